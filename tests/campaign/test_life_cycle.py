from dataclasses import replace

import pytest

from slewth.base.times import DAY_S, HOUR_S, parse_time
from slewth.notices.made_up import merger_alert, merger_retraction
from slewth.planning.plan import Plan
from slewth.service.delivery import outbox
from slewth.service.intake import inbox
from slewth.service.work import jobs, reading
from slewth.service.work.run import Result
from slewth.spacecraft.blackouts import Blackout
from tests.support.acting import Desk, perform
from tests.support.flyable import assert_flyable, assert_valid, exposures_in_force, in_force
from tests.support.making import ELSEWHERE, NEAR_THE_SUN, OPEN_SKY, T0, burst, gbm_notice, merger

STRICT = [
    {
        "name": "merger",
        "sources": ["lvk"],
        "priority": 1,
        "strategy": {"absmag": -12.4, "absmag_sigma": 1.3},
    },
    {"name": "burst", "sources": ["gbm"], "strategy": {"delay": "0s"}},
]


@pytest.mark.parametrize("after_s", [-40, 30, 2 * HOUR_S])
def test_a_plan_starts_after_the_delay_and_after_the_lead_time(desk, after_s):
    desk.tell(merger(after_s=after_s))
    plan = assert_valid(desk.messages[0])
    assert plan.problem == 3
    assert plan.observations[0].start >= T0 + 900
    assert plan.opening.time >= T0 + after_s + 0.3 + 120


def test_a_better_map_replans_from_the_first_changeable_moment_with_credit(desk):
    desk.tell(merger())
    desk.tell(merger("UPDATE", HOUR_S, place=(46, -53)))
    old, new = map(assert_valid, desk.messages)
    cut = parse_time(desk.messages[1]["effective_from"])
    before = [activity for activity in old.activities if activity.start < cut]
    assert desk.messages[1]["supersedes"] == [old.plan_id]
    assert before[-1].end <= cut and before[-1].start < T0 + HOUR_S + 151
    assert new.opening.attitude == before[-1].attitude
    assert sum(v.visits for v in new.credited) == sum(o.start < cut for o in old.observations) > 0


def test_a_map_that_is_hardly_better_is_not_published(desk):
    desk.tell(merger())
    assert desk.outcomes(merger("INITIAL", 120, place=(40.02, -55)))[-1] == "kept"
    assert len(desk.messages) == 1


def test_duplicates_and_late_notices_change_nothing(desk):
    desk.tell(merger("INITIAL", 300))
    assert desk.outcomes(merger("INITIAL", 300)) == ["duplicate"]
    assert desk.outcomes(merger("PRELIMINARY", 30, ELSEWHERE, properties={"HasNS": 0})) == [
        "unchanged"
    ]
    assert len(desk.messages) == 1


@pytest.mark.parametrize(
    ("notice", "reason"),
    [
        (merger_retraction("S1", T0 + HOUR_S), "retracted"),
        (merger("UPDATE", HOUR_S, properties={"HasNS": 0.0}), "HasNS"),
        (merger("UPDATE", HOUR_S, NEAR_THE_SUN), "too near the Sun"),
    ],
    ids=["retraction", "no longer meets the rules", "out of sight"],
)
def test_what_cancels(desk, notice, reason):
    desk.tell(merger())
    desk.tell(notice)
    plan, _, cancel = desk.messages
    assert cancel["supersedes"] == [plan["plan"]["plan_id"]] and reason in cancel["reason"]
    assert (
        exposures_in_force(desk.messages)[-1].end
        <= parse_time(cancel["effective_from"])
        < T0 + 2 * HOUR_S
    )


def test_a_retraction_is_remembered_even_if_it_comes_first(desk):
    assert desk.outcomes(merger_retraction("S1", T0 + 60)) == ["retracted"]
    assert desk.outcomes(merger("INITIAL", 120)) == ["ignored"]


def test_an_unreadable_map_leaves_the_last_good_one_in_force(desk):
    desk.tell(merger())
    assert desk.outcomes(merger_alert("S1", "UPDATE", T0, T0 + 60, b"junk")) == [
        "waiting",
        "map_failed",
    ]
    assert desk.summary == [("plan", "S1")]


