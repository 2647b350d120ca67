"""Approval, requests, and cancelling everything."""

import json

from slewth.base.times import HOUR_S, format_time
from slewth.notices.made_up import merger_retraction
from slewth.service.shift.history import objection_to_name
from tests.support.acting import Desk
from tests.support.flyable import assert_flyable, assert_valid, exposures_in_force
from tests.support.making import ELSEWHERE, OPEN_SKY, T0, burst, merger

ASKING = [
    {"name": "ask", "sources": ["lvk"], "approval": True},
    {"name": "go", "sources": ["guano"]},
]


def request(desk, name, place, **keys):
    region = {"ra_deg": place[0], "dec_deg": place[1], "major_deg": 1e-3, "minor_deg": 1e-3}
    return desk.ask("request", name, json.dumps({"name": name, "region": region} | keys))


def test_nothing_is_sent_for_an_event_until_it_is_approved(warm):
    desk = Desk(rules=ASKING)
    assert desk.outcomes(merger())[-1] == "previewed" and desk.messages == []
    assert desk.ledger.store.has_blob(desk.event("S1").progress.preview_id)
    desk.tell(burst(time=T0 + 60))
    assert exposures_in_force(desk.messages, "S1") == [] and desk.event("S1").awaits_approval
    desk.now = T0 + HOUR_S
    decisions = desk.ask("approve", "S1")
    assert decisions[0]["reason"] == f"approved by the tester at {format_time(desk.now)}"
    assert exposures_in_force(desk.messages, "S1")[0].start > desk.now + 120
    assert desk.outcomes(merger("UPDATE", HOUR_S + 60, place=(46, -53)))[-1] == "planned"
    desk.tell(merger_retraction("S1", T0 + 2 * HOUR_S))
    assert ("cancel", "S1") in desk.summary
    assert_flyable(desk.messages)


def test_a_request_lives_like_any_event_and_a_second_replaces_it(desk):
    desk.now = T0
    assert [d["decision"] for d in request(desk, "AT1", ELSEWHERE)] == [
        "operator",
        "followed",
        "planned",
    ]
    request(desk, "AT1", OPEN_SKY)
    assert round(assert_valid(desk.messages[-1]).observations[0].dec_deg) == OPEN_SKY[1]
    desk.ask("cancel", "AT1")
    assert exposures_in_force(desk.messages) == []


def test_a_request_takes_the_rule_that_it_names_or_else_one_that_fits(warm):
    narrow = {"name": "narrow", "sources": ["swift"], "max_area_deg2": 1}
    desk = Desk(rules=[{"name": "mergers", "sources": ["lvk"], "min_has_ns": 0.1}, narrow])
    desk.now = T0
    request(desk, "AT1", ELSEWHERE)
    request(desk, "AT2", OPEN_SKY, rule="mergers")
    assert [desk.event(name).wish.rule.name for name in ("AT1", "AT2")] == ["narrow", "mergers"]
    assert "no rule 'other'" in request(desk, "AT3", OPEN_SKY, rule="other")[-1]["reason"]


def test_a_request_for_an_event_is_its_counterpart_however_late(desk):
    desk.tell(merger())
    desk.now = T0 + HOUR_S
    request(desk, "AT1", (40.5, -54.0), counterpart_of="S1")
    assert desk.event("AT1").counterpart_of == "S1" and desk.event("S1").wish.own_share < 0.11
    ahead = [seen for seen in exposures_in_force(desk.messages) if seen.start > desk.now + 151]
    assert ahead[0].event_id == "AT1"
    desk.ask("cancel", "AT1")
    assert desk.event("S1").wish.links == ()


def test_cancelling_all_voids_every_event_and_plans_known_only_by_their_id(desk):
    desk.tell(merger())
    desk.tell(burst(time=T0 + 60))
    with desk.ledger.store.transaction():
        desk.ledger.store.put_fact("unknown_plan_ids", '["lost-1"]')
    desk.now, sent = T0 + HOUR_S, len(desk.sent)
    desk.ask("cancel_all", "")
    assert [kind for kind, _ in desk.summary[sent:]] == ["parking", "cancel"]
    assert "lost-1" in desk.messages[sent]["supersedes"]
    assert exposures_in_force(desk.messages)[-1].start < desk.now + 151
    assert desk.messages[sent]["plan"]["slews"][0]["from_unknown"]


def test_a_request_may_not_take_a_name_that_commands_would_confuse(desk):
    desk.tell(merger(name="S261220a"))
    request(desk, "AT1", ELSEWHERE)
    plan_id = desk.messages[0]["plan"]["plan_id"]
    for name in ("S261220a", "s261220a", "at1", plan_id.lower()):
        assert "would be taken for the event" in objection_to_name(desk.connection, name)
    assert [objection_to_name(desk.connection, name) for name in ("AT1", "AT2")] == [None, None]
