"""From a known attitude, a plan opens with a real slew."""

import pytest

from slewth.base.errors import InputError
from slewth.base.times import DAY_S, HOUR_S
from slewth.spacecraft.baseline import parse_baseline
from tests.support.acting import Desk
from tests.support.flyable import assert_flyable, assert_valid
from tests.support.making import OPEN_SKY, T0, burst, merger
from tests.support.making import baseline_row as row


@pytest.mark.parametrize(("origin", "within_s"), [((40, -45), 360), ((300, 40), 700)])
def test_a_burst_is_seen_as_soon_as_the_lead_times_and_the_slew_allow(desk, origin, within_s):
    desk.change(baseline=(row(*origin),))
    desk.tell(burst(place=OPEN_SKY))
    plan = assert_valid(desk.messages[0])
    assert [step["stem"] for step in desk.messages[0]["sequence"]["steps"][:2]] == [
        "SET_BAND",
        "SLEW",
    ]
    slew_s = plan.mission.slew_time_s(row(*origin), plan.observations[0])
    assert plan.observations[0].start - desk.now < 0.3 + 30 + 120 + slew_s + 10
    assert plan.observations[0].start - T0 < within_s


def test_outside_every_row_the_attitude_is_unknown(desk):
    desk.change(baseline=(row(40, -45, end=T0),))
    desk.tell(burst())
    assert assert_valid(desk.messages[0]).slews[0].from_unknown


def test_the_baseline_goes_on_until_the_spacecraft_is_needed_and_is_checked_again(warm):
    desk = Desk(rules=[{"name": "late", "sources": ["lvk"], "strategy": {"delay": "3h"}}])
    desk.change(baseline=(row(40, -45),))
    desk.tell(merger())
    assert assert_valid(desk.messages[0]).opening.time > T0 + 2.5 * HOUR_S
    desk.change(baseline=(row(40, -45), row(0, 0, T0 + 2 * DAY_S, T0 + 3 * DAY_S)))
    assert len(desk.messages) == 1
    desk.change(baseline=(row(300, 40),))
    assert [kind for kind, _ in desk.summary] == ["plan", "cancel", "plan"]
    assert "baseline" in desk.messages[1]["reason"]
    assert_flyable(desk.messages, baseline=(row(300, 40),))


def test_rows_that_overlap_are_refused():
    rows = "2024-09-19 00:00,2024-09-19 02:00,1,2,3\n2024-09-19 01:00,2024-09-19 03:00,4,5,6\n"
    with pytest.raises(InputError, match="overlap"):
        parse_baseline("start,end,ra,dec,roll\n" + rows, "table")


def test_a_plan_that_opened_from_a_row_flies_on_when_the_table_drops_that_row(warm):
    desk, rows = Desk(), (row(40, -45, end=T0 + HOUR_S), row(300, 40, start=T0 + HOUR_S))
    desk.change(baseline=rows)
    desk.tell(merger())
    credited, desk.now = desk.credited, T0 + 2 * HOUR_S
    desk.change(baseline=rows[1:])
    assert desk.credited == credited and len(desk.messages) == 1
