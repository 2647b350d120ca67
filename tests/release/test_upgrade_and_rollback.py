"""The steps of docs/installation.md, with each earlier release's own daemon running."""

import json
import os
import shlex
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from slewth import __version__
from slewth.base.times import format_time, parse_time
from slewth.service.state.database import SCHEMA_VERSION
from slewth.spacecraft.mission import load_mission
from tests.support.consumer import Flight
from tests.support.flyable import assert_flyable, exposures_in_force, in_force
from tests.support.real import ROOT
from tests.support.rig import BURSTS, Rig, burst, wait_for

pytestmark = [pytest.mark.upgrade, pytest.mark.timeout(900)]

FIRST, SECOND = "a314444", "4c809f7"
SCHEMAS = {FIRST: 1, SECOND: 3}


def unpacked(commit, cache):
    """The environment that runs a release. pytest's cache keeps its kernels for the next run."""
    archive = shutil.which("git") and subprocess.run(
        ["git", "archive", commit, "daemon"], cwd=ROOT, capture_output=True
    )
    if not archive or archive.returncode:
        pytest.skip(f"the release {commit} is not in this checkout's history")
    folder = cache.mkdir(f"release-{commit}")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    environment = {"PYTHONPATH": str(folder / "daemon"), "CACHE_DIRECTORY": str(folder / "cache")}
    code = """
from slewth.service.work.warm_up import warm_up
from slewth.spacecraft.mission import load_mission
warm_up(load_mission("uvex"))"""
    subprocess.run([sys.executable, "-c", code], env=os.environ | environment, check=True)
    return environment


class Site(Rig):
    """A prefix as `deploy/install.sh` leaves it after an upgrade, with stand-ins for its venvs."""

    def __init__(self, prefix, commit, cache):
        self._old = unpacked(commit, cache)
        super().__init__(prefix)
        self._new, self.schema, self.messages = self.environment, SCHEMAS[commit], []
        self.config, self.home = prefix / "etc/slewth/config.toml", prefix / "opt/slewth"
        self.config.parent.mkdir(parents=True)
        # With one group for both, the earlier release is not given what the later has read.
        self.configure(state_directory=str(self.state), gcn={"group": "shared"})
        python = self.home / "releases/old/bin/python"
        python.parent.mkdir(parents=True)
        path = shlex.quote(self._old["PYTHONPATH"])
        python.write_text(f'#!/bin/sh\nPYTHONPATH={path} exec {shlex.quote(sys.executable)} "$@"\n')
        python.chmod(0o755)
        (self.home / "releases/new").mkdir()
        (self.home / "previous").symlink_to(self.home / "releases/old")
        (self.home / "current").symlink_to(self.home / "releases/new")

    def old(self):
        self.environment = self._new | self._old
        return self

    def new(self):
        self.environment = self._new
        return self

    def roll_back(self):
        script = [ROOT / "deploy/rollback.py", "--prefix", self.directory]
        return subprocess.run(script, capture_output=True, text=True)

    def schema_of(self, name):
        with closing(sqlite3.connect(f"{(self.state / name).as_uri()}?mode=ro", uri=True)) as db:
            return db.execute("PRAGMA user_version").fetchone()[0]

    def retract(self, number):
        when = format_time(self.now)
        self.gcn.send(BURSTS, burst(number, alert_type="retraction", alert_datetime=when))

    def ahead(self):
        """The events with exposures in force."""
        return {
            f"B{number}"
            for number in (1, 2, 3)
            for seen in exposures_in_force(self.messages)
            if abs(seen.ra_deg - json.loads(burst(number))["ra"]) < 1
        }

    def read_until(self, is_done):
        """Returns the messages that it took."""
        before = len(self.messages)
        while not is_done():
            self.messages.append(self.next_message())
        return self.messages[before:]

    def read_until_parked(self):
        """Until B3 is cancelled and no sequence is open: the messages come in either order."""

        def is_parked():
            faults = Flight(load_mission("uvex")).fly(self.messages).faults
            return "B3" not in self.ahead() and not faults

        self.read_until(is_parked)

    def finish(self):
        assert self.stop() == 0
        self.messages += map(json.loads, self.remaining_bodies())
        cleared = {line["alarm"] for line in self.log("alarm_cleared")}
        assert [line for line in self.log(level="error") if line.get("alarm") not in cleared] == []


@pytest.fixture
def site(request, tmp_path, warm):
    with Site(tmp_path, request.param, request.config.cache) as site:
        yield site


