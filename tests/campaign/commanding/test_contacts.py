"""Messages take effect only when they can have gone up."""

import math

import pytest

from slewth.base.times import HOUR_S, parse_time
from slewth.notices.made_up import merger_retraction
from slewth.spacecraft.contacts import first_uplink, last_uplink, parse_contacts
from tests.support.acting import Desk, perform
from tests.support.flyable import assert_flyable, assert_valid, in_force
from tests.support.making import T0, burst, merger, passes


def effective(message):
    return parse_time(message["effective_from"]) - T0


@pytest.mark.parametrize(
    ("issued", "uplink"), [(-50, 0), (100, 100), (480, 480), (481, 3600), (4081, math.inf)]
)
def test_a_message_goes_up_when_a_contact_still_has_the_lead_time_to_run(issued, uplink):
    assert first_uplink(passes(0, 1), T0 + issued, 120) == T0 + uplink


def test_a_message_must_be_in_time_for_the_last_pass_before_it_takes_effect():
    assert last_uplink(passes(0, 1), T0 + 3700, 120) == T0 + 480
    assert last_uplink(passes(0, 1), T0 + 3720, 120) == T0 + 3600


def test_passes_of_two_stations_that_overlap_are_one_contact():
    text = "start,end\n2024-09-19 00:04,2024-09-19 00:10\n2024-09-19 00:00,2024-09-19 00:05\n"
    assert parse_contacts(text, "table") == passes(0)


def test_updates_before_the_pass_replace_the_waiting_plan_whole(desk):
    desk.change(contacts=passes(1, 3))
    desk.tell(merger())
    desk.tell(merger("UPDATE", 1800, place=(46, -53)))
    first, second = desk.messages
    assert HOUR_S + 120 <= effective(first) < HOUR_S + 122
    assert {plan.plan_id for _, plan in in_force(desk.messages)} == {second["plan"]["plan_id"]}
    assert assert_valid(second).credited == ()


def test_what_flies_until_the_next_pass_is_credited_and_a_cancel_waits_for_it_too(desk):
    desk.change(contacts=passes(0, 2, 4))
    desk.tell(merger())
    desk.tell(merger("UPDATE", 1800, place=(46, -53)))
    cut = effective(desk.messages[1])
    flown = [seen for seen in assert_valid(desk.messages[0]).observations if seen.start < T0 + cut]
    assert cut >= 2 * HOUR_S + 120
    assert sum(field.visits for field in assert_valid(desk.messages[1]).credited) == len(flown) > 2
    desk.tell(merger_retraction("S1", T0 + 2.5 * HOUR_S))
    assert desk.summary[2:] == [("parking", "S1")]  # Alone, the cancel would do harm.
    desk.pass_time(T0 + 5 * HOUR_S, perform)
    assert desk.summary[3:] == [("cancel", "S1")]
    assert 4 * HOUR_S + 120 <= effective(desk.messages[2]) <= effective(desk.messages[3])


def test_past_the_end_of_the_table_nothing_is_sent_until_it_is_extended(desk):
    desk.change(contacts=passes(-1))
    last = desk.tell(burst())[-1]
    assert last["decision"] == "refused" and "no contact is left" in last["reason"]
    desk.change(contacts=passes(-1, 1))
    assert desk.summary == [("plan", "B1")]


def test_a_plan_whose_pass_is_dropped_from_the_table_is_not_counted_on(desk):
    desk.change(contacts=passes(1, 2))
    desk.tell(burst())
    desk.change(contacts=passes(2))
    assert all(seen.start > T0 + 2 * HOUR_S for seen in desk.credited)
    assert assert_valid(desk.messages[-1]).opening.attitude is None
    desk.sent.pop(0)  # It never went up.


def test_an_accepted_message_has_not_gone_up_until_its_pass(warm):
    desk = Desk(reports={"spool": "r"})
    desk.change(contacts=passes(0, 2, 4))
    desk.tell(merger())
    desk.tell(merger("UPDATE", 1800, place=(46, -53)))
    desk.report("accepted", desk.messages[1], 1)
    desk.tell(merger("UPDATE", 2400, place=(30, -50)))
    first, _, last = desk.messages
    assert_flyable([first, last])
    desk.report("accepted", last, 1)
    desk.change(contacts=passes(0, 20))
    assert all(
        seen.start < T0 + 2.1 * HOUR_S or seen in assert_valid(first).observations
        for seen in desk.credited
    )
    assert not any(seen.start == assert_valid(last).observations[0].start for seen in desk.credited)


def test_a_table_that_drops_what_is_past_undoes_nothing(desk):
    desk.change(contacts=passes(0, 2, 4))
    desk.tell(merger())
    credited = desk.credited
    desk.pass_time(T0 + HOUR_S, perform)
    desk.change(contacts=passes(2, 4))
    assert desk.credited == credited and len(desk.messages) == 1


def test_a_pass_that_leaves_the_table_while_the_daemon_is_down_may_or_may_not_have_been(desk):
    desk.change(contacts=passes(0, 2, 4))
    desk.tell(merger())
    desk.now = T0 + HOUR_S
    desk.change(contacts=passes(2, 4))
    assert desk.credited and all(seen.start > T0 + 2 * HOUR_S for seen in desk.credited)
    assert_flyable(desk.messages)
    assert_flyable(desk.messages[1:])


def test_a_retraction_that_no_contact_is_left_for_is_announced(desk):
    desk.change(contacts=passes(0))
    desk.tell(merger())
    desk.tell(merger_retraction("S1", T0 + 900))
    desk.now += 20
    assert "S1 is still being flown" in desk.alarms["still_flying"]
