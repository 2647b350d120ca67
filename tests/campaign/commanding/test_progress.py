"""An event's planning state ends with its wish, and what is over is folded away."""

import json

from slewth.base.times import DAY_S, HOUR_S
from slewth.notices.made_up import merger_retraction
from tests.support.acting import Desk, perform
from tests.support.flyable import assert_flyable, exposures_in_force
from tests.support.making import ELSEWHERE, OPEN_SKY, T0, burst, merger


def request(desk, name, place, **keys):
    region = {"ra_deg": place[0], "dec_deg": place[1], "major_deg": 1e-3, "minor_deg": 1e-3}
    return desk.ask("request", name, json.dumps({"name": name, "region": region} | keys))


def test_a_merger_that_dips_under_its_rule_and_recovers_is_planned_again(warm):
    desk = Desk(rules=[{"name": "young", "sources": ["lvk"], "min_has_ns": 0.1, "max_age": "5min"}])
    desk.tell(merger())
    desk.tell(merger("INITIAL", 600, properties={"HasNS": 0.05}))
    assert desk.outcomes(merger("UPDATE", 1200)) == ["followed", "planned"]
    assert_flyable(desk.messages)


def test_the_same_request_is_observed_again_on_the_next_night(desk):
    for night in (0, 1):
        desk.now = T0 + night * DAY_S
        desk.settle(perform)
        assert request(desk, "AT1", ELSEWHERE)[-1]["decision"] == "planned"
    assert len(exposures_in_force(desk.messages, "AT1")) == 4


def test_a_counterpart_that_a_mergers_tile_would_reach_in_hours_is_seen_at_once(warm):
    rules = [
        {"name": "merger", "sources": ["lvk"], "weight": 1, "strategy": {"delay": "3h"}},
        {"name": "request", "sources": ["operator"], "weight": 1, "strategy": {"delay": "0s"}},
    ]
    desk = Desk(rules=rules)
    desk.tell(merger())
    desk.now = T0 + 600
    request(desk, "AT1", OPEN_SKY, counterpart_of="S1")
    assert exposures_in_force(desk.messages, "AT1")[0].start < desk.now + 1800
    assert_flyable(desk.messages)


def test_old_messages_are_folded_away_and_change_nothing_that_is_shown(desk):
    desk.tell(merger())
    desk.tell(merger_retraction("S1", T0 + 2 * HOUR_S))
    shown = desk.event("S1").prospect.borne_out(desk.ledger.board(False).facts)
    assert 0 < shown.planned < desk.event("S1").prospect.planned
    for day in range(1, 6):
        desk.tell(burst(f"B{day}", T0 + day * DAY_S))
        assert len(desk.credited) >= 2 and not desk.alarms
    facts = desk.ledger.board(False).facts
    assert len(facts.messages) == 2 and len(desk.messages) == 8
    assert desk.event("S1").prospect.borne_out(facts) == shown
    desk.now += 10 * DAY_S
    desk.settle(perform)
    assert desk.ledger.board(False).facts.messages == ()
