"""Reports of what was exposed, and other telescopes' plans."""

import json
from itertools import pairwise

import pytest

from slewth.base.times import HOUR_S, MINUTE_S, format_time, parse_time
from slewth.notices.made_up import merger_retraction
from slewth.service.intake import inbox
from tests.support.acting import Desk, perform
from tests.support.flyable import assert_flyable, exposures_in_force
from tests.support.making import OPEN_SKY, T0, merger
from tests.support.nights import midnight, overhead, preset

pytestmark = pytest.mark.usefixtures("warm")

MIDNIGHT = midnight(preset("ztf"))
PLACE = overhead(preset("ztf"), MIDNIGHT)
SOURCE = {"appmag": 19.5, "max_exposure": "5min"}


def desk_for(mission="ztf", source=None, time=MIDNIGHT - 2 * HOUR_S, place=PLACE):
    strategy = {"visits": 2, "cadence": "10min", "min_gain_per_hour": 0.05} | (source or {})
    rules = [{"name": "any", "sources": ["lvk"], "strategy": strategy}]
    desk = Desk(
        mission=mission, rules=rules, reports={"spool": "reports"}, planning={"min_gain": 0.005}
    )
    desk.tell(merger(time=time, place=place))
    return desk


def row(seen, **more):
    keys = {"start": format_time(seen.start), "duration_s": seen.duration_s, "band": seen.band}
    return keys | {"field": seen.field} | more


def tell_of(desk, rows, until, **keys):
    desk.pass_time(until, perform)
    desk.now = max(desk.now, until)
    (decision, *_) = desk.report("observed", exposures=rows, **keys)
    desk.pass_time(desk.now + MINUTE_S, perform)
    return decision


def best_field(planned):
    return max(planned, key=lambda seen: seen.gain).field


def fields_after(desk, time):
    return {seen.field for seen in exposures_in_force(desk.messages) if seen.start > time}


@pytest.mark.parametrize("where", [("ztf",), ("uvex", None, T0, OPEN_SKY)], ids=["ztf", "uvex"])
def test_a_field_that_the_log_lacks_is_planned_again(where):
    desk = desk_for(*where)
    planned = exposures_in_force(desk.messages)
    lost, span = best_field(planned), {"from": format_time(planned[0].start)}
    rows, end = [row(seen) for seen in planned if seen.field != lost], planned[-1].end
    desk.now = end
    decision = desk.report("observed", exposures=rows, until=format_time(end), **span)[0]
    assert decision["reason"].endswith("2 planned and not made") and len(desk.messages) == 1
    assert lost not in {seen.field for seen in desk.credited}
    desk.pass_time(end + MINUTE_S, perform)
    assert lost in fields_after(desk, end)
    assert not fields_after(desk, end) & {each["field"] for each in rows}
    assert_flyable(desk.messages)


@pytest.mark.parametrize(
    ("source", "depth_mag", "is_again"),
    [(SOURCE, 18.0, True), (SOURCE, 19.9, False), (None, 18.0, True), (None, 20.4, False)],
)
def test_a_shallow_field_is_planned_again_if_that_is_worth_it(source, depth_mag, is_again):
    desk = desk_for(source=source)
    planned = exposures_in_force(desk.messages)
    hazy, end = best_field(planned), planned[-1].end
    rows = [row(seen, limiting_mag=depth_mag if seen.field == hazy else None) for seen in planned]
    tell_of(desk, rows, end)
    assert (hazy in fields_after(desk, end)) == is_again


def test_a_log_that_bears_the_plan_out_calls_for_no_planning():
    desk = desk_for()
    planned, before = exposures_in_force(desk.messages), len(desk.decisions)
    for seen in planned:
        tell_of(desk, [row(seen, start=format_time(seen.start + 7))], seen.end + 7)
    assert {each["decision"] for each in desk.decisions[before:]} == {"observed"}
    assert desk.credited == planned


