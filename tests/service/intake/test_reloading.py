import json
import signal
from unittest.mock import Mock

import pytest
from sgp4.io import fix_checksum

from slewth.base.times import HOUR_S, format_time
from slewth.notices.made_up import burst_alert
from slewth.service.intake.conditions import Conditions
from slewth.service.intake.reloading import reloaded
from slewth.service.intake.watched_file import FileKind, WatchedFile
from slewth.service.monitoring.alarms import Alarms
from slewth.service.settings.config import load_config
from slewth.service.state import database
from slewth.service.state.store import Store
from slewth.spacecraft.mission import load_mission
from tests.support.flyable import assert_flyable, assert_valid, in_force
from tests.support.making import OPEN_SKY, T0
from tests.support.rig import BURSTS, wait_for

pytestmark = pytest.mark.slow


def spooled(rig, count):
    spool = rig.directory / "state/spool"
    wait_for(lambda: len(list(spool.glob("*.json"))) >= count, f"{count} messages in the spool")
    return [json.loads(path.read_bytes()) for path in sorted(spool.glob("*.json"))]


def tle_of(number):
    lines = load_mission("uvex").orbit.tle
    return "\n".join(fix_checksum(f"{line[:2]}{number}{line[7:]}") for line in lines)


def test_files_and_rules_are_replaced_while_the_daemon_runs(rig):
    orbit, blackouts = rig.directory / "orbit.tle", rig.directory / "blackouts.csv"
    tle = "\n".join(load_mission("uvex").orbit.tle)
    orbit.write_text(tle)
    blackouts.write_text("start,end\n")
    rig.configure(orbit_file=orbit.name, blackout_file=blackouts.name, queue={"brokers": None})
    rig.start().gcn.send(BURSTS, burst_alert("B1", T0, *OPEN_SKY, 0.05))
    first = assert_valid(spooled(rig, 1)[0])
    assert not first.mission.orbit.nominal

    start, end = first.observations[1].start, first.observations[1].start + HOUR_S
    table = f"start,end\n{format_time(start)},{format_time(end)}\n2024-09-19T05:00,2024-09-19T05:30"
    blackouts.write_text(table)
    messages = spooled(rig, 4)
    assert "blackout" in messages[2]["reason"]
    assert not any(a.start < end and start < a.end for a, _ in in_force(messages))

    blackouts.write_text(table[:-4])
    orbit.write_text(tle[:100])
    for alarm in ("blackout_file_bad", "orbit_file_bad"):
        assert "last good one stays in force" in rig.logged("alarm_raised", alarm=alarm)["cause"]

    rig.configure(rules=[{"name": "typo", "source": ["guano"]}])
    rig.process.send_signal(signal.SIGHUP)
    assert "did you mean sources" in rig.logged("alarm_raised", alarm="reload_failed")["cause"]
    rig.gcn.send(BURSTS, burst_alert("B2", T0 - 600, 10, -30, 0.05))
    second = assert_valid(spooled(rig, 5)[4])
    assert second.blackouts and second.mission.orbit == first.mission.orbit

    rig.configure(rules=[{"name": "mergers only", "sources": ["lvk"]}])
    rig.process.send_signal(signal.SIGHUP)
    assert "the rule 'mergers only' is new" in rig.logged("reloaded", rules=1)["changed"]
    rig.gcn.send(BURSTS, burst_alert("B3", T0 - 1200, 10, -30, 0.05))
    assert rig.logged("decision", event_id="B3")["reason"] == "no rule follows guano"

    orbit.write_text(tle)
    rig.logged("alarm_cleared", alarm="orbit_file_bad")
    assert_flyable(spooled(rig, 5))


def test_no_wrong_orbit_is_taken_unasked_and_no_file_ends_the_daemon(rig):
    def refusal(words):
        raised = wait_for(
            lambda: [e for e in rig.log(alarm="orbit_file_bad") if words in e.get("cause", "")]
        )
        return raised[-1]["cause"]

    def mend():
        count = len(rig.log("alarm_cleared", alarm="orbit_file_bad"))
        orbit.write_text(tle_of(11111))
        wait_for(lambda: len(rig.log("alarm_cleared", alarm="orbit_file_bad")) > count)

    orbit = rig.directory / "orbit.tle"
    orbit.write_text(tle_of(11111))
    rig.configure(orbit_file=orbit.name)
    rig.start().logged("started")
    orbit.write_text('{"MEAN_MOTION":' + "[" * 100_000)
    refusal("last good one stays in force")
    rig.kill()
    rig.start()
    refusal("last good one stays in force")
    mend()

    rig.configure(orbit_file=None, planning={"min_gain": 0.5})
    rig.process.send_signal(signal.SIGHUP)
    refusal("lost its orbit_file")
    changed = rig.logged("reloaded")["changed"]
    assert changed == f"orbit_file: {orbit} -> none; planning.min_gain: 0.02 -> 0.5"
    assert "\nslewth_orbit_age_seconds 0.0\n" not in rig.get("/metrics").text
    rig.configure(orbit_file=orbit.name)
    rig.process.send_signal(signal.SIGHUP)
    wait_for(lambda: len(rig.log("reloaded")) == 2)

    loaded = len(rig.log("orbit_loaded"))
    orbit.write_text(tle_of(22222))
    assert "slewth acknowledge orbit_file_bad" in refusal("22222")
    assert len(rig.log("orbit_loaded")) == loaded
    assert "11111" in rig.command("acknowledge", "orbit_file_bad").stdout
    wait_for(lambda: len(rig.log("orbit_loaded")) > loaded)
    assert "no alarm can be" in rig.command("acknowledge", "orbit_file_bad").stderr


def test_a_reload_names_what_changed_but_no_password_and_no_mission_by_default(tmp_path):
    path, store, log = tmp_path / "config.toml", Store(database.connect(None)), Mock()
    path.write_text('mission = "leo"')
    old, alarms = Conditions(load_config(path), store, lambda: T0), Alarms(log)
    path.write_text("")
    assert reloaded(path, old, store, alarms, log) is old
    assert "names no mission" in alarms.causes["reload_failed"]

    (tmp_path / "mine.toml").write_text('based_on = "leo"\ncommands.expose.stem = "SHOOT"')
    path.write_text('mission = "mine.toml"\nqueue.settings = {"sasl.password" = "hunter2"}')
    reloaded(path, old, store, alarms, log)
    changed = log.info.call_args.kwargs["changed"]
    assert "mission.commands.expose.stem: EXPOSE -> SHOOT" in changed
    assert "sasl.password" in changed and "hunter2" not in changed


def test_a_reader_that_fails_in_any_way_leaves_the_last_good_file(tmp_path):
    kind = FileKind("blackout_file", "blackout_file_bad", lambda data, _: 1 / int(data), "", dict)
    path, store = tmp_path / "file", Store(database.connect(None))
    path.write_text("2")
    WatchedFile(kind, path, store)
    path.write_text("0")
    file = WatchedFile(kind, path, store)
    assert file.content == 0.5 and "ZeroDivisionError" in file.fault
    assert WatchedFile(kind, None, store).was_dropped
