"""Last touches that keep the fields: a sooner order, and exposures between the ladder's rungs."""

from dataclasses import replace

import numpy as np

from slewth.base.vectors import Array
from slewth.planning.preparation.problem import Solution
from slewth.planning.search.coverage import find_losses
from slewth.planning.search.fading import time_and_settle
from slewth.planning.search.model import CHARGE, VALUE, Model
from slewth.planning.search.reorder import hasten
from slewth.planning.search.work import move_s
from slewth.planning.solvers.budget import Budget

_MOVES_A_PAIR_OF_VISITS = 120
_MOVES_A_SLICE = 200_000
"""Divided by the number of visits, which a move's cost grows with."""
_USELESS = 1e-6
"""As a share of the least that a field must add to be chosen."""
_DEARER = 0.003
"""A sooner order may add this share of the value to the charge for slewing."""


def polish(solution: Solution, budget: Budget) -> Solution:
    problem, solution = solution.problem, _without_the_useless(solution)
    if solution.schedule is None or len(solution.order) == len(problem.fixed):
        return solution
    if len(solution.order) > 1:
        solution = _soonest_first(_better_way_round(solution), budget)
    has_slack = len(problem.parts) == 1 and not (problem.ladder_is_exact or problem.model.is_timed)
    return _stretched(solution) if has_slack else solution


def _without_the_useless(solution: Solution) -> Solution:
    """Later choices can leave a field with nothing to add, and a short search may not notice."""
    model = solution.problem.model
    least = model.events["least_rate"][model.event] * model.visits * model.ladder[model.least]
    while solution.schedule:
        losses = np.full(len(least), np.inf)
        find_losses(model, solution.schedule, losses)
        weakest = int(np.argmin(losses / least))
        if losses[weakest] > _USELESS * least[weakest]:
            break
        if (rest := solution.without(weakest)).schedule is None:
            break
        solution = rest
    return solution


def _shares(model: Model, depths: Array) -> Array:
    """Each field's part of the gain, overlaps going to the better view."""
    view = model.regions.owners
    is_chosen = depths[view] > 0
    view, region = view[is_chosen], model.regions.items[is_chosen]
    gain = model.gain[region, depths[view]]
    ranked = np.lexsort((-np.bincount(view, gain)[view], region))
    # Each region starts from a floor above all gains before it, so one running maximum does all.
    floor = region[ranked] * gain.max(initial=0)
    best = np.maximum.accumulate(floor + gain[ranked])
    added = best - np.maximum(floor, np.r_[0, best[:-1]])
    share = np.bincount(model.views["field"][view[ranked]], added, len(model.visits))
    return np.asarray(share / max(share.sum(), 1e-300))


def _better_way_round(solution: Solution) -> Solution:
    """A full schedule has no room for small changes of order, but may fit backwards too."""
    mirror = replace(solution, order=solution.order[::-1].copy())
    forth, back = solution.schedule, mirror.schedule
    assert forth is not None
    if back is None or back.worth @ VALUE < forth.worth @ VALUE - 1e-12:
        return solution
    share = _shares(solution.problem.model, forth.depth)

    def mean_wait(each: Solution) -> float:
        model, schedule = each.pinned()
        return hasten(model, schedule, share, 0, 0.0, 0.0, 0.0)

    return min((solution, mirror), key=mean_wait)


def _soonest_first(solution: Solution, budget: Budget) -> Solution:
    """Of the orders that are worth as much, seek the one that sees the probability soonest."""
    (model, schedule), count, settled = solution.pinned(), len(solution.order), solution.schedule
    assert settled is not None
    share, value = _shares(model, settled.depth), float(settled.worth @ VALUE)
    floors = value + settled.worth[CHARGE] - 1e-12, value - _DEARER * abs(value) - 1e-12
    best_wait, best_order = hasten(model, schedule, share, 0, 0.0, *floors), solution.order
    hottest_ms = 0.3 * best_wait / count
    planned = _MOVES_A_PAIR_OF_VISITS * count**2
    moves = max(1, min(_MOVES_A_SLICE // count, planned // 20))
    started, time_s, done, progress = budget.clock.now(), budget.left_s, 0, 0.0
    while time_s > 0 and progress < 1:
        wait = hasten(model, schedule, share, moves, hottest_ms * 0.003**progress, *floors)
        if wait < best_wait:
            best_wait, best_order = wait, schedule.order[:count].copy()
        budget.clock.charge(moves * move_s(model, count))
        done += moves
        progress = max(done / planned, (budget.clock.now() - started) / time_s)
    return replace(solution, order=best_order)


def _stretched(solution: Solution) -> Solution:
    """Share out the slack that is too small for a whole rung, steepest gain first."""
    problem, original = solution.problem, solution.problem.model
    ladder, tick_ms = original.ladder, problem.flight.tick_ms
    (model, schedule), levels = solution.pinned(), problem.levels_of(solution.exposure_ms)
    next_rung = np.minimum(levels + 1, problem.parts[0].rungs[-1])
    ceiling_ms = np.minimum(ladder[next_rung], problem.fields.longest_ms)
    has_room = (levels > 0) & (ceiling_ms > solution.exposure_ms)
    slope = _rises(original, schedule.depth) / np.maximum(ladder[next_rung] - ladder[levels], 1)
    paying = np.flatnonzero(has_room & (slope > model.visits * model.price))
    for field in paying[np.argsort(-slope[paying])]:
        fits, too_long = solution.exposure_ms[field] // tick_ms, ceiling_ms[field] // tick_ms + 1
        attempt = fits + 1  # Mostly there is no slack left, and one try shows it.
        while too_long - fits > 1:
            model.ladder[field + 1] = attempt * tick_ms
            fits, too_long = (
                (attempt, too_long) if time_and_settle(model, schedule) else (fits, attempt)
            )
            attempt = (fits + too_long) // 2
        model.ladder[field + 1] = fits * tick_ms
    exposure_ms = model.ladder[1:]
    return replace(solution, exposure_ms=exposure_ms, gain=problem.gain_of(exposure_ms))


def _rises(model: Model, depths: Array) -> Array:
    """What each view would add if it alone were one deeper."""
    view, region = model.regions.owners, model.regions.items
    deepest = np.zeros(len(model.gain), np.int64)
    np.maximum.at(deepest, region, depths[view])
    deeper = np.minimum(depths + 1, model.views["cap"])[view]
    rise = model.gain[region, deeper] - model.gain[region, deepest[region]]
    return np.bincount(view, np.maximum(rise, 0), len(depths))
