"""The shell blocks of the two walk-throughs, run in order as they are written."""

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

from sgp4.io import fix_checksum

from slewth.base.times import to_datetime
from slewth.sky.made_up import made_up_fits
from slewth.spacecraft.mission import load_mission
from tests.support.flyable import assert_valid
from tests.support.real import ROOT
from tests.support.rig import Rig, as_toml, wait_for

ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}


def blocks_of(page):
    return re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)


def run(script, directory):
    command = ["bash", "-ec", script]
    done = subprocess.run(command, cwd=directory, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_tonights_plan(tmp_path):
    up_in_any_season = [(ra_deg, -35, 3, 1) for ra_deg in range(0, 360, 45)]
    (tmp_path / "bayestar.multiorder.fits").write_bytes(made_up_fits(up_in_any_season, 100))
    printed = run("".join(blocks_of("first_night.md")), tmp_path)
    plan, score = (
        json.loads((tmp_path / name).read_text())
        for name in ("tonight/plan.json", "morning/score.json")
    )
    assert f"mine took {len(plan['observations'])} exposures" in printed
    assert score["objective"] > 0.05 and abs(score["objective"] / plan["objective"] - 1) < 0.03
    assert json.loads((tmp_path / "tonight/list_queue.json").read_text())


def test_a_daemon_for_a_spacecraft(tmp_path):
    describe, check, start, request, look = blocks_of("first_daemon.md")
    first, second = load_mission("leo").orbit.tle
    today = f"{to_datetime(time.time()):%y%j}"
    (tmp_path / "orbit.tle").write_text(
        f"{fix_checksum(first[:18] + today + first[23:])}\n{second}"
    )
    with Rig(tmp_path, now=time.time()) as rig, rig.log_file.open("ab") as log:
        run(describe, tmp_path)
        with rig.config.open("a") as config:  # GCN is on loopback here.
            config.writelines(f"{k} = {as_toml(rig.keys[k])}\n" for k in ("gcn", "health"))
        assert "orbit: fresh" in run(check, tmp_path)
        command = ["bash", "-c", f"exec {start.strip()} --log-format json"]
        rig.process = subprocess.Popen(command, cwd=tmp_path, env=ENVIRONMENT, stderr=log)
        rig.send_heartbeats()
        rig.logged("ready")
        run(request, tmp_path)
        (message, *_) = wait_for(lambda: sorted((rig.state / "spool").glob("*.json")))
        assert_valid(json.loads(message.read_text()))
        assert "first-light" in run(look, tmp_path)
        rig.logged("decision", decision="cancelled")
