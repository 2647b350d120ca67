"""What an earlier release stored still opens. These files are never regenerated; add a folder."""

import json
import shutil

import pytest

from slewth.base.times import format_time, parse_time
from slewth.notices.made_up import burst_alert, merger_alert
from tests.stored.dumps import STORED, desk_on, messages_in
from tests.support.acting import perform
from tests.support.flyable import assert_flyable, assert_valid, exposures_in_force, kind_of
from tests.support.making import ELSEWHERE, OPEN_SKY, T0, burst, fits_at
from tests.support.rig import BURSTS, Rig, wait_for

each_format = pytest.mark.parametrize("folder", sorted(STORED.glob("format_*")))

SCHEMA_3 = STORED / "schema_3"
# The time at which each was stored, and the configuration that it was stored under.
CIRCUMSTANCES = {
    "superseded": (T0 + 1800, {"reports": {"spool": "reports"}}),
    "waiting": (
        T0 + 60,
        {"contact_file": f"{SCHEMA_3}/contacts.csv", "baseline_file": f"{SCHEMA_3}/baseline.csv"},
    ),
    "attempted": (
        T0 + 70,
        {
            "rules": [
                {"name": "go", "sources": ["guano"], "max_area_deg2": 0.01},
                {"name": "ask", "sources": ["guano"], "approval": True},
            ]
        },
    ),
}


def settled(name, directory):
    """A desk that has done all that the dump calls for, and the messages sent before it."""
    now, keys = CIRCUMSTANCES[name]
    desk = desk_on(SCHEMA_3 / f"{name}.sql", directory, **keys)
    desk.now, decided = now, len(desk.decisions)
    desk.settle(perform)
    assert desk.decisions[decided:] == []
    return desk, messages_in(
        SCHEMA_3 / f"{name}.sql", "state = 'sent' AND verdict IS NOT 'rejected'"
    )


def retraction(name, now):
    return burst(name, alert_type="retraction", alert_datetime=format_time(now))


def exposures_ahead(messages, event_id):
    """Those in force that the last message was in time to void."""
    cut = max(parse_time(message["effective_from"]) for message in messages)
    return [seen for seen in exposures_in_force(messages, event_id) if seen.start >= cut]


@each_format
def test_a_stored_plan_still_verifies(folder):
    assert assert_valid(json.loads((folder / "message.json").read_text())).objective > 0.99


@each_format
def test_a_stored_database_is_carried_on_from(folder, tmp_path):
    desk = desk_on(folder / "database.sql", tmp_path)
    assert desk.outcomes(merger_alert("S1", "INITIAL", T0, T0 + 60, fits_at())) == ["ignored"]
    desk.tell(burst_alert("B1", T0, *OPEN_SKY, 0.05, alert_type="retraction"))
    plan_id = json.loads((folder / "message.json").read_text())["plan"]["plan_id"]
    assert [kind for kind, _ in desk.summary] == ["parking", "cancel"]
    assert desk.messages[0]["supersedes"] == [plan_id]


def test_plans_that_were_queued_fly_on_and_are_then_replaced_as_one(warm, tmp_path):
    dump = STORED / "format_1/queued.sql"
    desk, sent = desk_on(dump, tmp_path), messages_in(dump)
    desk.now, decided = T0 + 1200, len(desk.decisions)
    desk.settle(perform)
    assert desk.messages == [] and len(desk.decisions) == decided

    desk.tell(burst_alert("B3", T0 + 1200, 60, -50, 0.05))
    assert desk.messages[0]["supersedes"] == [message["plan"]["plan_id"] for message in sent]
    counts = [len(exposures_in_force(sent + desk.messages, name)) for name in (None, "B3")]
    assert counts == [6, 2]
    assert_flyable(sent + desk.messages)


@pytest.mark.parametrize("name", CIRCUMSTANCES)
def test_schema_3_sends_nothing_anew_and_cancels_on_a_retraction(warm, name, tmp_path):
    desk, sent = settled(name, tmp_path)
    assert desk.messages == messages_in(SCHEMA_3 / f"{name}.sql", "state = 'waiting'")
    in_force = [*sent, *desk.messages]
    assert exposures_ahead(in_force, "B1")

    desk.tell(retraction("B1", desk.now + 1))
    cancels = [message for message in desk.messages if kind_of(message) != "plan"]
    assert in_force[-1]["plan"]["plan_id"] in cancels[0]["supersedes"]
    assert exposures_ahead(sent + desk.messages, "B1") == []
    assert_flyable(sent + desk.messages, baseline=desk.ledger.policy.baseline)


def test_schema_3_keeps_a_hold_until_it_is_released(warm, tmp_path):
    desk, sent = settled("superseded", tmp_path)
    moved = {"alert_type": "update", "alert_datetime": format_time(desk.now + 1)}
    desk.tell(burst("B2", T0 + 1500, (ELSEWHERE[0] + 20, ELSEWHERE[1]), **moved))
    assert desk.messages == []
    desk.ask("release", "B2")
    ahead = exposures_ahead(sent + desk.messages, "B2")
    assert {round(seen.ra_deg) for seen in ahead} == {ELSEWHERE[0] + 20}


def test_schema_3_keeps_an_event_waiting_until_it_is_approved(warm, tmp_path):
    desk, _ = settled("attempted", tmp_path)
    assert exposures_in_force(desk.messages, "B2") == []
    desk.ask("approve", "B2")
    assert exposures_in_force(desk.messages, "B2")
    assert_flyable(desk.messages)


def test_schema_3s_record_rebuilds_a_lost_database(warm, tmp_path):
    """It has a plan for B1, one for both that supersedes it, and a hold of B2."""
    sent = [json.loads(path.read_bytes()) for path in sorted(SCHEMA_3.glob("record/*.sent"))]
    with Rig(tmp_path, now=T0 + 120) as rig:
        shutil.copytree(SCHEMA_3 / "record", rig.state / "record")
        rig.gcn.send(BURSTS, burst("B1", place=OPEN_SKY))
        rig.gcn.send(BURSTS, burst("B2", T0 + 60))
        rebuilt = rig.start().logged("state_rebuilt")
        assert (rebuilt["messages"], rebuilt["requests"]) == (len(sent), 1)
        wait_for(lambda: "held by night-shift" in str(rig.log("decision", event_id="B2")))
        rig.gcn.send(BURSTS, retraction("B2", rig.now))
        while (message := rig.next_message())["type"] != "cancel":
            assert kind_of(message) == "parking"
        assert sent[-1]["plan"]["plan_id"] in message["supersedes"]
        assert "retracted" in message["reason"]