def test_two_instruments_make_one_event_with_the_best_localisation(desk):
    desk.tell(gbm_notice(112, place=(13, -28, 3)))
    desk.tell(burst(time=T0 + 2))
    assert desk.summary == [("plan", "700000001")] * 2
    assert len(desk.messages[1]["plan"]["observations"]) == 2
    assert desk.outcomes(gbm_notice(115, place=(11, -31, 1), issued=T0 + 560)) == ["unchanged"]


def test_when_one_instrument_retracts_the_other_still_counts(desk):
    desk.tell(gbm_notice(112, place=(13, -28, 3)))
    desk.tell(burst())
    assert desk.outcomes(burst(alert_type="retraction")) == ["retracted", "planned"]
    assert len(desk.messages[-1]["plan"]["observations"]) > 2


@pytest.mark.parametrize("other", [{"time": T0 + 600}, {"place": OPEN_SKY}], ids=["time", "place"])
def test_bursts_apart_in_time_or_place_are_two_events_and_both_are_served(desk, other):
    desk.tell(burst())
    desk.tell(burst("B2", **other))
    assert all(desk.event(name).prospect.planned > 0.3 for name in ("B1", "B2"))


def test_a_higher_priority_pre_empts_and_the_loser_resumes_when_it_is_retracted(warm):
    desk = Desk(rules=STRICT)
    desk.tell(gbm_notice(115, place=(*ELSEWHERE, 3)))
    decisions = desk.tell(merger(time=T0 + HOUR_S))
    assert desk.messages[1]["supersedes"] == [desk.messages[0]["plan"]["plan_id"]]
    assert "gives way to S1" in decisions[-1]["reason"]
    desk.tell(merger_retraction("S1", T0 + 2 * HOUR_S))
    assert desk.summary[2:] == [("parking", "S1"), ("cancel", "S1"), ("plan", "700000001")]
    assert assert_valid(desk.messages[-1]).credited
    assert_flyable(desk.messages)


def test_a_lower_priority_without_time_left_gets_a_recorded_refusal(warm):
    desk = Desk(rules=STRICT)
    desk.tell(merger())
    last = desk.tell(gbm_notice(115, place=(*ELSEWHERE, 3)))[-1]
    assert last["decision"] == "refused" and "gives way to S1" in last["reason"]


def test_a_plan_that_is_too_poor_is_refused_once_with_the_keep_out_to_blame(desk):
    desk.tell(gbm_notice(112, place=(*ELSEWHERE, 3)))
    decisions = desk.tell(gbm_notice(115, place=(177, 35, 2)))
    assert [d["decision"] for d in decisions] == ["followed", "refused", "cancelled"]
    assert "the most probable position is too near the Sun" in decisions[1]["reason"]


def test_a_rehearsal_does_not_touch_the_real_timeline():
    desk = Desk(follow_mocks=True)
    desk.tell(burst())
    desk.tell(merger(name="MS1"))
    real, mock = desk.messages
    assert not real["rehearsal"] and mock["rehearsal"] and mock["sequence"]["metadata"]["rehearsal"]
    assert mock["supersedes"] == []


def test_an_operator_can_hold_cancel_and_release(desk):
    desk.tell(merger())
    desk.ask("hold", "S1")
    desk.tell(merger("UPDATE", 60, ELSEWHERE))
    assert len(desk.messages) == 1
    desk.ask("cancel", "S1")
    desk.ask("hold", "S1")
    desk.tell(merger("UPDATE", 90, (12, -31)))
    assert desk.summary == [("plan", "S1"), ("parking", "S1"), ("cancel", "S1")]
    desk.ask("release", "S1")
    assert desk.summary[3:] == [("plan", "S1")]


def test_a_new_blackout_takes_the_plan_in_force_out_of_it(desk):
    desk.tell(merger())
    far_off, close = (Blackout(start=T0 + s, end=T0 + s + 900) for s in (DAY_S, 2 * HOUR_S))
    for blackout in (far_off, close):
        desk.change(blackouts=(blackout,))
    assert [kind for kind, _ in desk.summary] == ["plan", "parking", "cancel", "plan"]
    assert not any(a.start < close.end and close.start < a.end for a, _ in in_force(desk.messages))


