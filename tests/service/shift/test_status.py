"""What `slewth status` tells a person, and a program."""

import pytest

from slewth.base.errors import InputError
from slewth.base.times import format_time, parse_time
from slewth.notices.made_up import burst_alert, merger_alert, merger_retraction
from slewth.service.shift.pulse import read_pulse, write_pulse
from tests.support.making import OPEN_SKY, T0, fits_at, gbm_notice


def line_with(text, *words):
    [line] = (line for line in text.splitlines() if all(word in line for word in words))
    return line


def test_a_merger_from_first_plan_to_retraction(station):
    station.tell(merger_alert("S1a", "PRELIMINARY", T0, T0 + 30, fits_at(length_deg=4)))
    station.tell(merger_alert("S1a", "INITIAL", T0, T0 + 60, fits_at(60, -50, length_deg=4)))
    old, new = (message["plan"] for message in station.messages)
    first = new["observations"][0]
    station.now = parse_time(first["start"]) + 1
    station.start()

    report, text = station.status(), station.run("status")
    assert text.startswith("The daemon is running.") and "No alarms." in text
    assert (report["now"]["kind"], report["now"]["field"]) == ("exposure", first["field"])
    assert line_with(text, "Now:", "Exposure for S1a", f"field {first['field']},")
    assert report["next"][0]["start"] >= report["now"]["end"]
    assert (report["notices"], report["messages"]) == (2, {"sent": 2})
    [event] = report["events"]
    assert (event["state"], event["exposures_to_come"]) == ("followed", len(new["observations"]))
    assert [(m["state"], m["standing"]) for m in event["messages"]] == [
        ("sent", "superseded"),
        ("sent", "sent"),
    ]
    story = station.run("status", "s1A")
    assert " sent " not in line_with(story, "superseded", f"plan {old['plan_id']}", new["plan_id"])
    assert station.status(old["plan_id"].upper())["event_id"] == "S1a"

    station.run("hold", "s1a")
    assert line_with(station.run("status"), "Pending request: hold S1a")
    station.settle()
    station.tell(merger_alert("S1a", "UPDATE", T0, station.now, fits_at(length_deg=4)))
    text = station.run("status")
    assert line_with(text, "S1a: held") and "followed" not in text and "Pending" not in text
    before, held = station.run("status", "S1a").split("Z  operator ")
    assert before.count("Z  followed") == 2 and "qualifies" not in before
    assert "followed" not in held and "Z  qualifies" in held

    station.tell(merger_retraction("S1a", station.now + 1))
    story = station.status("S1a")
    assert (story["standing"], story["messages"][1]["standing"]) == ("retracted", "cancelled")
    assert "retracted" in story["last_reason"] and story["event_time"] == format_time(T0)
    assert "No open events." in station.run("status")


def test_a_dead_or_stuck_daemon_and_its_alarms_come_first(station):
    assert station.run("status").startswith("The daemon is NOT RUNNING")
    station.now = T0
    station.start().alarms.set("orbit_stale", "it is \x1b[2J old")
    station.make_rounds()
    assert line_with(station.run("status"), "ALARM orbit_stale since 00:00:00", "it is ?[2J old")

    write_pulse(station.directory, read_pulse(station.directory).but(time=T0 - 60))
    assert station.run("status").startswith("The daemon is STUCK")
    station.stop()
    report = station.status()
    assert (report["daemon"]["is_alive"], report["alarms"][0]["alarm"]) == (False, "orbit_stale")
    assert line_with(station.run("status"), "ALARM", "when last seen")

    older = read_pulse(station.directory).model_dump_json(exclude={"impediments"})
    (station.directory / "pulse.json").write_text(older)
    assert station.status()["alarms"] == report["alarms"]
    (station.directory / "pulse.json").write_text("{")
    assert station.status()["daemon"]["last_seen"] is None


def test_names_that_differ_only_in_case_stay_apart(station):
    for name in ("ab1", "AB1"):
        station.tell(merger_retraction(name, T0))
    assert station.status("AB1")["event_id"] == "AB1"
    with pytest.raises(InputError, match="could be AB1 or ab1"):
        station.status("Ab1")
    with pytest.raises(InputError, match="nothing has been heard"):
        station.status("%")


def test_a_story_includes_that_of_an_event_merged_into_it(station):
    station.tell(gbm_notice(110, place=(0, 0, 0)), settle=False)
    station.tell(burst_alert("1001", T0, *OPEN_SKY, 0.05))
    station.tell(gbm_notice(115))
    story = station.status("700000001")
    assert story["event_id"] == "1001"
    assert {row["event_id"] for row in story["decisions"]} == {"1001", "700000001"}
