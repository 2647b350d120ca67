"""What operations report is what the forecast holds."""

import json
from itertools import pairwise

import jsonschema
import pytest

from slewth.base.times import HOUR_S, format_time, parse_time
from slewth.campaign.commanding import reports
from slewth.notices.made_up import merger_retraction
from slewth.service.delivery import outbox
from slewth.uplink.schemas import schemas
from tests.support.acting import Desk, perform
from tests.support.flyable import assert_flyable, assert_valid, exposures_in_force
from tests.support.making import OPEN_SKY, T0, burst, merger
from tests.support.operations import Operations

ANSWERING = {"spool": "reports", "accept_within": "1min"}


def span(start, end):
    return {"from": format_time(start), "until": format_time(end)}


def credited(desk):
    return [seen.start for seen in desk.credited]


def flown(messages):
    return [seen.start for seen in exposures_in_force(messages)]


def test_a_lost_exposure_is_made_again_from_an_unknown_attitude(warm):
    desk = Desk()
    desk.tell(burst())
    first, second = exposures_in_force(desk.messages)
    desk.now = first.end
    decisions = desk.report("lost", **span(first.start + 5, first.end + 600), reason="safe hold")
    assert "2 of its exposures give no data" in decisions[0]["reason"]
    plan = assert_valid(desk.messages[-1])
    assert len(plan.observations) == 2 and plan.credited == () and plan.slews[0].from_unknown
    assert plan.opening.time >= first.end + 600
    assert credited(desk) == [seen.start for seen in plan.observations]
    assert second.start not in flown(desk.messages)
    assert_flyable(desk.messages, lost=[(first.start + 5, first.end + 600)])


def test_after_a_rejection_what_it_superseded_is_in_force_and_is_not_tried_for_ever(warm):
    desk = Desk()
    desk.tell(merger())
    desk.tell(merger("UPDATE", HOUR_S, place=(46, -53)))
    for sent in range(2, 5):
        assert len(desk.messages) == sent
        assert desk.messages[-1]["supersedes"] == [desk.messages[0]["plan"]["plan_id"]]
        desk.report("rejected", desk.messages[-1], 5, reason="too hot")
    assert len(desk.messages) == 4 and credited(desk) == flown(desk.messages[:1])
    assert outbox.faults(desk.ledger)["messages_rejected"]
    desk.tell(merger_retraction("S1", desk.now + 5))
    assert [kind for kind, _ in desk.summary[4:]] == ["parking", "cancel"]
    assert not outbox.faults(desk.ledger)["messages_rejected"]
    assert_flyable([desk.messages[0], *desk.messages[4:]])


def test_a_plan_built_on_a_rejected_one_is_taken_back(warm):
    desk = Desk()
    desk.tell(burst(time=T0 - 60))
    desk.now = T0 + 900
    desk.tell(burst("B2", T0 + 900, OPEN_SKY))
    desk.report("rejected", desk.messages[0], 1)
    assert (
        desk.summary[2][0] == "cancel"
        and desk.messages[1]["plan"]["plan_id"] in desk.messages[2]["supersedes"]
    )
    assert_flyable(desk.messages[1:])
    assert credited(desk) == flown(desk.messages[1:]) and len(credited(desk)) == 4


def test_a_plan_waits_for_the_answer_that_it_builds_on_but_not_for_ever(warm):
    desk = Desk(reports=ANSWERING)
    desk.tell(burst())
    desk.tell(burst("B2", T0 + 20, OPEN_SKY))
    assert len(desk.messages) == 1 and not outbox.faults(desk.ledger)["not_accepted"]
    desk.now += 61
    desk.settle(perform)
    assert len(desk.messages) == 2
    assert desk.messages[0]["message_id"] in outbox.faults(desk.ledger)["not_accepted"]
    desk.report("accepted", desk.messages[1])
    assert desk.messages[0]["message_id"] in desk.alarms["not_accepted"]
    desk.report("accepted", desk.messages[0])
    assert not outbox.faults(desk.ledger)["not_accepted"]


@pytest.mark.parametrize("order", [1, -1], ids=["in order", "reversed"])
def test_of_two_verdicts_the_later_holds_in_whatever_order_they_come(warm, order):
    desk = Desk()
    desk.tell(burst())
    desk.ask("hold", "B1")
    for kind, after_s in [("rejected", 11), ("accepted", 12)][::order]:
        desk.report(kind, desk.messages[0], issued_at=format_time(T0 + after_s))
    assert credited(desk) == flown(desk.messages) and len(desk.messages) == 1


