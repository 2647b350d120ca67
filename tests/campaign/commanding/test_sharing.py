"""All open events in one sequence."""

import json

import jsonschema
import pytest

from slewth.base.times import HOUR_S, parse_time
from slewth.campaign.state.changes import Changes
from slewth.notices.made_up import merger_retraction
from slewth.planning.strategy import Strategy
from slewth.service.work.run import Result
from slewth.service.work.tasks import SequenceTask
from slewth.uplink.seqjson import read_commands
from slewth.uplink.verify import verify
from tests.support.acting import Desk, perform
from tests.support.flyable import assert_flyable, assert_valid, exposures_in_force
from tests.support.making import ELSEWHERE, OPEN_SKY, T0, burst, gbm_notice, merger
from tests.support.real import ROOT

SHORT = {"delay": "0s", "deadline": "6h"}


def rules(merger_keys, burst_keys):
    return [
        {"name": "merger", "sources": ["lvk"], "strategy": SHORT} | merger_keys,
        {"name": "burst", "sources": ["guano", "gbm"], "strategy": SHORT} | burst_keys,
    ]


def times(exposures):
    return [(seen.start, seen.duration_s, seen.field) for seen in exposures]


def test_a_burst_is_slipped_in_between_a_mergers_visits(desk):
    desk.tell(merger())
    alone = desk.event("S1").prospect.planned
    desk.tell(burst(time=T0 + 120))
    plan = assert_valid(desk.messages[-1])
    order = [seen.event_id for seen in plan.observations]
    assert [part.event_id for part in plan.events] == ["S1", "B1"]
    assert order.count("B1") == 2 and "S1" in order[order.index("B1") : -1]
    assert exposures_in_force(desk.messages, "B1")[0].start < T0 + 1800
    assert desk.event("S1").prospect.planned > 0.85 * alone
    assert plan.objective == plan.events[0].objective
    weighted = sum(part.weight * part.objective for part in plan.events)
    assert plan.weighted_objective == pytest.approx(weighted) and weighted <= plan.weighted_bound
    released = json.loads((ROOT / "tests/stored/format_1/plan_message.schema.json").read_text())
    jsonschema.validate(desk.messages[-1], released)


def test_a_lower_priority_gets_the_gaps_and_costs_the_higher_nothing(warm):
    late = {"priority": 1, "strategy": {"delay": "2h", "deadline": "4h"}}
    desk = Desk(rules=rules(late, {}))
    desk.tell(merger())
    alone = desk.event("S1").prospect.planned
    desk.tell(gbm_notice(115, place=(*ELSEWHERE, 3)))
    starts = [seen.start - T0 for seen in exposures_in_force(desk.messages, "700000001")]
    assert min(starts) < HOUR_S and max(starts) > 4 * HOUR_S
    assert desk.event("S1").prospect.planned >= alone * 0.999
    assert desk.event("700000001").prospect.gave_way_to == ("S1",)
    assert "gives way to S1" in desk.decisions[-1]["reason"]
    assert_flyable(desk.messages)


@pytest.mark.parametrize(("weight", "winner"), [(0.01, "S1"), (100, "B1")])
def test_the_greater_weight_gets_the_only_room(warm, weight, winner):
    tight = {"strategy": {"delay": "0s", "deadline": "25min", "visits": 1}}
    desk = Desk(rules=rules(tight | {"weight": 1}, tight | {"weight": weight}))
    desk.tell(merger(after_s=0), settle=False)
    desk.tell(burst(time=T0 - 30))
    assert {seen.event_id for seen in exposures_in_force(desk.messages)} == {winner}


def test_each_event_keeps_its_own_band(warm):
    desk = Desk(rules=rules({"weight": 1}, {"weight": 1, "strategy": SHORT | {"band": "FUV"}}))
    desk.tell(merger(), settle=False)
    desk.tell(burst(time=T0 - 60))
    plan, commands = assert_valid(desk.messages[-1]), read_commands(desk.messages[-1]["sequence"])
    assert {(seen.event_id, seen.band) for seen in plan.observations} == {
        ("S1", "NUV"),
        ("B1", "FUV"),
    }
    change = [command for command in commands if command.stem == "SET_BAND"][1]
    assert {fault.kind for fault in verify(plan, [c for c in commands if c is not change])} >= {
        "band"
    }
    assert_flyable(desk.messages)


def test_a_retraction_is_cancelled_before_any_planning_and_the_others_go_on(desk):
    desk.tell(merger())
    desk.tell(burst(time=T0 + 120))
    desk.now, sent_before_planning = T0 + 200, []

    def watching(task, time_limit_s):
        sent_before_planning.append([kind for kind, _ in desk.summary])
        return perform(task, time_limit_s)

    desk.tell(burst(time=T0 + 120, alert_type="retraction"), settle=False)
    desk.settle(watching)
    assert "cancel" in sent_before_planning[0]
    assert exposures_in_force(desk.messages, "B1") == []
    assert [part["event_id"] for part in desk.messages[-1]["plan"]["events"]] == ["S1"]


