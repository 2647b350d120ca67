"""What is left after a cancel is safe, and has an end."""

import pytest

from slewth.base.errors import InputError
from slewth.base.times import HOUR_S, parse_time
from slewth.campaign.commanding import safety
from slewth.notices.made_up import burst_alert
from slewth.planning.plan import Plan
from slewth.service.delivery import outbox
from slewth.service.intake import inbox
from slewth.spacecraft.blackouts import Blackout
from slewth.uplink.seqjson import read_commands
from slewth.uplink.verify import verify
from tests.support.acting import Desk, perform
from tests.support.consumer import Flight
from tests.support.flyable import kind_of
from tests.support.making import OPEN_SKY, T0, burst

AHEAD_OF_THE_SUN = (220.2423, -14.2371)
PLAIN = [{"name": "any", "sources": ["guano"], "strategy": {"delay": "0s", "deadline": "12h"}}]


def retracted_after(desk, seconds, **place):
    """Returns what a cancel alone would have left."""
    desk.tell(burst(**place))
    desk.now = T0 + seconds
    desk.tell(burst(**place, alert_type="retraction"))
    without_parking = [message for message in desk.messages if kind_of(message) != "parking"]
    return Flight(desk.ledger.policy.mission).fly(without_parking).faults


def test_a_cancel_that_would_leave_the_boresight_to_the_sun_comes_after_a_slew_away(warm):
    desk = Desk(rules=PLAIN)
    faults = retracted_after(desk, 1500, place=AHEAD_OF_THE_SUN)
    assert any("too near the Sun" in fault for fault in faults)
    assert [kind for kind, _ in desk.summary] == ["plan", "parking", "cancel"]
    _, parking, cancel = desk.messages
    assert parking["effective_from"] == cancel["effective_from"]
    plan = Plan.model_validate(parking["plan"])
    assert verify(plan, read_commands(parking["sequence"])) == []
    assert plan.slews[0].attitude != plan.opening.attitude
    for count in (1, 2, 3):
        assert Flight(desk.ledger.policy.mission).fly(desk.messages[:count]).faults == []


def test_a_safe_attitude_is_kept_but_the_sequence_still_gets_its_end(desk):
    assert [fault[26:] for fault in retracted_after(desk, 1500)] == ["the last sequence has no end"]
    plan = Plan.model_validate(desk.messages[1]["plan"])
    assert plan.slews[0].attitude == plan.opening.attitude


def test_a_plan_that_never_began_needs_no_parking(warm):
    desk = Desk(rules=[PLAIN[0] | {"strategy": {"delay": "2h"}}])
    assert retracted_after(desk, 60) == []
    assert [kind for kind, _ in desk.summary] == ["plan", "cancel"]


def test_the_parking_slew_keeps_out_of_a_blackout(warm):
    desk = Desk(rules=PLAIN)
    desk.tell(burst())
    first_end = Plan.model_validate(desk.messages[0]["plan"]).observations[0].end
    desk.change(blackouts=(Blackout(start=first_end + 10, end=first_end + 900),))
    desk.now = first_end - 200
    desk.tell(burst(alert_type="retraction"))
    steps = desk.messages[-2]["sequence"]["steps"]
    assert desk.summary[-2][0] == "parking" and steps[1]["stem"] == "SLEW"
    assert first_end + 900 <= parse_time(steps[1]["time"]["tag"]) < T0 + HOUR_S


def test_a_parking_plan_that_may_not_have_arrived_is_made_again(desk):
    desk.tell(burst())
    desk.now = T0 + 1500
    desk.tell(burst(alert_type="retraction"), settle=False)
    inbox.decide_on_news(desk.ledger)
    outbox.tidy(desk.ledger)
    outbox.about_to_send(desk.ledger, doubtful := outbox.waiting(desk.ledger)[0])
    desk.now += 300
    desk.settle(perform)
    assert [kind for kind, _ in desk.summary] == ["plan", "parking", "cancel"]
    assert Flight(desk.ledger.policy.mission).fly(desk.messages).faults == []
    desk.sent.insert(1, doubtful)  # The fixture then flies the day on which it did arrive.


@pytest.mark.parametrize("within", [None, "3h"])
def test_the_cut_waits_for_no_answer_and_its_cancel_for_that_of_the_parking(warm, within):
    desk = Desk(rules=PLAIN, reports={"spool": "r", "accept_within": within})
    retracted_after(desk, 1500, place=AHEAD_OF_THE_SUN)
    assert [kind for kind, _ in desk.summary] == ["plan", "parking"]
    assert Flight(desk.ledger.policy.mission).fly(desk.messages).faults == []
    desk.report("accepted", desk.messages[1], 1)
    assert desk.messages[2]["reason"] == desk.messages[1]["plan"]["reason"] == "it was retracted"


def test_no_plan_waits_for_the_answer_to_a_message_that_may_not_have_arrived(warm):
    desk = Desk(rules=PLAIN, reports={"spool": "r", "accept_within": "1d"})
    desk.tell(burst())
    desk.report("accepted", desk.messages[0], 1)
    desk.now = T0 + 1500
    desk.tell(burst(alert_type="retraction"), settle=False)
    inbox.decide_on_news(desk.ledger)
    outbox.tidy(desk.ledger)
    outbox.about_to_send(desk.ledger, outbox.waiting(desk.ledger)[0])
    desk.now += 300
    desk.settle(perform)
    for number in (1, 2):
        desk.report("accepted", desk.messages[number], 1)
    desk.now += 1800
    desk.tell(burst_alert("B2", desk.now, *OPEN_SKY, 0.05))
    assert [kind for kind, _ in desk.summary] == ["plan", "parking", "cancel", "plan"]


def test_a_parking_plan_suits_either_answer_to_the_message_before_it(warm):
    desk = Desk(rules=PLAIN, reports={"spool": "r", "accept_within": "1d"})
    retracted_after(desk, 1500)
    for flown in (desk.messages, desk.messages[1:]):
        assert Flight(desk.ledger.policy.mission).fly(flown).faults == []


def test_a_cut_that_cannot_be_parked_is_announced_and_tried_again(desk, monkeypatch):
    def impossible(*_):
        raise InputError("the orbit has decayed")

    with monkeypatch.context() as patched:
        patched.setattr(safety, "parking_plan", impossible)
        retracted_after(desk, 1500)
        desk.pass_time(desk.now + 200, perform)
        assert len(desk.messages) == 1 and "the orbit has decayed" in desk.alarms["still_flying"]
    desk.pass_time(desk.now + 200, perform)
    assert [kind for kind, _ in desk.summary] == ["plan", "parking", "cancel"] and not desk.alarms
