"""On small instances: brute force, the full MILP, the fast planner and its bound."""

from dataclasses import replace
from functools import cache
from itertools import combinations, count

import numpy as np
import pytest

from slewth.planning.check import check
from slewth.planning.finishing.assemble import assemble
from slewth.planning.planner import best_plan
from slewth.planning.preparation.prepare import prepare
from slewth.planning.preparation.scene import Scene
from slewth.planning.preparation.windows import Observability
from slewth.planning.solvers.full_model import FullModel
from slewth.sky.made_up import made_up_fits
from slewth.sky.map_file import read_skymap
from slewth.spacecraft.attitude import rotation
from slewth.spacecraft.mission import PRESETS, load_mission
from tests.support.making import T0, random_sky, request_for, skymap_at

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("warm")]


def prepared(request, skymap):
    scene = Scene.of(request, skymap)
    return prepare(scene, Observability(scene))


def solve_in_full(problem):
    """From a cold start, so that the fast planner has no part in it."""
    model = FullModel(problem)
    model.count_slews_too()
    return model.solve(60)


@cache
def small_instance(seed):
    """Five fields, of which time allows two or three."""
    mission = PRESETS[seed % 3]
    deadline = {"uvex": "55min", "ultrasat": "48min", "leo": "100min"}[mission]
    for attempt in count(100 * seed):
        skymap, time = random_sky(attempt, size_deg=12 if mission == "uvex" else 35)
        request = request_for(mission, time, deadline=deadline, cadence="10min", pool_size=5)
        problem = prepared(request, skymap)
        if problem and len(problem.fields) == 5:
            break
    return request, skymap, problem


def fits(problem, left, last=None, free=None, ready=()):
    """Whether the visits that are left can be made in some order, each as early as can be."""
    model, exposure = problem.model, problem.scene.least_exposure_ms
    for field in set(left):
        arrival = model.first_start[field] if last is None else free + model.slew[last, field]
        arrival = max(arrival, dict(ready).get(field, 0))
        starts = [
            max(arrival, a) for a, b in model.windows.of(field) if max(arrival, a) + exposure <= b
        ]
        rest = list(left)
        rest.remove(field)
        if starts:
            end = starts[0] + exposure
            if not rest or fits(
                problem, rest, field, end, (*ready, (field, end + model.cadences[field]))
            ):
                return True
    return False


def brute_force(problem):
    pixels, footprint = problem.scene.pixels, problem.scene.mission.field_of_view
    inside = [
        footprint.contains(pixels.xyz @ rotation(a).as_matrix()) for a in problem.fields.angles
    ]
    choices = (chosen for size in range(1, 6) for chosen in combinations(range(5), size))
    scored = [
        (pixels.probability[np.any([inside[j] for j in c], axis=0)].sum(), c) for c in choices
    ]
    return next((p for p, chosen in sorted(scored, reverse=True) if fits(problem, 2 * chosen)), 0.0)


def assert_bounds(plan, optimum, problem):
    if optimum < problem.scene.least_objective:
        assert "next to nothing" in plan.reason or not optimum
    else:
        assert plan.bound >= optimum * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(9))
def test_exact_equals_brute_force_and_the_fast_planner_is_never_above(seed):
    request, skymap, problem = small_instance(seed)
    optimum = brute_force(problem)
    solution, proven = solve_in_full(problem)
    exact, fast = assemble(solution), best_plan(request, skymap)
    assert check(exact) == check(fast) == []
    assert exact.objective == pytest.approx(optimum, rel=1e-5)
    assert proven == pytest.approx(optimum, rel=1e-4)
    assert fast.objective <= optimum * (1 + 1e-9)
    assert_bounds(fast, optimum, problem)


def few_fields(tmp_path, seed):
    """A mission whose whole grid is four overlapping fields, so that `exact` solves it all."""
    random = np.random.default_rng(seed)
    places = np.array([40, -55]) + random.uniform(-3, 3, (4, 2)) * [1.7, 1]
    (tmp_path / "grid.csv").write_text("ra,dec\n" + "\n".join(f"{ra},{dec}" for ra, dec in places))
    (tmp_path / "few.toml").write_text('based_on = "uvex"\ngrid.file = "grid.csv"')
    blobs = [(*place, 1.5, random.uniform(0.3, 1)) for place in places]
    skymap = read_skymap(made_up_fits(blobs, distance_mpc=random.uniform(90, 140)))
    return load_mission(tmp_path / "few.toml"), skymap


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("prior", [{}, {"absmag_sigma": 1.3}], ids=["problem 2", "problem 3"])
def test_variable_exposures_are_within_one_percent_of_exact(tmp_path, seed, prior):
    mission, skymap = few_fields(tmp_path, seed)
    request = request_for(
        mission,
        T0,
        effort=0.6,
        deadline="75min",
        visits=1 + (seed == 0),
        cadence="10min",
        absmag=-12.4,
        **prior,
    )
    solution, _ = solve_in_full(prepared(request, skymap))
    exact, fast = assemble(solution), best_plan(request, skymap)
    assert check(exact) == []
    assert exact.objective > 0.05
    assert fast.objective == pytest.approx(exact.objective, rel=0.01)
    assert fast.bound >= exact.objective * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(9))
def test_a_bound_from_a_small_pool_also_holds_for_the_fields_left_out(seed):
    request, skymap, problem = small_instance(seed)
    narrow = best_plan(replace(request, pool_size=2), skymap)
    assert_bounds(narrow, brute_force(problem), problem)


def test_the_exact_solver_proves_its_plan():
    request = request_for(effort=4, deadline="50min", cadence="10min", solver="exact", pool_size=5)
    plan = best_plan(request, skymap_at())
    assert plan.bound == pytest.approx(plan.objective, rel=1e-4)
    others = [note for note in plan.notes if not note.startswith("of the map")]
    assert others == ["the orbit is a nominal stand-in"]