def test_a_cancel_leaves_in_force_what_comes_before_the_retracted_events_turn(warm):
    desk = Desk(rules=rules({"strategy": {"delay": "3h"}}, {"priority": 1}))
    desk.tell(merger(), settle=False)
    desk.tell(burst(time=T0 - 60))
    before = exposures_in_force(desk.messages, "B1")
    desk.tell(merger_retraction("S1", T0 + 60))
    assert times(exposures_in_force(desk.messages)) == times(before)
    assert parse_time(desk.messages[1]["effective_from"]) == before[-1].end
    assert_flyable(desk.messages)


def test_a_held_events_exposures_are_carried_over_as_they_are(warm):
    desk = Desk(rules=rules({"weight": 1}, {"weight": 1e-3}))
    desk.tell(burst(time=T0 - 60))
    before = times(exposures_in_force(desk.messages, "B1"))
    desk.ask("hold", "B1")
    desk.tell(merger())
    assert len(desk.messages) == 2 and exposures_in_force(desk.messages, "S1")
    assert times(exposures_in_force(desk.messages, "B1")) == before
    assert_flyable(desk.messages)


def test_an_exposure_counts_for_every_event_that_it_serves(warm):
    desk = Desk(rules=rules({"weight": 1}, {"weight": 1}), matching={"within": "1s"})
    desk.tell(burst(time=T0 - 60, place=OPEN_SKY))
    assert desk.outcomes(burst("B2", time=T0, place=(40.3, -55.2)))[-1] == "kept"
    assert desk.event("B2").prospect.planned > 0.99 and len(desk.messages) == 1


@pytest.mark.parametrize("culprit", ["B1", "B2"], ids=["the older", "the newer"])
def test_an_event_that_crashes_the_planner_does_not_block_the_others(desk, culprit):
    def crashing(task, time_limit_s):
        is_fatal = isinstance(task, SequenceTask) and culprit in task.sources
        return Result(crash="it died") if is_fatal else perform(task, time_limit_s)

    desk.tell(burst(time=T0 - 300))
    desk.tell(burst("B2", place=OPEN_SKY), settle=False)
    desk.settle(crashing)
    assert [d["event_id"] for d in desk.decisions if d["decision"] == "set_aside"] == [culprit]
    assert len(exposures_in_force(desk.messages, "B1")) == 2
    assert len(exposures_in_force(desk.messages, "B2")) == 2 * (culprit == "B1")


def test_events_that_crash_only_together_are_parted(desk):
    def crashing(task, time_limit_s):
        is_fatal = isinstance(task, SequenceTask) and len(task.sources) > 1
        return Result(crash="it died") if is_fatal else perform(task, time_limit_s)

    desk.tell(burst(time=T0 - 300))
    desk.tell(burst("B2", place=OPEN_SKY), settle=False)
    desk.settle(crashing)
    assert [d["event_id"] for d in desk.decisions if d["decision"] == "set_aside"] == ["B2"]


def test_an_event_too_light_for_a_new_sequence_gets_its_turn_when_the_others_are_done(warm):
    desk = Desk(rules=rules({"weight": 1e3, "strategy": {"deadline": "2h"}}, {"weight": 1}))
    desk.tell(merger())
    last = desk.tell(burst(time=T0 + 60))[-1]
    assert last["decision"] == "refused" and "min_gain on the whole" in last["reason"]
    desk.pass_time(T0 + 6 * HOUR_S, perform)
    assert len(exposures_in_force(desk.messages, "B1")) == 2 and len(desk.messages) == 2
    assert desk.sent[-1].caused_at == desk.now
    assert_flyable(desk.messages)


def test_an_event_that_only_anothers_new_exposures_serve_counts_as_planned(warm):
    desk = Desk(rules=rules({"weight": 1}, {"weight": 1}), matching={"within": "1s"})
    desk.tell(burst(time=T0 - 60, place=OPEN_SKY), settle=False)
    decisions = desk.tell(burst("B2", time=T0, place=(40.3, -55.2)))
    assert [d["decision"] for d in decisions[-2:]] == ["planned", "planned"]
    assert len(exposures_in_force(desk.messages)) == 2


def test_an_event_crowded_out_of_a_sequence_that_is_not_sent_gets_what_is_free(warm):
    deep = SHORT | {"appmag": 19, "appmag_sigma": 1.5, "decay_index": 1, "max_exposure": "15min"}
    short = {"priority": 1, "strategy": deep | {"deadline": "2h"}}
    desk = Desk(rules=rules({"strategy": {"deadline": "3.5h"}}, short), planning={"min_gain": 0.5})
    desk.tell(burst(time=T0 - 60, error_deg=2.5))
    longer = desk.event("B1").wish.rule.but(strategy=Strategy.checked(deep, "the test"))
    desk.ledger.commit(
        Changes(events=[desk.event("B1").but(wish=desk.event("B1").wish.but(rule=longer))])
    )
    before = times(exposures_in_force(desk.messages))
    assert desk.outcomes(merger())[-1] == "planned"
    assert times(exposures_in_force(desk.messages, "B1")) == before