def upgrade(site):
    """B1 and B2 are planned by the earlier release. The later cancels B1, and plans B3."""
    site.gcn.send(BURSTS, burst(1))
    assert site.old().start().logged("started")["version"] == "0.1.0"
    site.read_until(lambda: site.ahead() == {"B1"})
    site.logged("published")

    assert "checked" in site.new().command("backup", site.state / "daily.db").stdout
    status = site.command("status").stdout
    assert "The daemon is running" in status and "B1" in status
    assert ("alarms_unknown" in status) == (site.schema == 1)
    if site.schema < SCHEMA_VERSION:
        assert "use that release's `slewth`" in site.command("cancel", "B1").stderr
    assert site.schema_of("slewth.db") == site.schema_of("daily.db") == site.schema
    site.gcn.send(BURSTS, burst(2))
    site.read_until(lambda: site.ahead() == {"B1", "B2"})
    wait_for(lambda: len(site.log("published")) == len(site.messages))
    site.finish()

    assert site.new().start().logged("started")["version"] == __version__
    assert site.schema_of("slewth.db") == SCHEMA_VERSION
    if site.schema < SCHEMA_VERSION:
        assert site.logged("database_copied")["path"] == str(site.state / "before-upgrade.db")
        assert site.schema_of("before-upgrade.db") == site.schema
    site.logged("ready")
    wait_for((site.state / "record/identity").exists, "the comparison with the queue")
    assert site.remaining_bodies() == [] and site.log("planning") == []

    retracted_at = site.now
    site.retract(1)
    sent = site.read_until(lambda: site.ahead() == {"B2"} and site.log("published", type="cancel"))
    assert all(parse_time(message["issued_at"]) > retracted_at - 0.01 for message in sent)
    site.gcn.send(BURSTS, burst(3))
    site.read_until(lambda: site.ahead() == {"B2", "B3"})
    assert "the daemon is running" in site.roll_back().stderr


def roll_back(site):
    site.finish()
    done = site.roll_back()
    assert done.returncode == 0, done.stderr
    assert (site.home / "current").resolve().name == "old"
    assert site.schema_of("slewth.db") == site.schema
    assert "no earlier release" in site.roll_back().stderr
    assert site.old().start().logged("started")["version"] == "0.1.0"
    return done.stdout


@pytest.mark.parametrize("site", [SECOND], indirect=True)
def test_the_second_release_takes_over_what_the_later_one_left_in_force(site):
    upgrade(site)
    assert site.command("hold", "B2").returncode == 0
    site.logged("decision", decision="operator")
    published = len(site.log("published"))
    roll_back(site)
    if site.schema < SCHEMA_VERSION:
        assert site.logged("state_rebuilt")["messages"] >= published
    wait_for(lambda: "B2: held" in site.command("status").stdout, "the hold")

    site.retract(3)
    site.read_until_parked()
    site.finish()
    # It hears of B3 afresh, and may plan before the retraction, but must keep what it finds.
    assert site.ahead() <= {"B2"} and site.log("decision", decision="planned") == []
    assert_flyable(site.messages)


@pytest.mark.parametrize("site", [FIRST], indirect=True)
def test_the_first_release_begins_again_from_an_unknown_attitude(site):
    upgrade(site)
    last_plan = site.messages[-1]["plan"]["plan_id"]
    assert site.command("cancel", "--all").returncode == 0
    site.read_until_parked()
    # The operator waits for the parking slew to end.
    site.shift_s += max(activity.end for activity, _ in in_force(site.messages)) - site.now
    assert last_plan in roll_back(site)

    wait_for(lambda: len(site.log("decision", decision="operator")) == 2, "both cancels")
    site.logged("decision", event_id="B1", decision="retracted")
    site.logged("published", type="cancel")
    assert site.log("planning") == []
    assert site.command("release", "B3").returncode == 0
    *cancels, plan = site.read_until(site.ahead)
    assert {message["type"] for message in cancels} == {"cancel"}
    assert site.ahead() == {"B3"} and plan["plan"]["opening"]["attitude"] is None
    site.finish()
    assert_flyable(site.messages)

    assert site.new().start().logged("database_upgraded")
    wait_for((site.state / "record/identity").exists, "the comparison with the queue")
    site.retract(3)
    site.read_until_parked()
    site.finish()
    assert site.log("alarm_raised") == site.log("decision", decision="operator") == []
    assert_flyable(site.messages)


@pytest.mark.parametrize("site", [FIRST], indirect=True)
def test_going_back_is_refused_if_the_earlier_release_could_not_start(site):
    site.new().start().logged("started")
    site.finish()
    assert "is not a copy at schema 1" in site.roll_back().stderr
    site.configure(contact_warning="2d")
    assert "contact_warning" in site.roll_back().stderr
    assert (site.home / "current").resolve().name == "new"
    assert site.schema_of("slewth.db") == SCHEMA_VERSION
