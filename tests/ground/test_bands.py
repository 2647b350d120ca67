"""Visits in several bands, on the ground and in orbit; and allotments."""

import pytest

from slewth.base.errors import InputError
from slewth.base.times import HOUR_S
from slewth.planning.allotment import spent_s
from slewth.planning.plan import Handover
from slewth.planning.strategy import Strategy
from slewth.uplink.verify import verify
from tests.planning.test_sharing import of, planned, point, target
from tests.support.making import OPEN_SKY, plan_for, skymap_at
from tests.support.nights import (
    based_on,
    changes_of_band,
    fields_of,
    midnight,
    night_plan,
    overhead,
    preset,
)

pytestmark = pytest.mark.usefixtures("warm")


def test_bands_set_the_visits():
    strategy = Strategy(bands="g, r,g")
    assert (strategy.visits, strategy.recipe) == (3, ("g", "r", "g"))
    with pytest.raises(InputError, match="leave those out"):
        Strategy.checked({"bands": ["g", "r"], "visits": 3}, "options")
    with pytest.raises(InputError, match="no band 'u'; it has g, r, i"):
        night_plan(bands=("g", "u"))


def test_a_long_plan_changes_band_seldom():
    keys = {"size_deg": (120, 12), "exposure": "30s", "deadline": "4h"}
    greedy, plan = (night_plan(effort=effort, **keys) for effort in (0.001, 1))
    assert len(plan.observations) > 250 and changes_of_band(plan) <= 5
    assert all(seen.band == "gr"[seen.visit - 1] for seen in plan.observations)
    assert plan.objective > 1.02 * greedy.objective


def test_a_spacecraft_changes_band_and_takes_its_time(tmp_path):
    mission = based_on("uvex", tmp_path, 'slew = {band_change = "5min", readout = "20s"}')
    plan = plan_for(skymap_at(), mission=mission, bands=("NUV", "FUV"))
    assert verify(plan) == [] and changes_of_band(plan) == 1 and plan.covered > 0.99
    last_nuv = max(seen.end for seen in plan.observations if seen.band == "NUV")
    assert min(seen.start for seen in plan.observations if seen.band == "FUV") >= last_nuv + 320


@pytest.mark.parametrize("mission", ["uvex", "ztf"])
def test_each_visit_is_as_long_as_its_band_needs(tmp_path, mission):
    bands, appmag = (("NUV", "FUV"), 23.5) if mission == "uvex" else (("g", "r"), 19.9)
    (tmp_path / "curve.csv").write_text(f"time (h),{','.join(bands)}\n0,0,1.2\n9,0,1.2\n")
    keys = {"bands": bands, "appmag": appmag, "light_curve": tmp_path / "curve.csv", "dust": False}
    keys |= {"exposure": "5s", "min_gain_per_hour": 0.1}
    if mission == "uvex":
        plan = plan_for(point(*OPEN_SKY), **keys)
    else:
        plan = night_plan(size_deg=(0.1, 0.1), hours=-1, **keys)
    first, second = plan.observations
    assert plan.objective > 0.99 and second.duration_s > 3 * first.duration_s
    assert 0 <= first.limiting_mag - appmag < 0.5 and 0 <= second.limiting_mag - appmag - 1.2 < 0.3


def test_a_source_too_faint_in_one_band_is_not_detected(tmp_path):
    (tmp_path / "curve.csv").write_text("time (h),g,r\n0,4,0\n9,4,0\n")
    keys = {"appmag": 19.5, "light_curve": tmp_path / "curve.csv", "max_exposure": "5min"}
    assert night_plan(bands=("r", "r"), **keys).objective > 0.9
    assert "too faint" in night_plan(bands=("g", "r"), **keys).reason


def test_free_pointing_in_two_bands_beats_the_grid():
    on_grid, free = (night_plan(max_fields=3, pointing=way, effort=0.6) for way in ("grid", "free"))
    assert len(fields_of(free)) == 3 and free.covered > on_grid.covered


def test_max_fields():
    plan = night_plan(max_fields=2)
    assert len(fields_of(plan)) == 2 and plan.objective == pytest.approx(plan.bound, rel=1e-3)
    fewer = plan.strategy.but(max_fields=1)
    assert "allotment" in {violation.kind for violation in verify(plan.but(strategy=fewer))}


@pytest.mark.parametrize("mission", ["ztf", "uvex"])
def test_max_time_counts_slews_and_changes_of_band(mission):
    keys = {"max_time": "30min", "exposure": "2min"}
    plan = night_plan(**keys) if mission == "ztf" else plan_for(skymap_at(), **keys)
    (time_s,) = spent_s(plan.observations, plan.slews, plan.mission).values()
    exposing_s = sum(seen.duration_s for seen in plan.observations)
    assert exposing_s + 200 < time_s <= 1800 < time_s + 400
    assert "max_time" in night_plan(max_time="4min").reason


class TestWithOtherPlansAndEvents:
    mission = preset("ztf")
    time = midnight(mission) - 2 * HOUR_S
    place = overhead(mission, midnight(mission))

    def planned(self, *targets, flown=()):
        skymaps = {"merger": skymap_at(*self.place, 30, 3), "other": point(self.place[0], 5)}
        handovers = (Handover(time=flown[-1].end if flown else self.time),)
        keys = {"mission": self.mission, "handovers": handovers, "flown": flown}
        return planned(*targets, skymaps=skymaps, **keys)

    def merger(self, **keys):
        return target("merger", self.time, bands=("g", "r"), exposure="60s", **keys)

    def test_a_field_that_is_begun_gets_the_band_that_it_lacks(self):
        first = self.planned(self.merger()).plan
        flown = tuple(seen for seen in first.observations if seen.band == "g")[:4]
        rest = self.planned(self.merger(), flown=flown).plan
        begun = {seen.field for seen in flown}
        assert [seen.band for seen in rest.observations if seen.field in begun] == ["r"] * 4

    def test_allotments_hold_over_all_plans(self):
        flown = self.planned(self.merger(max_fields=2)).plan.observations
        for key, most, more in (
            ("max_fields", 3, 1),
            ("max_fields", 2, 0),
            ("max_time", "700s", 0),
        ):
            rest = self.planned(self.merger(**{key: most}), flown=flown)
            assert len(fields_of(rest.plan)) == more
            assert more or key in rest.prospects["merger"].reason

    def test_two_events_in_their_own_bands_share_a_night(self):
        other = target("other", self.time, bands=("i", "g"), exposure="60s", weight=3)
        result = self.planned(self.merger(), other)
        assert [seen.band for seen in of(result, "other")] == ["i", "g"]
        assert result.prospects["merger"].objective > 0.95