@pytest.mark.parametrize(
    ("keys", "outcome", "cause"),
    [
        ({"type": "rejected", "message_id": "nobody's"}, "ignored", "never sent"),
        ({"type": "rejected"}, "malformed", "message_id is missing"),
        ({"type": "refused", "message_id": "x"}, "malformed", "refused"),
        ({"type": "lost", **span(T0 + 9, T0)}, "malformed", "until must be after from"),
        ({"type": "lost", "from": 0, "until": 1e12}, "malformed", "ISO 8601"),
        ({"type": "lost", **span(T0, T0 + 9), "format_version": 2}, "malformed", "format_version"),
    ],
)
def test_a_bad_report_is_recorded_with_its_cause_and_changes_nothing(keys, outcome, cause):
    desk = Desk()
    desk.settle(perform)
    before = desk.ledger.store.facts(False)
    report = {"format_version": 1, "issued_at": format_time(T0)} | keys
    (decision,) = desk.tell(json.dumps(report).encode())
    assert decision["decision"] == outcome and cause in decision["reason"]
    assert desk.ledger.store.facts(False) == before
    assert ("report_unusable" in desk.alarms) == (outcome == "malformed")


def test_a_report_that_comes_again_is_heeded_once():
    desk, report = Desk(), Operations(0).lose(T0, 60)
    assert [desk.outcomes(each) for each in (report, report, report + b" ")] == [
        ["lost"],
        ["duplicate"],
        ["duplicate"],
    ]


def test_a_replay_takes_each_report_at_its_own_time(warm):
    desk, report = Desk(), Operations(0).lose(T0 + 1200, 600)
    inputs = [report, burst(), burst("B2", T0 + 2 * HOUR_S, OPEN_SKY)]
    desk.play([(data, str(number)) for number, data in enumerate(inputs)], perform)
    assert list(dict.fromkeys(d["origin"] for d in desk.decisions)) == ["1", "0", "2"]


def test_the_published_schema_takes_what_is_read_and_no_report_without_its_keys():
    schema, operations = json.loads(schemas()["report.json"]), Operations(0)
    for report in map(
        json.loads, (operations.lose(T0, 9), operations.answer({"message_id": "a"}, T0))
    ):
        jsonschema.validate(report, schema)
        for key in report.keys() - {"reason"}:
            with pytest.raises(jsonschema.ValidationError):
                jsonschema.validate({k: v for k, v in report.items() if k != key}, schema)


def test_messages_that_were_out_together_are_one_try(warm):
    desk = Desk()
    desk.tell(merger())
    desk.tell(burst(time=T0 + 60))
    desk.tell(merger_retraction("S1", T0 + HOUR_S))
    step = desk.messages[2:]
    for message in step:
        desk.report("rejected", message, 0)
    assert len(step) == 3 and "messages_rejected" not in desk.alarms
    taken = [message for message in desk.messages if message not in step]
    assert all(seen.start < T0 + 2 * HOUR_S for seen in exposures_in_force(taken, "S1"))


def test_making_safe_is_never_given_up_and_backs_off_under_an_alarm(warm):
    desk = Desk(reports={"spool": "r", "accept_within": "1h"})
    desk.tell(merger())
    desk.report("accepted", desk.messages[0])
    desk.tell(merger_retraction("S1", T0 + 1200))
    for _ in range(6):
        count = len(desk.messages)
        desk.report("rejected", desk.messages[-1])
        while len(desk.messages) == count:
            assert "messages_rejected" in desk.alarms
            desk.pass_time(until := desk.now + 61, perform)
            desk.now = until if len(desk.messages) == count else desk.now
    issued = [parse_time(message["issued_at"]) for message in desk.messages[1:]]
    assert [round(b - a) for a, b in pairwise(issued)] == [0, 0, 60, 120, 240, 480]
    desk.report("accepted", desk.messages[-1])
    assert not desk.alarms


def test_a_fault_in_hearing_a_report_stops_nothing_and_is_announced(desk, monkeypatch):
    monkeypatch.setattr(reports, "lost", lambda *_: 1 / 0)
    assert desk.outcomes(Operations(0).lose(T0, 60)) == ["set_aside"]
    assert "ZeroDivisionError" in desk.alarms["report_unusable"]
    assert desk.outcomes(burst())[-1] == "planned"
