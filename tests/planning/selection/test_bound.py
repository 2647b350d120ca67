"""The selection model's bound, against every schedule of a small problem."""

from dataclasses import replace
from functools import cache
from itertools import combinations, islice, permutations, product

import numpy as np
import pytest

from slewth.base.times import HOUR_S
from slewth.planning.light_curve import LightCurve
from slewth.planning.plan import EventLabel, Handover
from slewth.planning.planner import best_plan
from slewth.planning.preparation.flight import Flight
from slewth.planning.preparation.pool import choose_pool
from slewth.planning.preparation.prepare import build_problem
from slewth.planning.preparation.scene import Scene
from slewth.planning.preparation.windows import Observability
from slewth.planning.request import Target
from slewth.planning.search.driver import schedule_of
from slewth.planning.search.fading import time_and_settle
from slewth.planning.search.model import CHARGE, GAIN
from slewth.planning.selection.advice import advise
from slewth.planning.selection.branching import best_first
from slewth.planning.selection.model import Selection
from slewth.planning.selection.translation import terms_of
from slewth.planning.solvers.bounds import knapsack_bound
from slewth.planning.strategy import Strategy
from slewth.spacecraft.attitude import Attitude
from slewth.spacecraft.mission import load_mission
from tests.support.making import T0, random_sky, request_for, skymap_at
from tests.support.nights import MOONRISE_NIGHT, midnight, night_plan, overhead, preset

pytestmark = pytest.mark.usefixtures("warm")

AFTERGLOW = {"appmag": 22.5, "appmag_sigma": 1.5, "decay_index": 1.2, "dust": False}
RISING = AFTERGLOW | {
    "decay_index": None,
    "light_curve": LightCurve(time_s=(0, 0.75 * HOUR_S, 3 * HOUR_S), dimming_mag=(3, 0, 4)),
}
SHORT = {"deadline": "70min", "cadence": "10min"}


def problem_of(events, mission="uvex", time=T0, fixed=(), with_outsiders=False, attitude=None):
    """`events` are a map, a pool size, a weight and a strategy each."""
    targets = [
        Target(EventLabel(id=str(n), time=time), Strategy(**SHORT | strategy), weight)
        for n, (_, _, weight, strategy) in enumerate(events)
    ]
    flight = Flight.of(
        load_mission(mission), (Handover(time=time, attitude=attitude),), (), targets
    )
    scenes = [
        Scene(flight, target, skymap, pool_size=size)
        for target, (skymap, size, _, _) in zip(targets, events, strict=True)
    ]
    pools = [choose_pool(scene, Observability(scene)) for scene in scenes]
    if not all(len(pool.fields) for pool in pools):
        return None
    problem = build_problem(pools, fixed, ())
    if with_outsiders:
        return problem
    none = replace(problem.outsiders, probability=0.0, rate=0 * problem.outsiders.rate)
    return replace(problem, outsiders=none)


@cache
def orders(visits):
    return np.array(sorted(set(permutations(visits))))


def best_of_all_schedules(problem, exposures=3, holds_s=(0,)):
    """Every choice of fields, order of visits, and of a few exposures and delays to the start."""
    model, best = problem.model, 0.0
    fixed = tuple(range(model.choices, len(model.visits)))
    for size in range(1, model.choices + 1):
        for chosen in combinations(range(model.choices), size):
            fields = [*chosen, *fixed]
            visits = tuple(np.repeat(fields, model.visits[fields]).tolist())
            if len(visits) * model.ladder[1:].min() > problem.span_ms or len(visits) > 6:
                continue
            rungs = [
                np.unique(
                    np.linspace(model.least[j], model.most[j], exposures + 1)[:-1].astype(int)
                )
                for j in fields
            ]
            for own, hold_s in product(product(*rungs), holds_s):
                levels = np.zeros(len(model.visits), np.int64)
                levels[fields] = own
                schedule = schedule_of(
                    model, orders(visits)[0], levels, model.start + 1000 * hold_s
                )
                for order in orders(visits):
                    schedule.order[: len(order)] = order
                    if time_and_settle(model, schedule):
                        best = max(best, schedule.worth[GAIN] - schedule.worth[CHARGE])
    return best


def bound_of(problem, incumbent):
    """The lowest of the first nodes: each must hold, and they only fall."""
    terms = terms_of(problem, incumbent)
    return min(node.bound for node in islice(best_first(Selection(terms)), 25)) / terms.scale


def assert_bounded(problem, within, **enumerated):
    best = best_of_all_schedules(problem, **enumerated)
    assert best > 0
    assert best <= knapsack_bound(problem) * (1 + 1e-9)
    assert best * (1 - 1e-6) <= bound_of(problem, best) <= best * (1 + within)


def visible(mission, seed, strategy, size=3, **options):
    for attempt in range(100 * seed, 100 * seed + 100):
        skymap, time = random_sky(attempt, size_deg=10 if mission == "uvex" else 25)
        problem = problem_of([(skymap, size, 1.0, strategy)], mission, time, **options)
        if problem and problem.model.choices == size:
            return problem
    raise AssertionError("no map was visible")


