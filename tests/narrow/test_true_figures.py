"""What a plan says that it covers, against positions drawn from the map."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

import slewth
from slewth.base.vectors import unit_vector
from slewth.planning.planner import best_plan
from slewth.sky.even_grid import EvenGrid
from slewth.sky.footprint import Footprint
from slewth.sky.grid import Grid
from slewth.spacecraft.mission import load_mission
from slewth.uplink.verify import verify
from tests.support.drawing import are_held, drawn
from tests.support.making import OPEN_SKY, plan_for, random_sky, request_for, skymap_at

pytestmark = pytest.mark.usefixtures("warm")

_CHIPS = [
    {"width_deg": 0.2, "height_deg": 0.42, "y_deg": y_deg} for y_deg in (-0.23, 0, 0.23)
]  # fmt: skip


def narrow(name="leo", spacing=1.1, **shape):
    footprint = Footprint(**shape)
    grid = Grid(spacing_deg=spacing * footprint.area_deg2() ** 0.5)
    return load_mission(name).but(field_of_view=footprint, grid=grid)


@pytest.mark.parametrize("pointing", ["grid", "free"])
@pytest.mark.parametrize(
    "shape",
    [
        {"width_deg": 5 / 60},
        {"radius_deg": 0.197},
        {"chips": _CHIPS},
        {"width_deg": 1},
        {"width_deg": 3.5},
        {"width_deg": 15},
    ],
    ids=str,
)
def test_the_claim_is_true_to_one_percent(shape, pointing):
    mission = narrow("uvex", **shape)
    size_deg = min(mission.field_of_view.reach_deg, 4)
    skymap = skymap_at(*OPEN_SKY, 20 * size_deg, 2 * size_deg)
    keys = {"visits": 1, "exposure": "80s", "deadline": "2h", "pointing": pointing}
    plan = plan_for(skymap, mission=mission, max_fields=25, **keys)
    truth = are_held(plan, drawn(skymap, 1_000_000)[0]).mean()
    assert truth > 0.15 and verify(plan) == []
    assert plan.covered == pytest.approx(plan.objective) and plan.covered == pytest.approx(
        truth, rel=0.01
    )
    assert plan.bound >= plan.objective


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_bound_allows_for_what_is_hidden_and_holds(seed):
    (skymap, time), mission = random_sky(seed, 8), narrow(radius_deg=0.3)
    keys = {"visits": 1 + seed % 2, "cadence": "10min", "exposure": "80s", "deadline": "4h"}
    keys["effort"] = 1  # With less, there is no time for this bound.
    plan = best_plan(request_for(mission, time, pointing="free", **keys), skymap)
    assert not any("withheld" in note for note in plan.notes)
    assert not plan.observations or plan.objective <= plan.bound < 1.45 * plan.objective


@pytest.mark.parametrize("spacing_deg", [0.005, 0.39, 7])
def test_an_even_grid_is_even_and_the_same_wherever_it_is_made(spacing_deg):
    grid, random = EvenGrid(spacing_deg), np.random.default_rng(0)
    places = random.uniform(0, 360, 5000), np.degrees(np.arcsin(random.uniform(-1, 1, 5000)))
    anywhere = np.r_[unit_vector(*places), [[0, 0, 1], [0, 0, -1], [1, 0, 0]]]
    numbers = grid.nearest(anywhere)
    centres = unit_vector(*grid.places(numbers))
    assert np.degrees(np.linalg.norm(centres - anywhere, axis=1)).max() < 0.75 * spacing_deg
    assert np.array_equal(grid.nearest(centres), numbers)
    around = unit_vector(*grid.places(np.union1d(numbers, grid.around(numbers))))
    apart_deg = np.degrees(cKDTree(around).query(centres, 2)[0][:, 1])
    assert apart_deg.min() >= grid.least_turn_deg
    assert np.median(apart_deg) == pytest.approx(spacing_deg, rel=0.03 if spacing_deg < 1 else 0.14)


def test_swift_tiles_as_it_usually_does():

    skymap = skymap_at(*OPEN_SKY, 6, 0.6)
    plan = slewth.plan(skymap, "swift", event_time="2024-09-19", deadline="3h", effort=0.1)
    assert {(seen.band, seen.duration_s, seen.visit) for seen in plan.observations} == {
        ("u", 80, 1)
    }
    assert plan.observations[0].limiting_mag == pytest.approx(19.6, abs=0.1)
    assert len(plan.observations) > 8 and verify(plan) == []
