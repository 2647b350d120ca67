"""Time that operations lose, or will: it is planned round, and what it spoils has no credit."""

import pytest

from slewth.base.times import DAY_S, HOUR_S
from slewth.spacecraft.blackouts import Blackout
from tests.support.acting import Desk
from tests.support.consumer import Flight
from tests.support.flyable import assert_flyable, assert_valid, exposures_in_force
from tests.support.making import T0, baseline_row, burst, merger, passes
from tests.support.operations import loss_report

WIDE = [{"name": "any", "sources": ["lvk"], "strategy": {"deadline": "8h"}}]


def starts(exposures):
    return [seen.start for seen in exposures]


def test_exposures_made_blind_before_the_next_pass_have_no_credit_and_are_announced(warm):
    desk = Desk()
    desk.change(contacts=passes(0, 4, 8))
    desk.tell(merger())
    start = exposures_in_force(desk.messages)[1].start + 5
    desk.tell(loss_report(start + 65, start, start + 60))
    flight = Flight(desk.ledger.policy.mission, lost=((start, start + 60),), grace_s=5 * HOUR_S)
    assert flight.fly(desk.messages).faults == [] and len(flight.wasted) > 5
    assert starts(desk.credited) == starts(flight.exposures)
    assert "follows the loss" in desk.alarms["unsafe_commands"]


def test_exposures_in_a_blackout_that_came_too_late_to_cancel_them_have_no_credit(warm):
    desk, span = Desk(), (T0 + HOUR_S, T0 + 2 * HOUR_S)
    desk.change(contacts=passes(0, 4))
    desk.tell(merger())
    desk.now = T0 + 1200
    desk.change(blackouts=(Blackout(start=span[0], end=span[1]),))
    flight = Flight(desk.ledger.policy.mission, blackouts=(span,)).fly(desk.messages)
    assert flight.wasted and starts(desk.credited) == starts(flight.exposures)
    desk.now = T0 + 3 * HOUR_S
    desk.change(blackouts=())
    assert starts(desk.credited) == starts(flight.exposures)


def test_an_announced_loss_is_planned_round_and_a_safe_hold_before_it_still_cancels(warm):
    desk, lost = Desk(rules=WIDE), [(T0 + 2 * HOUR_S, T0 + 2.2 * HOUR_S)]
    desk.tell(loss_report(T0, *lost[0]))
    desk.tell(merger())
    before, after = map(assert_valid, desk.messages)
    assert before.end < lost[0][0] and after.opening.time > lost[0][1]
    assert after.credited and after.objective > before.objective
    lost.append((T0 + HOUR_S, T0 + HOUR_S + 600))
    desk.tell(loss_report(lost[1][0], *lost[1]))
    assert len(desk.messages) > 2
    assert_flyable(desk.messages, lost=lost)


def test_a_loss_just_before_a_plan_that_opens_from_the_baseline_cancels_it(warm):
    desk = Desk(rules=[{"name": "late", "sources": ["lvk"], "strategy": {"delay": "3h"}}])
    desk.change(baseline=(baseline_row(40, -45),))
    desk.tell(merger())
    opening = assert_valid(desk.messages[0]).opening.time
    desk.tell(loss_report(opening - HOUR_S, opening - HOUR_S, opening - 2))
    assert [kind for kind, _ in desk.summary] == ["plan", "cancel", "plan"]
    assert_flyable(
        desk.messages, baseline=desk.ledger.policy.baseline, lost=[(opening - HOUR_S, opening - 2)]
    )


@pytest.mark.parametrize(("days", "is_doubted"), [(7, False), (365, True), (-365, True)])
def test_a_far_loss_stops_no_planning_and_a_mistyped_one_is_announced(desk, days, is_doubted):
    desk.tell(loss_report(T0, T0 + days * DAY_S, T0 + days * DAY_S + 600))
    assert desk.outcomes(burst())[-1] == "planned"
    assert ("loss_implausible" in desk.alarms) == is_doubted
    desk.ledger.store.latches.acknowledge("loss_implausible", "the tester", desk.now)
    assert not desk.alarms and desk.ledger.board(False).facts.standing_losses


def test_a_loss_that_is_withdrawn_gives_the_time_back_and_ends_the_sequence(desk):
    desk.tell(merger())
    desk.tell(report := loss_report(T0 + 1500, T0 + 1500, T0 + 20 * DAY_S))
    (loss,) = desk.ledger.board(False).facts.losses
    assert f"slewth withdraw {loss.id}" in desk.alarms["loss_implausible"]
    assert not any(seen.start > T0 + 1500 for seen in desk.credited)
    desk.ask("withdraw", loss.id)
    assert desk.outcomes(report + b" ") == ["duplicate"]
    assert desk.event("S1").prospect.planned > 0.8 and not desk.alarms