def plan_but_do_not_send(desk, notice):
    desk.tell(notice, settle=False)
    inbox.decide_on_news(desk.ledger)
    while job := reading.survey_job(desk.ledger) or jobs.main_job(desk.ledger, None):
        task, finish = job.begin()
        finish(perform(task, 0))
    return outbox.waiting(desk.ledger)[0]


def test_a_plan_whose_start_has_passed_is_not_sent_nor_credited(desk):
    stale = plan_but_do_not_send(desk, merger())
    desk.now += HOUR_S
    desk.settle(perform)
    (message,) = desk.messages
    plan = assert_valid(message)
    assert message["message_id"] != stale.id and message["supersedes"] == []
    assert plan.credited == () and plan.opening.time > desk.now + 120


def test_a_stale_plan_that_may_have_arrived_is_cancelled_before_the_next(desk):
    doubtful = plan_but_do_not_send(desk, merger())
    outbox.about_to_send(desk.ledger, doubtful)
    desk.now += HOUR_S
    desk.settle(perform)
    parking, cancel, plan = desk.messages
    assert parking["supersedes"] == cancel["supersedes"] == [doubtful.plan_id]
    assert Plan.model_validate(plan["plan"]).credited == ()
    desk.sent.insert(0, doubtful)  # The fixture then checks the timeline in which it did arrive.


def test_a_waiting_plan_is_not_sent_once_its_event_is_retracted(desk):
    plan_but_do_not_send(desk, merger())
    assert desk.outcomes(merger_retraction("S1", T0 + 35)) == ["retracted", "withdrawn"]
    assert desk.messages == []


def test_a_newer_map_changes_the_work_that_is_wanted(desk):
    tickets = []

    def interrupted(task, time_limit_s):
        if job := None if reading.survey_job(desk.ledger) else jobs.main_job(desk.ledger, None):
            tickets.append(job.ticket)
            raise InterruptedError
        return perform(task, time_limit_s)

    for notice in (merger(), merger(), merger("UPDATE", 60, ELSEWHERE)):
        desk.tell(notice, settle=False)
        with pytest.raises(InterruptedError):
            desk.settle(interrupted)
    assert tickets[0] == tickets[1] != tickets[2]


@pytest.mark.parametrize("notice", [merger(), burst()], ids=["reading", "planning"])
def test_a_notice_that_crashes_the_worker_is_set_aside_after_three_tries(desk, notice):
    tries = []
    desk.tell(notice, settle=False)
    desk.settle(lambda task, _: tries.append(task) or Result(crash="it died"))
    assert (len(tries), desk.decisions[-1]["decision"]) == (3, "set_aside")
    assert desk.outcomes(burst("B2", place=OPEN_SKY))[-1] == "planned"


def test_a_plan_in_the_commands_of_an_earlier_dictionary_is_replaced(desk):
    desk.tell(burst())
    mission = desk.ledger.policy.mission
    renamed = mission.commands.but(expose=mission.commands.expose.but(stem="TAKE_IMAGE"))
    desk.change(mission=mission.but(commands=renamed))
    assert "earlier dictionary" in desk.messages[1]["reason"]
    assert "TAKE_IMAGE" in {step["stem"] for step in desk.messages[-1]["sequence"]["steps"]}


def test_latency_counts_from_the_change_that_caused_a_message(desk):
    desk.tell(merger())
    desk.now += 67
    desk.change(blackouts=(Blackout(start=T0 + HOUR_S, end=T0 + 2 * HOUR_S),))
    assert len(desk.sent) > 2 and {message.caused_at for message in desk.sent[1:]} == {desk.now}


def test_a_plan_is_checked_on_a_new_mission_without_the_worker(desk):
    desk.tell(merger())
    mission = desk.ledger.policy.mission
    strict = mission.but(keep_out=mission.keep_out.but(moon_deg=170))
    desk.ledger.policy = replace(desk.ledger.policy, mission=strict)
    outbox.tidy(desk.ledger)
    assert b"too near the Moon" in outbox.waiting(desk.ledger)[0].body
    desk.ledger.policy = replace(desk.ledger.policy, mission=mission)
