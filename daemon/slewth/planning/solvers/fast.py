"""The fast solver: CBC selects and bounds on one core while the search sequences on the other."""

import math
from collections.abc import Generator
from itertools import count

from slewth.planning.preparation.problem import Bound, Problem, Report, Solution
from slewth.planning.search.driver import Search
from slewth.planning.selection.advice import advise
from slewth.planning.solvers.bounds import area_bound, knapsack_bound
from slewth.planning.solvers.budget import Budget
from slewth.planning.solvers.sidecar import Sidecar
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
    problem: Problem, budget: Budget, search: Search
) -> Generator[Report, None, Solution]:
    """Reports each better solution and bound; the first comes before CBC is started."""
    clock, credit = budget.clock, float(problem.credit.sum())
    best, bound = Solution.of(problem, search), knapsack_bound(problem)
    by_area = sum(part.scene.weight * area_bound(part.pool) for part in problem.parts)
    if len(problem.parts) > 1 or problem.fixed:  # Others' exposures may serve it too.
        by_area = math.inf
    yield Bound(
        min(credit + bound, max(by_area, credit + best.gain)), problem.scope, len(problem.parts)
    )
    yield best
    if best.gain <= 0 or best.value >= bound * (1 - 1e-9) or budget.left_s <= 0:
        return best

    longest_cycle_s = budget.left_s * _LONGEST_CYCLE_SHARE * max(1.0, len(best.order) / 80)
    cycle_s, improved_at, tried = _FIRST_CYCLE_S, search.rounds, set()
    advice_s, advice, sweeping = budget.left_s, None, Sweeping(search, budget.left_s)
    with Sidecar(lambda: advise(problem, best.value, advice_s, clock), advice_s, clock) as cbc:
        for cycle in count():
            news = cbc.news()
            if news and (lowest := min(each.bound for each in news)) < bound:
                bound = lowest
                yield Bound(credit + bound, problem.scope, len(problem.parts))
            is_tidy = cycle >= _LEAST_CYCLES and not sweeping.untried
            is_closed = is_tidy and best.value >= bound * (1 - _CLOSED_GAP)
            if is_closed or budget.left_s <= 0:
                break
            idle_rounds = search.rounds - improved_at
            if cbc.finished and idle_rounds > _IDLE_ROUNDS_A_FIELD * problem.model.choices:
                break
            news = [each for each in news if not each.is_rough]
            advice = news[-1] if news else advice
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
    return Solution.of(problem, search)
