import json
import os
import subprocess
import sys

import pytest
from typer.main import get_command

from slewth.cli.app import app
from slewth.notices.made_up import burst_alert, merger_alert, merger_retraction
from slewth.planning.strategy import Strategy
from slewth.spacecraft.mission import load_mission
from tests.support.flyable import assert_flyable, assert_valid
from tests.support.making import OPEN_SKY, T0, fits_at

CREDENTIALS = {"GCN_CLIENT_ID": "made-up", "GCN_CLIENT_SECRET": "made-up"}
LOOPBACK = '[gcn]\nbrokers = "127.0.0.1:1"\ntoken_url = "http://127.0.0.1:1/token"\n'


@pytest.fixture
def slewth(tmp_path):
    (tmp_path / "map.fits").write_bytes(fits_at())
    (tmp_path / "flat.fits").write_bytes(fits_at(mpc=None))
    (tmp_path / "alert.json").write_bytes(merger_alert("S1", "INITIAL", T0, T0 + 30, fits_at()))
    (tmp_path / "retraction.json").write_bytes(merger_retraction("S1", T0 + 3600))
    (tmp_path / "burst.json").write_bytes(burst_alert("B1", T0, *OPEN_SKY, 0.05))
    (tmp_path / "junk.xml").write_text("<html>")

    def run(line, **environment):
        clean = {k: v for k, v in os.environ.items() if k not in CREDENTIALS} | environment
        command = [sys.executable, "-m", "slewth", *line.split()]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, env=clean)

    return run


def test_plan_writes_products_that_verify_until_they_are_spoilt(slewth, tmp_path):
    done = slewth(
        "plan alert.json --output out --effort 0.3 --seed 7 --absmag -12.4 --absmag-sigma 1.3"
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "S1 on uvex, Problem 3" in done.stdout
    assert {"plan.json", "sequence.json", "plan.png"} < {
        path.name for path in (tmp_path / "out").iterdir()
    }
    assert slewth("verify out/plan.json").returncode == 0
    provenance = json.loads((tmp_path / "out/plan.json").read_text())["provenance"]
    assert (provenance["effort"], provenance["seed"]) == (0.3, 7)

    sequence = json.loads((tmp_path / "out/sequence.json").read_text())
    sequence["steps"][3]["args"][-1]["value"] = 1.0
    (tmp_path / "out/sequence.json").write_text(json.dumps(sequence))
    spoilt = slewth("verify out/plan.json")
    assert spoilt.returncode == 1 and spoilt.stdout.startswith("slew: ")

    again = slewth("plan burst.json -o out --time-limit 0.2s --no-picture --appmag 22")
    assert again.returncode == 0 and "B1 on uvex, Problem 2" in again.stdout
    assert not (tmp_path / "out/plan.png").exists()  # It showed the other plan.


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("plan absent.fits -o out", "absent.fits: No such file"),
        ("plan map.fits -o out", "give --event-time"),
        ("plan alert.json -o out --deadline 6", "deadline: 6 has no unit"),
        ("plan alert.json -o out --visits many", "--visits"),
        ("plan alert.json -o out --effort 1 --time-limit 10s", "give only one"),
        ("replay alert.json -o out --effort 1 --time-limit 10s", "give only one"),
        ("plan alert.json -o out --effort nan", "--effort must be a number above 0 and at most"),
        ("study alert.json -o out --effort 0", "--effort must be"),
        ("replay alert.json -o out --seed -1", "--seed must be a whole number from 0 to"),
        ("plan retraction.json -o out", "it is a retraction"),
        ("plan flat.fits -o out --event-time 2024-09-19 --absmag -16", "Problem 2 needs distances"),
        ("verify alert.json", "plan_id is missing"),
        ("status", "there is no database"),
    ],
)
def test_bad_input_exits_2_with_one_line(slewth, line, cause):
    done = slewth(line)
    assert done.returncode == 2
    assert cause in done.stderr and done.stderr.count("\n") == 1


def test_run_stops_without_credentials_and_check_says_so_too(slewth, tmp_path):
    (tmp_path / "config.toml").write_text(LOOPBACK)
    for command in ("run", "check"):
        done = slewth(command)
        assert done.returncode == 2 and "GCN_CLIENT_ID" in done.stderr
    assert not (tmp_path / "state").exists()
    assert slewth("check", **CREDENTIALS).returncode == 0

    (tmp_path / "old.tle").write_text("\n".join(load_mission("leo").orbit.tle))
    (tmp_path / "config.toml").write_text(f'orbit_file = "old.tle"\n{LOOPBACK}')
    assert "no plans are made" in slewth("check", **CREDENTIALS).stderr


@pytest.mark.slow
def test_replay_writes_the_messages_that_the_daemon_would_send(slewth, tmp_path):
    done = slewth(
        "replay alert.json junk.xml retraction.json burst.json -o out --offline "
        "--effort 0.2 --seed 3"
    )
    messages = [
        json.loads(line) for line in (tmp_path / "out/messages.jsonl").read_text().splitlines()
    ]
    assert done.returncode == 0 and '"malformed"' in done.stderr
    assert [(m["type"], m["event_id"]) for m in messages] == [
        ("plan", "S1"),
        ("plan", "S1"),  # Parks the spacecraft.
        ("cancel", "S1"),
        ("plan", "B1"),
    ]
    assert messages[1]["plan"]["observations"] == []
    assert messages[3]["issued_at"] == messages[1]["issued_at"]  # The clock does not run back.
    provenance = messages[0]["plan"]["provenance"]
    assert (provenance["effort"], provenance["seed"]) == (0.2, 3)
    assert_valid(messages[3])
    assert_flyable(messages)


def test_plan_and_study_have_an_option_for_every_strategy_key_with_its_default():
    for name in ("plan", "study"):
        defaults = {each.name: each.default for each in get_command(app).commands[name].params}
        defaults["dust"] = not defaults["no_dust"]
        keys = Strategy.model_fields.keys() - {"light_curves"}  # Those come with light_curve.
        given = {key: defaults[key] for key in keys if defaults[key] is not None}
        assert Strategy(**given) == Strategy()


def test_nothing_heavy_is_imported_for_help_or_before_the_worker_starts():
    code = "import sys, slewth.cli.app, slewth.service.work.worker\n"
    code += "sys.exit(bool({'numpy', 'pydantic'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