@pytest.mark.parametrize("mission", ["uvex", "ultrasat", "leo"])
def test_with_a_source_that_fades(mission):
    deadline = {"deadline": "2h" if mission == "leo" else "70min", "max_exposure": "15min"}
    assert_bounded(visible(mission, 1, AFTERGLOW | deadline), within=0.15)


@pytest.mark.parametrize(
    ("mission", "strategy"),
    [
        ("ztf", {"bands": ("g", "r"), "max_time": "20min"}),
        ("ztf", {"bands": ("g", "r"), "appmag": 21.5, "appmag_sigma": 1, "max_exposure": "10min"}),
        ("rubin", {"bands": ("u", "y", "u"), "appmag": 23, "decay_index": 1, "appmag_sigma": 1}),
        ("goto", {"bands": ("L", "L"), "max_fields": 2}),
    ],
)
def test_on_the_ground_as_the_moon_rises(mission, strategy):
    time = midnight(preset(mission), MOONRISE_NIGHT) - 1.5 * HOUR_S
    skymap = skymap_at(*overhead(preset(mission), time), 20, 2)
    assert_bounded(problem_of([(skymap, 3, 1.0, strategy)], mission, time), within=0.5)


def test_where_a_readout_makes_many_fields_equally_near():
    for hours in range(-3, 3):
        keys = {"bands": ("L", "L"), "max_fields": 6, "cadence": "10min", "deadline": "1h"}
        plan = night_plan("goto", hours, size_deg=(60 + 5 * hours, 4), effort=0.5, **keys)
        assert plan.objective <= plan.bound < 1.02 * plan.objective


def test_with_a_source_that_rises_first():
    problem = visible("uvex", 2, RISING | {"deadline": "2h", "max_exposure": "10min"}, size=2)
    assert_bounded(problem, within=0.1, holds_s=range(0, 1800, 120))


def test_with_a_price_on_time():
    strategy = AFTERGLOW | {"max_exposure": "15min"}
    free = visible("uvex", 3, strategy)
    price = 0.4 * best_of_all_schedules(free, exposures=1)
    priced = visible("uvex", 3, strategy | {"min_gain_per_hour": price})
    assert_bounded(priced, within=0.2)


@pytest.mark.parametrize("place", [(41.0, -54.0), (100.0, -40.0)], ids=["overlapping", "apart"])
def test_on_the_weighted_sum_of_two_events(place):
    merger = skymap_at(), 2, 1.0, {"deadline": "60min"}
    burst = skymap_at(*place, 4, 1.5), 2, 1.7, AFTERGLOW | {"visits": 1, "max_exposure": "15min"}
    problem = problem_of([merger, burst])
    assert (len(problem.model.views) > 4) == (place[0] < 50)
    assert_bounded(problem, within=0.2)


def test_a_shared_field_serves_a_source_that_rises_only_once_it_has_risen():
    merger = skymap_at(), 1, 0.2, {"deadline": "30min", "delay": "0s"}
    burst = skymap_at(), 1, 1.0, RISING | {"delay": "0s", "max_exposure": "10min"}
    assert_bounded(problem_of([merger, burst]), within=0.2, holds_s=range(0, 2700, 180))


def test_from_a_known_attitude_with_no_delay():
    attitude = Attitude(ra_deg=100, dec_deg=-40, roll_deg=0)
    strategy = AFTERGLOW | {"delay": "0s", "deadline": "50min", "max_exposure": "10min"}
    assert_bounded(problem_of([(skymap_at(), 3, 1.0, strategy)], attitude=attitude), within=0.15)


def test_around_the_fixed_visit_of_a_higher_rank():
    fixed = best_plan(request_for(effort=0.001, visits=1, delay="35min"), skymap_at(100, -40))
    seen = fixed.observations[0].but(event_id="other", band="NUV")
    problem = problem_of(
        [(skymap_at(), 3, 1.0, AFTERGLOW | {"max_exposure": "10min"})], fixed=(seen,)
    )
    assert_bounded(problem, within=0.2)


@pytest.mark.parametrize("strategy", [AFTERGLOW, RISING], ids=["falling", "rising"])
def test_the_bound_from_one_field_holds_for_the_fields_left_out(strategy):
    wide, narrow = (
        problem_of(
            [(skymap_at(), size, 1.0, strategy | {"max_exposure": "10min"})], with_outsiders=True
        )
        for size in (3, 1)
    )
    best = best_of_all_schedules(wide)
    assert best_of_all_schedules(narrow) < 0.9 * best
    assert bound_of(narrow, best) >= best


def test_advice_names_the_fields_and_exposures_of_a_plan_near_its_bound():
    problem = problem_of([(skymap_at(), 3, 1.0, {"deadline": "45min"})])
    best = best_of_all_schedules(problem)
    *_, last = advise(problem, best, 1.0)
    assert last.bound == pytest.approx(best, rel=1e-4)
    assert problem.gain_of(problem.model.ladder[last.levels]) == pytest.approx(best)
