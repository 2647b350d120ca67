"""The fast solver: CBC selects and bounds on one core while the search sequences on the other."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack
from itertools import count

from slewth.planning.preparation.problem import Problem, Report, Solution
from slewth.planning.search.driver import Search
from slewth.planning.solvers.bounding import Bounding
from slewth.planning.solvers.budget import Budget
from slewth.planning.solvers.sweeping import Sweeping

_CLOSED_GAP = 1e-4
_LEAST_CYCLES = 3
_FIRST_CYCLE_S = 0.02
_LONGEST_CYCLE_SHARE = 0.1
_HEAT_FOR_ADVICE = 0.2
"""Low, so that the search mends CBC's selection rather than melts it."""
_IDLE_ROUNDS_A_FIELD = 4000
"""Once CBC has finished, the search stops after this many fruitless rounds a field of the pool."""


def solve_fast(
    problem: Problem, budget: Budget, search: Search, left_running: list[Bounding] | None = None
) -> Generator[Report, None, Solution]:
    """Reports each better solution and bound.

    With `left_running`, CBC starts before the first is checked, and the caller must close it.
    """
    best = Solution.of(problem, search)
    bounding = Bounding(problem, best)
    is_open = best.gain > 0 and best.value < bounding.value * (1 - 1e-9)
    with ExitStack() as own:
        if left_running is None:
            own.push(bounding)
        else:
            while left_running:
                left_running.pop().close()
            left_running.append(bounding)
            if is_open:
                bounding.start(budget)
        yield bounding.bound
        yield best
        if not is_open or budget.left_s <= 0:
            return best
        if not bounding.cbc:
            bounding.start(budget)
        bounding.look_closer(budget)
        yield bounding.bound
        yield from _searched(best, budget, search, bounding)
    return Solution.of(problem, search)


def _searched(
    best: Solution, budget: Budget, search: Search, bounding: Bounding
) -> Iterator[Report]:
    problem, cbc = best.problem, bounding.cbc
    assert cbc
    longest_cycle_s = budget.left_s * _LONGEST_CYCLE_SHARE * max(1.0, len(best.order) / 80)
    cycle_s, improved_at, tried = _FIRST_CYCLE_S, search.rounds, set()
    sweeping = Sweeping(search, budget.left_s)
    for cycle in count():
        if bounding.has_fallen():
            yield bounding.bound
        is_tidy = cycle >= _LEAST_CYCLES and not sweeping.untried
        is_closed = is_tidy and best.value >= bounding.value * (1 - _CLOSED_GAP)
        if is_closed or budget.left_s <= 0:
            break
        idle_rounds, advice = search.rounds - improved_at, bounding.advice
        if cbc.finished and idle_rounds > _IDLE_ROUNDS_A_FIELD * problem.model.choices:
            break
        if sweeping.untried:
            sweeping.try_next(budget.left_s)
        else:
            if advice and (key := (advice.levels > 0).tobytes()) not in tried:
                tried.add(key)
                sweeping.start_from(advice.levels, advice.preference)
                search.cool(min(cycle_s / 2, budget.left_s), heat=_HEAT_FOR_ADVICE)
            search.start_from_best()
            search.cool(min(cycle_s, budget.left_s))
        cycle_s = min(1.6 * cycle_s, longest_cycle_s)
        if search.value > best.value * (1 + 1e-9):
            best, improved_at = Solution.of(problem, search), search.rounds
            yield best
        yield None
    if cbc.failure:
        yield f"CBC failed ({cbc.failure}); the search went on without it"
