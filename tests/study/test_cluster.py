"""Against a real scheduler and two worker processes, on loopback."""

import json
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import healpy
import numpy as np
import psutil
import pytest
from astropy.table import Table
from distributed import Client

from slewth.base.errors import InputError
from slewth.study.conduct import Study, conduct
from slewth.study.variants import variants_of
from tests.support.making import OPEN_SKY
from tests.support.rig import wait_for

pytestmark = pytest.mark.slow

LOOPBACK = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"


@pytest.fixture
def cluster(tmp_path_factory):
    """The scheduler's address and process, and the workers' processes, in a directory apart."""
    directory = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack, (directory / "log").open("w") as log:

        def start(program, options):
            command = [sys.executable, "-m", f"distributed.cli.dask_{program}"]
            command += f"{options} {LOOPBACK}".split()
            process = stack.enter_context(subprocess.Popen(command, cwd=directory, stderr=log))
            stack.callback(process.kill)
            return psutil.Process(process.pid)

        file = directory / "scheduler.json"
        scheduler = start("scheduler", f"--port 0 --scheduler-file {file.name}")
        wait_for(lambda: file.exists() and file.read_text().endswith("}"), "the scheduler")
        address = json.loads(file.read_text())["address"]
        options = f"{address} --no-nanny --nthreads 1 --local-directory ."
        workers = [start("worker", options) for _ in range(2)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, scheduler, workers


def write_own_files():
    """One field, and dust that takes a magnitude."""
    Path("fields.csv").write_text("field,ra,dec\nours,{},{}\n".format(*OPEN_SKY))
    healpy.write_map("dust.fits", np.full(12, 1 / 8.67), coord="C", overwrite=True)
    Path("own.toml").write_text(
        'based_on = "uvex"\ngrid.file = "fields.csv"\ndust_map = "dust.fits"'
    )
    return [Path("fields.csv"), Path("dust.fits"), Path("own.toml")]


def test_a_study_outlives_crashes_a_lost_worker_and_an_interruption(cluster, maps):
    address, scheduler, workers = cluster
    files = maps(5)
    Path("bad.fits").write_text("<html>")
    files.append("bad.fits")
    own_files = write_own_files()
    options = {"mission": "own.toml", "absmag": -11.5, "effort": 0.001}
    variants = variants_of(options, ["dust=true,false"])
    study = Study(files, variants, Path("out"), scheduler=address)
    seen, places_seen = set(), set()

    def meddle(sheet, places):
        for file in own_files:
            file.unlink(missing_ok=True)  # The workers have only what they are sent.
        places_seen.add(places)
        if sheet.done in seen:
            return
        seen.add(sheet.done)
        if sheet.done == 2:
            assert len(Table.read("out/study.ecsv")) == 2
            for process in workers[1].children(recursive=True):
                process.kill()
            workers[1].kill()
        if sheet.done == 4:
            for warm_process in workers[0].children():
                warm_process.kill()
        if sheet.done == 8:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        conduct(study, meddle)
    before = Table.read("out/study.ecsv")
    assert len(before) == 8 and before["reason"].mask.all() and 2 in places_seen
    wait_for(lambda: not workers[0].children(), "the warm process to be stopped")

    own_files, sheets = write_own_files(), []
    text = conduct(study, lambda sheet, _: sheets.append(sheet))
    table = Table.read("out/study.ecsv")
    assert sheets[-1].recalled == 8
    assert list(table["input"]) == [file for file in files for _ in range(2)]
    assert {tuple(row["input", "dust", "planning_s"]) for row in before} < {
        tuple(row["input", "dust", "planning_s"]) for row in table[table["reason"].mask]
    }
    bad, good = (table[(table["input"] == "bad.fits") == is_bad] for is_bad in (True, False))
    assert set(bad["reason"]) == {"bad.fits: the sky map is not a FITS file"}
    assert min(good["objective"]) > 0.5
    assert all(good["exposure_h"][::2] > 2 * good["exposure_h"][1::2])  # The dust came too.
    assert "dust=true: 6 inputs, 0 empty, 1 failed" in text

    def lose_the_scheduler(_, places):
        if places == 0 and scheduler.status() != psutil.STATUS_ZOMBIE:
            scheduler.kill()

    workers[0].kill()
    wait_for(lambda: workers[0].status() == psutil.STATUS_ZOMBIE, "the last worker to die")
    with pytest.raises(InputError, match="lost the scheduler"):
        conduct(study, lose_the_scheduler)  # Only the bad map is left to try again.
    assert len(Table.read("out/study.ecsv")) == 10
