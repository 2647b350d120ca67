"""`slewth study` on its own local cluster."""

import subprocess
import sys
from pathlib import Path

import pytest
from astropy.table import Table

from slewth.notices.made_up import burst_alert
from tests.support.making import NEAR_THE_SUN, OPEN_SKY, T0

pytestmark = pytest.mark.slow

# Ends the command at once if it listens on, or reaches for, anything but loopback.
GUARDED = """
import os, sys
def guard(event, arguments):
    if event in ("socket.bind", "socket.connect") and arguments[1][0] != "127.0.0.1":
        os._exit(99)
sys.addaudithook(guard)
from slewth.cli.app import main
main()
"""


def slewth(line, prelude=""):
    command = [sys.executable, "-c", prelude + GUARDED, *line.split()]
    return subprocess.run(command, capture_output=True, text=True)


def test_it_writes_a_row_for_each_input_and_variant_with_a_summary_and_plots(maps):
    maps(2)
    Path("#sunward.json").write_bytes(burst_alert("B1", T0, *NEAR_THE_SUN, 0.1))
    Path("truth.csv").write_text("event,ra,dec\nS0,{},{}\nS1,220,55\n".format(*OPEN_SKY))
    done = slewth(
        "study 0.fits 1.fits #sunward.json absent.fits --output out --effort 0.1 "
        "--vary visits=1,2 --truth truth.csv"
    )
    assert done.returncode == 0 and "8/8" in done.stderr

    table = Table.read("out/study.ecsv")
    assert list(table["input"][::2]) == ["0.fits", "1.fits", "#sunward.json", "absent.fits"]
    assert list(table["visits"]) == [1, 2] * 4
    planned, sunward, absent = table[:4], table[4], table[6]
    assert all(planned["objective"] > 0.9) and all(planned["objective"] <= planned["bound"])
    assert planned["reason"].mask.all() and list(planned["detected"]) == [True, True, False, False]
    assert sunward["objective"] == 0 and "sun" in sunward["reason"].lower()
    assert "No such file" in absent["reason"] and table["objective"].mask[6]

    assert done.stdout.startswith(Path("out/summary.txt").read_text())
    assert "visits=2: 4 inputs, 1 empty, 1 failed" in done.stdout
    assert "detected 1 of 2 true sources" in done.stdout
    assert {path.name for path in Path("out").glob("*.png")} == {
        "chance.png", "threshold.png", "calibration.png",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("options", "prelude", "cause"),
    [
        ("", "import sys; sys.modules['distributed'] = None", "slewth[study]"),
        ("--scheduler=", "", "needs an address"),
        ("--scheduler tcp://127.0.0.1:1 --workers 2", "", "does not go with --scheduler"),
    ],
)
def test_what_it_cannot_do_exits_2_with_one_line(maps, options, prelude, cause):
    done = slewth(f"study 0.fits -o out {options}", prelude)
    assert done.returncode == 2 and cause in done.stderr and done.stderr.count("\n") == 1


def with_dask(settings):
    return f"import dask; dask.config.set({{'distributed.comm': {settings}}})"


@pytest.mark.parametrize(
    ("options", "prelude", "cause"),
    [
        ("--scheduler tls://127.0.0.1:1", "", "needs TLS keys: set Dask's"),
        (
            "--scheduler tls://127.0.0.1:1",
            with_dask({"tls": {"ca-file": "absent.pem", "client": {"cert": "absent.pem"}}}),
            "cannot load the TLS keys",
        ),
        ("--scheduler ucx://127.0.0.1:1", "", "cannot reach the scheduler ucx"),
        (
            "--scheduler tcp://127.0.0.1:1",
            with_dask({"require-encryption": True}),
            "encryption required",
        ),
        ("", "import sys; sys.modules['cryptography'] = None", "cannot start the local cluster"),
    ],
)
def test_a_cluster_that_cannot_be_used_exits_2_with_its_cause(maps, options, prelude, cause):
    done = slewth(f"study {maps(1)[0]} -o out {options}", prelude)
    bar, line = done.stderr.splitlines()
    assert done.returncode == 2 and "0/1" in bar and cause in line


# The local cluster's worker is in the command's own process.
BROKEN = """
from slewth.service.work.run import Result
from slewth.study.running.station import Station
def plan(self, order):
    {}
Station.plan = plan
"""
FULL_DISK = BROKEN.format("raise OSError('No space left on device')")
DYING = BROKEN.format("return Result(crash='the process died')")
REFUSING = BROKEN.format("return Result(refusal='it is no sky map')")


@pytest.mark.parametrize(
    ("prelude", "cause"), [(FULL_DISK, "No space left"), (DYING, "died")], ids=["disk", "death"]
)
def test_a_study_that_crashes_leave_without_a_plan_exits_2(maps, prelude, cause):
    maps(2)
    done = slewth("study 0.fits 1.fits absent.fits -o out", prelude)
    last = done.stderr.splitlines()[-1]
    assert done.returncode == 2 and "no row could be planned" in last and cause in last
    assert all(cause in reason for reason in Table.read("out/study.ecsv")["reason"][:2])


def test_bad_inputs_alone_leave_the_exit_status_0(maps):
    done = slewth(f"study {maps(1)[0]} absent.fits -o out", REFUSING)
    assert done.returncode == 0 and "2 failed" in done.stdout


def test_earlier_rows_excuse_a_crash_of_the_planner_but_not_a_broken_cluster(maps):
    maps(2)
    assert slewth("study 0.fits -o out --effort 0.001").returncode == 0
    line = "study 0.fits 1.fits -o out --effort 0.001"
    assert [slewth(line, prelude).returncode for prelude in (DYING, FULL_DISK)] == [0, 2]