def test_a_stream_of_bad_reports_is_no_stream_of_plans():
    desk = desk_for()
    for minute in range(0, 90, 2):
        tell_of(desk, [], MIDNIGHT - 1.7 * HOUR_S + 60 * minute)
    times = [parse_time(message["issued_at"]) for message in desk.messages[1:]]
    assert 2 <= len(times) <= 6
    assert min(b - a for a, b in pairwise(times)) >= 15 * MINUTE_S
    assert not desk.alarms


def test_a_closed_dome_leaves_the_rest_to_the_next_night():
    desk = desk_for(source={"deadline": "36h"})
    desk.now = start = exposures_in_force(desk.messages)[1].start
    desk.report("lost", **{"from": format_time(start), "until": format_time(start + 9 * HOUR_S)})
    desk.pass_time(start + 20 * HOUR_S, perform)
    assert len([seen for seen in desk.credited if seen.start > start + 18 * HOUR_S]) >= 4


def test_a_table_in_the_spool_is_a_report_and_may_grow():
    desk = desk_for()
    planned, text = exposures_in_force(desk.messages), "obstime,field_id,filter,exposure_time\n"
    desk.now = planned[-1].end
    for seen in (planned[0], planned[2]):
        text += f"{format_time(seen.start)},{int(seen.field):06},ztf{seen.band},30\n"
        inbox.receive_report(desk.ledger, text.encode(), "reports: night.csv")
        desk.settle(perform)
    assert len(desk.ledger.board(False).facts.log.own) == 2
    assert desk.credited == [planned[0], *planned[2:]]


@pytest.mark.parametrize(
    ("changes", "keys", "cause"),
    [
        ({"band": "K"}, {}, "none of ztf's"),
        ({"field": "99999"}, {}, "has no field 99999"),
        ({"start": format_time(MIDNIGHT + 9 * HOUR_S)}, {}, "in the future"),
        ({}, {"mission": "../mission.toml"}, "is no preset"),
        ({"field": None}, {}, "give a field"),
    ],
)
def test_a_report_that_cannot_be_right_changes_nothing(changes, keys, cause):
    desk = desk_for()
    planned = exposures_in_force(desk.messages)
    decision = tell_of(desk, [row(planned[0], **changes)], planned[-1].end, **keys)
    assert decision["decision"] == "malformed" and cause in decision["reason"]
    assert desk.credited == planned and "report_unusable" in desk.alarms


def test_another_daemons_plan_counts_until_it_is_cancelled():
    keys = {"time": MIDNIGHT - 12 * HOUR_S, "source": {"max_fields": 2}}
    first, second = desk_for("goto", **keys), desk_for(**keys)
    alone = fields_after(second, 0)
    for message in (*first.sent, *second.sent):
        inbox.receive_report(second.ledger, message.body, "reports: a.json")
    second.settle(perform)
    second.pass_time(second.now + MINUTE_S, perform)
    reasons = [each["reason"] for each in second.decisions]
    assert "it is this daemon's own plan" in reasons and any("goto plans" in r for r in reasons)
    assert fields_after(second, 0) != alone

    first.tell(merger_retraction("S1", second.now))
    inbox.receive_report(second.ledger, first.sent[-1].body, "reports: b.json")
    second.settle(perform)
    second.pass_time(second.now + 20 * MINUTE_S, perform)
    assert fields_after(second, 0) == alone


def test_another_telescopes_log_replaces_its_plan():
    other, desk = desk_for("goto", time=MIDNIGHT - 12 * HOUR_S), desk_for()
    theirs = exposures_in_force(other.messages)
    inbox.receive_report(desk.ledger, json.dumps(other.messages[0]).encode(), "reports: a.json")
    desk.settle(perform)
    span = {"from": format_time(theirs[0].start), "until": format_time(theirs[-1].end)}
    desk.report("observed", mission="goto", exposures=[row(theirs[0])], **span)
    (log,) = desk.ledger.board(False).facts.log.others
    assert [(each.start, each.plan_id) for each in log.exposures] == [(theirs[0].start, "")]
