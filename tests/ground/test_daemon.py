"""The daemon's decisions with `mission = "ztf"` and nothing else."""

import pytest

from slewth.base.errors import InputError
from slewth.base.times import HOUR_S
from slewth.notices.made_up import merger_retraction
from slewth.service.settings.config import Config
from tests.support.acting import Desk
from tests.support.flyable import assert_flyable, assert_valid, exposures_in_force
from tests.support.making import burst, merger
from tests.support.nights import midnight, overhead, preset

pytestmark = pytest.mark.usefixtures("warm")

MIDNIGHT = midnight(preset("ztf"))
NOON, PLACE = MIDNIGHT - 12 * HOUR_S, overhead(preset("ztf"), MIDNIGHT)


def test_an_alert_at_noon_is_observed_that_night_in_the_usual_bands():
    desk = Desk(mission="ztf")
    desk.tell(merger(time=NOON, place=PLACE))
    plan = assert_valid(*desk.messages)
    assert plan.covered > 0.9 and abs(plan.observations[0].start - MIDNIGHT) < 5 * HOUR_S
    assert all(seen.band == "grg"[seen.visit - 1] for seen in plan.observations)
    assert_flyable(desk.messages)


def test_a_retraction_in_the_night_is_a_cancel_with_no_parking():
    desk = Desk(mission="ztf")
    desk.tell(merger(time=MIDNIGHT, place=PLACE))
    planned = exposures_in_force(desk.messages)
    desk.tell(merger_retraction("S1", planned[1].start))
    assert desk.summary == [("plan", "S1"), ("cancel", "S1")] and not desk.alarms
    assert 0 < len(exposures_in_force(desk.messages)) < len(planned)
    assert_flyable(desk.messages)


def test_a_burst_breaks_into_a_mergers_night():
    desk = Desk(mission="ztf")
    desk.tell(merger(time=MIDNIGHT - HOUR_S, place=PLACE))
    time = exposures_in_force(desk.messages)[2].start
    desk.tell(burst(time=time, place=(PLACE[0], 60)))
    assert exposures_in_force(desk.messages, "B1")[0].start < time + 900
    assert exposures_in_force(desk.messages, "S1")[-1].start > time + 900
    assert_flyable(desk.messages)


@pytest.mark.parametrize("key", ["orbit_file", "baseline_file"])
def test_a_spacecrafts_files_are_refused(key):
    with pytest.raises(InputError, match=f"{key} is for a spacecraft"):
        Config.checked({"mission": "ztf", key: "file"}, "test").load_mission()
