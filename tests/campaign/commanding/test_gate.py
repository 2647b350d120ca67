"""Messages stop, and none goes out that would have to be taken back."""

from dataclasses import replace

import pytest

from slewth.base.times import HOUR_S
from slewth.campaign.commanding import results
from slewth.service.delivery import outbox
from slewth.service.intake import inbox
from slewth.service.work import jobs, reading
from slewth.spacecraft.blackouts import Blackout
from tests.support.acting import Desk, perform
from tests.support.flyable import assert_flyable, assert_valid, exposures_in_force
from tests.support.making import OPEN_SKY, T0, baseline_row, burst, merger


def test_an_alert_in_a_blackout_that_spans_the_end_of_the_hold_gets_one_plan(desk):
    desk.tell(burst())
    end = exposures_in_force(desk.messages)[-1].end
    desk.change(blackouts=(Blackout(start=end + 5.5 * HOUR_S, end=end + 6.2 * HOUR_S),))
    desk.tell(burst("B2", round(end + 5.7 * HOUR_S), OPEN_SKY))
    assert desk.summary == [("plan", "B1"), ("plan", "B2")]


def test_a_plan_opens_from_the_baseline_row_that_holds_after_a_blackout(desk):
    rows = baseline_row(40, -45, end=T0 + 1200), baseline_row(300, 40, start=T0 + 1200)
    desk.change(baseline=rows, blackouts=(Blackout(start=T0, end=T0 + 1800),))
    desk.tell(burst(place=OPEN_SKY))
    (message,) = desk.messages
    assert assert_valid(message).opening.attitude == rows[1].attitude


@pytest.mark.parametrize(
    ("notice", "kinds"),
    [
        (burst(alert_type="retraction"), ["parking", "cancel"]),
        (burst("B2", T0 + 1780, OPEN_SKY), ["plan"]),
    ],
    ids=["a retraction", "another burst"],
)
def test_with_no_hold_and_coarse_tags_a_cut_keeps_the_attitude(desk, notice, kinds):
    mission = desk.ledger.policy.mission
    slew, commands = mission.slew.but(hold=0.0), mission.commands.but(time_resolution=1.0)
    desk.change(mission=mission.but(slew=slew, commands=commands))
    desk.tell(burst())
    desk.now = T0 + 1800.25
    desk.tell(notice)
    assert [kind for kind, _ in desk.summary[1:]] == kinds
    assert desk.messages[1]["plan"]["opening"]["attitude"]


def test_a_plan_that_opens_from_the_wrong_attitude_is_stopped_and_tried_again(desk):
    def misled(task, time_limit_s):
        handover = task.request.handovers[0].but(attitude=baseline_row(40, -45).attitude)
        return perform(replace(task, request=replace(task.request, handovers=(handover,))), 0)

    desk.tell(burst(), settle=False)
    desk.settle(misled)
    assert desk.messages == [] and "attitude is unknown" in desk.alarms["message_stopped"]
    desk.pass_time(T0 + HOUR_S, perform)
    assert desk.summary == [("plan", "B1")] and not desk.alarms


def test_plans_that_keep_coming_with_no_news_trip_the_breaker(desk, monkeypatch):
    monkeypatch.setattr(results, "is_better", lambda *_: True)
    with monkeypatch.context() as patched:
        patched.setattr(type(desk.ledger.board(False)), "is_due", lambda *_: True)
        desk.tell(burst())
    assert len(desk.messages) == 11 and "too_many_messages" in desk.alarms
    desk.tell(burst("B2", T0 + 60, OPEN_SKY))
    assert len(desk.messages) == 12 and not desk.alarms


def settle_on_a_queue_that_takes(desk, most_bytes):
    ledger = desk.ledger
    inbox.decide_on_news(ledger)
    while True:
        outbox.tidy(ledger)
        if waiting := outbox.waiting(ledger):
            outbox.about_to_send(ledger, message := waiting[0])
            if len(message.body) > most_bytes:
                assert outbox.refused(ledger, message) and outbox.too_large(ledger, message, "big")
            else:
                outbox.sent(ledger, message, "the test")
                desk.sent.append(message)
        elif job := reading.survey_job(ledger) or jobs.main_job(ledger, None):
            task, finish = job.begin()
            finish(perform(task, 0))
        else:
            return


def test_a_plan_that_is_too_large_for_the_queue_goes_in_parts(warm):
    desk = Desk(rules=[{"name": "any", "sources": ["lvk"]}])
    desk.tell(merger(), settle=False)
    settle_on_a_queue_that_takes(desk, 22_000)
    plans = [assert_valid(message) for message in desk.messages]
    assert len(plans) > 1 and plans[-1].objective > 0.98 and not desk.alarms
    assert len(exposures_in_force(desk.messages)) == sum(len(p.observations) for p in plans)
    assert_flyable(desk.messages)


def test_one_that_its_cadence_keeps_long_gets_fewer_fields(warm):
    desk = Desk(rules=[{"name": "any", "sources": ["lvk"], "strategy": {"cadence": "3h"}}])
    desk.tell(merger(), settle=False)
    settle_on_a_queue_that_takes(desk, 15_000)
    assert 0.3 < assert_valid(desk.messages[0]).objective < 0.95 and not desk.alarms
    assert_flyable(desk.messages)


def test_a_plan_that_cannot_be_made_small_enough_changes_nothing_and_is_announced(desk):
    desk.tell(burst())
    credited = desk.credited
    desk.tell(burst("B2", T0 + 60, OPEN_SKY), settle=False)
    settle_on_a_queue_that_takes(desk, 100)
    assert len(desk.messages) == 1 and desk.credited == credited
    assert "no shorter plan" in desk.alarms["message_stopped"]
