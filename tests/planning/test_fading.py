"""Sources whose detection depends on when they are visited."""

from dataclasses import replace

import numpy as np
import pytest

from slewth.base.errors import InputError
from slewth.base.times import HOUR_S
from slewth.planning.clock import WorkClock
from slewth.planning.finishing.assemble import assemble
from slewth.planning.light_curve import LightCurve
from slewth.planning.plan import Handover, tally_visits
from slewth.planning.planner import best_plan, score_observations
from slewth.planning.preparation.prepare import prepare
from slewth.planning.preparation.problem import Solution
from slewth.planning.preparation.scene import Scene
from slewth.planning.preparation.windows import Observability
from slewth.planning.solvers.opening import opening_search
from slewth.sky.dust import load_dust
from slewth.spacecraft.attitude import rotation
from tests.planning.test_sharing import point
from tests.support.making import OPEN_SKY, T0, plan_for, request_for, skymap_at

pytestmark = pytest.mark.usefixtures("warm")

AFTERGLOW = {"appmag": 22, "appmag_sigma": 2, "decay_index": 1, "max_exposure": "1h"}
RISING = LightCurve(time_s=(0, 3 * HOUR_S, 6 * HOUR_S), dimming_mag=(3, 0, 3))


def wide():
    return skymap_at(length_deg=50, width_deg=4, mpc=None)


def share_detected(plan, skymap, draws=40_000):
    """Of sources drawn at random, those that every visit to some field detects."""
    strategy, random = plan.strategy, np.random.default_rng(1)
    scene, band = Scene.of(request_for(plan.mission), skymap), plan.mission.band(strategy.band)
    pixels = scene.pixels
    direction = pixels.xyz[random.choice(len(pixels.index), draws, p=pixels.probability)]
    magnitude = random.normal(strategy.appmag, strategy.appmag_sigma or 0, draws)
    magnitude += band.extinction_per_ebv * load_dust().reddening(direction)
    sky_e_s, sightings = band.sky_e_s(direction, scene.sun), {}
    for seen in plan.observations:
        body = direction @ rotation(seen.angles).as_matrix()
        dimmed = magnitude + strategy.dimming_mag(seen.start + seen.duration_s / 2 - T0)
        is_seen = band.snr(dimmed, seen.duration_s, sky_e_s) >= strategy.snr
        is_seen &= plan.mission.field_of_view.contains(body)
        sightings[seen.field] = sightings.get(seen.field, True) & is_seen
    return np.any(list(sightings.values()), axis=0).mean()


@pytest.mark.parametrize(
    ("mission", "source"),
    [
        ("uvex", AFTERGLOW),
        ("leo", {"appmag": 21, "appmag_sigma": 1, "light_curve": RISING}),
        ("uvex", {"appmag": 23, "decay_index": 1.2}),
    ],
    ids=["afterglow", "rising", "problem 2"],
)
def test_the_objective_matches_a_count_of_sources_drawn_at_random(mission, source):
    plan = plan_for(wide(), mission=mission, **source)
    found = share_detected(plan, wide())
    assert 0.05 < found < 0.9
    # Three standard errors are 0.0075. The objective's straight lines lie a little under the curve.
    assert plan.detection_probability == pytest.approx(found, abs=0.0075)
    assert plan.objective == pytest.approx(found, abs=0.015)


def test_the_search_and_the_score_agree_on_what_a_plan_is_worth():
    scene = Scene.of(request_for(**AFTERGLOW), wide())
    problem = prepare(scene, Observability(scene))
    search = opening_search(problem, clock=WorkClock())
    search.cool(0.05)
    solution = Solution.of(problem, search)
    assert solution.gain <= assemble(solution).objective <= 1.004 * solution.gain


def test_knowing_the_curve_beats_the_plan_that_ignores_it():
    source = AFTERGLOW | {"appmag": 23}
    aware, blind = plan_for(wide(), **source), plan_for(wide(), appmag=23, appmag_sigma=2)
    scored = score_observations(request_for(**source), wide(), blind.observations)
    assert aware.objective > 1.05 * scored.objective


def test_a_flat_curve_only_shifts_the_magnitude():
    flat = LightCurve(time_s=(0, 6 * HOUR_S), dimming_mag=(1, 1))
    plan = plan_for(wide(), appmag=24, appmag_sigma=1)
    request = request_for(appmag=23, appmag_sigma=1, light_curve=flat)
    scored = score_observations(request, wide(), plan.observations)
    assert scored.objective == pytest.approx(plan.objective)


def test_visits_wait_for_a_source_that_brightens():
    source = {"appmag": 24, "appmag_sigma": 1, "light_curve": RISING, "max_exposure": "10min"}
    first, second = plan_for(point(*OPEN_SKY), **source).observations
    assert (first.start + second.end) / 2 - T0 == pytest.approx(3 * HOUR_S, abs=400)


def test_the_price_of_time_ends_an_exposure_when_it_no_longer_pays():
    def net(plan, duration_s):
        first, second = plan.observations
        visits = [first, second.but(start=first.start + duration_s + 1800)]
        visits = [seen.but(duration_s=duration_s) for seen in visits]
        scored = score_observations(request, point(*OPEN_SKY), visits)
        return scored.objective - 0.1 * 2 * duration_s / HOUR_S

    request = request_for(**AFTERGLOW | {"appmag": 23.5, "min_gain_per_hour": 0.1})
    plan = best_plan(request, point(*OPEN_SKY))
    chosen_s = plan.observations[0].duration_s
    assert plan.observations[0].start == T0 + 900 and 300 < chosen_s < 1800
    assert net(plan, chosen_s) > max(net(plan, chosen_s * f) for f in (0.6, 1.6))


def test_a_price_shortens_a_plan_and_can_empty_it():
    free, priced, empty = (plan_for(wide(), min_gain_per_hour=price) for price in (0, 0.08, 1))
    assert 0 < len(priced.observations) < 0.8 * len(free.observations)
    assert priced.objective <= priced.bound and "no more spacecraft time" in priced.bound_scope
    assert not empty.observations and "not worth the time" in empty.reason


def test_a_late_second_visit_is_lengthened_to_match_the_first():
    request = request_for(appmag=23, decay_index=1, dust=False)
    first = best_plan(request, point(*OPEN_SKY)).observations[0]
    handover = Handover(time=T0 + 3 * HOUR_S, attitude=first.attitude)
    request = replace(request, handovers=(handover,), credited=tally_visits([first]))
    plan = best_plan(request, point(*OPEN_SKY))
    (second,) = plan.observations
    assert (second.field, second.visit, plan.objective) == (first.field, 2, pytest.approx(1))
    assert second.duration_s > 2 * first.duration_s


def test_free_pointing_follows_the_curve_too():
    skymap = skymap_at(length_deg=30, width_deg=1)
    options = AFTERGLOW | {"deadline": "2h", "effort": 0.8}
    grid, free = (plan_for(skymap, pointing=p, **options) for p in ("grid", "free"))
    assert free.bound >= free.objective > 1.02 * grid.objective


@pytest.mark.parametrize("key", [{"light_curve": RISING}, {"decay_index": 1}])
def test_the_exact_solver_refuses_fading_by_name(key):
    with pytest.raises(InputError, match=next(iter(key))):
        plan_for(wide(), solver="exact", appmag=22, **key)
