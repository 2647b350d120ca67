"""Free pointing: solve on the grid, then take turns at moving fields and choosing again."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from slewth.base.vectors import Array, ra_dec_deg
from slewth.planning.clock import Clock
from slewth.planning.preparation.candidates import new_candidates
from slewth.planning.preparation.part import Part
from slewth.planning.preparation.pool import Pool
from slewth.planning.preparation.prepare import build_problem
from slewth.planning.preparation.problem import Bound, Problem, Report, Solution
from slewth.planning.search.driver import Search
from slewth.planning.solvers.bounds import LEAST_TIMING_S, area_bound
from slewth.planning.solvers.budget import Budget
from slewth.planning.solvers.nudging import Nudger
from slewth.planning.solvers.work import building_s
from slewth.sky.grid import name_of_pointing

_GRID_SHARE, _MOST_GRID_SHARE, _CROWDED = 0.2, 0.7, 1000
_ROUND_SHARE = 0.14
_SWEEPS = 12
_HEAT = 0.3
_FRUITLESS_ROUNDS = 8
_CLOSED_GAP = 1e-4


def solve_free(
    grid: Problem, budget: Budget, search: Search, seed: int = 0
) -> Generator[Report, None, Solution]:
    """Moves the fields of those events whose pointing is free."""
    random = np.random.default_rng(seed)
    bound = sum(part.scene.weight * area_bound(part.pool) for part in grid.parts)
    yield Bound(bound, "any pointings", len(grid.parts))
    yield (best := Solution.of(grid, search))
    if best.gain <= 0 or best.value + grid.credit.sum() >= bound * (1 - 1e-9):
        return best
    if budget.left_s > LEAST_TIMING_S:
        bound = sum(part.scene.weight * area_bound(part.pool, is_timed=True) for part in grid.parts)
        yield Bound(bound, "any pointings", len(grid.parts))
    round_s = _ROUND_SHARE * budget.left_s
    # Among hundreds of visits the order gains more than moving fields does.
    grid_s = min(_GRID_SHARE + len(best.order) / _CROWDED, _MOST_GRID_SHARE) * budget.left_s
    for _ in range(4):
        search.start_from_best()
        search.cool(min(grid_s / 4, 0.01 * grid.model.choices))
    yield (best := Solution.of(grid, search))

    current, fruitless, rebuild_s = best, 0, 0.0
    while budget.left_s > 2 * rebuild_s and fruitless < _FRUITLESS_ROUNDS:
        nudger = Nudger(current, search.margin()[0])
        moving = budget.part(min(0.5, 0.6 * round_s / budget.left_s))
        moved = nudger.run(moving, random, _SWEEPS)
        before_s = budget.left_s
        next_seed = int(random.integers(2**31))
        problem, search = _rebuilt(current, grid, moved, nudger.frames, next_seed, budget.clock)
        rebuild_s = before_s - budget.left_s
        search.cool(min(0.3 * round_s, budget.left_s, 0.002 * problem.model.choices), heat=_HEAT)
        current, fruitless = Solution.of(problem, search), fruitless + 1
        if current.value > best.value:
            fruitless *= current.value < best.value * (1 + _CLOSED_GAP)
            yield (best := current)
        yield None
    return best


def _rebuilt(
    solution: Solution, grid: Problem, moved: Array, frames: Array, seed: int, clock: Clock
) -> tuple[Problem, Search]:
    """The problem with the moved fields in it, and a search that starts from them."""
    pools, numbers, first = [], [], 0
    for part, original in zip(solution.problem.parts, grid.parts, strict=True):
        own = moved[np.isin(moved, part.fields)] - part.fields.start
        chosen = np.flatnonzero(solution.exposure_ms[part.fields])
        pool, renumbered = _pool_after(part, original.pool, chosen, own, frames[part.fields])
        pools.append(pool)
        numbers.append(first + renumbered)
        first += len(pool.fields)
    order = np.concatenate([*numbers, first + np.arange(len(grid.fixed))])[solution.order]
    problem = build_problem(pools, grid.fixed, (), grid.is_shared)
    clock.charge(building_s(problem))
    exposure_ms, hold_ms = np.zeros((2, len(problem.fields)), np.int64)
    hold_ms[order] = np.broadcast_to(solution.hold_ms, solution.exposure_ms.shape)[solution.order]
    exposure_ms[order] = solution.exposure_ms[solution.order]
    # Up to the next rung, since in Problem 2 a little less can be worth much less.
    levels = problem.levels_of(exposure_ms)
    levels += (problem.model.ladder[levels] < exposure_ms) & (levels < problem.model.most)
    search = Search(problem.model, seed, clock)
    search.start_from_order(order, levels, hold_ms)
    return problem, search


def _pool_after(
    part: Part, grid: Pool, chosen: Array, moved: Array, frames: Array
) -> tuple[Pool, Array]:
    """The grid, the chosen fields and their moved selves; and each chosen field's new number."""
    old = part.pool.fields
    if part.scene.strategy.pointing != "free":
        return grid, np.arange(len(old))
    ra_deg, dec_deg = (np.round(angle, 4) for angle in ra_dec_deg(frames[moved, :, 0]))
    names = np.array(
        [name_of_pointing(*pair) for pair in zip(ra_deg, dec_deg, strict=True)], object
    )
    fresh = new_candidates(grid.scene, grid.observability, names, ra_deg, dec_deg)
    # The grid's fields keep their numbers in every pool.
    kept = chosen[chosen >= len(grid.fields)]
    renumbered = np.arange(len(old))
    renumbered[kept] = len(grid.fields) + np.arange(len(kept))
    fields = grid.fields + old.take(kept)
    fresh = fresh.besides(fields)
    added = {name: number for number, name in enumerate(fresh.names, start=len(fields))}
    renumbered[moved] = [
        added.pop(name, renumbered[j]) for j, name in zip(moved, names, strict=True)
    ]
    return replace(grid, fields=fields + fresh), renumbered
