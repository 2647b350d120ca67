"""The exact solver: the full MILP on CBC, started from the fast solver's plan."""

from collections.abc import Generator, Iterator
from dataclasses import replace

from slewth.base.vectors import Array
from slewth.planning.preparation.problem import Bound, Problem, Report, Solution
from slewth.planning.solvers.budget import Budget
from slewth.planning.solvers.fast import solve_fast
from slewth.planning.solvers.full_model import FullModel
from slewth.planning.solvers.opening import opening_search
from slewth.planning.solvers.sidecar import Sidecar
from slewth.planning.solvers.work import full_model_s

POOL_SIZE = 50

_WARM_START_SHARE = 0.25
_ASKED_SHARE = 0.7
"""Of the time left, since CBC overruns what it is asked for and is then killed unheard."""


def solve_exact(
    problem: Problem, budget: Budget, seed: int = 0
) -> Generator[Report, None, Solution]:
    warm_start = budget.part(_WARM_START_SHARE)
    best = yield from solve_fast(problem, warm_start, opening_search(problem, seed, budget.clock))
    yield best
    # CBC can be stopped at the same place every time only between nodes, so its root must fit.
    root_s, node_s = full_model_s(problem)
    nodes = int((_ASKED_SHARE * budget.left_s - root_s) / node_s)
    if budget.is_repeatable and nodes < 1:
        yield "the effort is too small for CBC to start on the full model"
        return best

    def solve() -> Iterator[tuple[Array, Array, float, float | None]]:
        budget.clock.charge(root_s + nodes * node_s)
        model = FullModel(problem)
        model.count_slews_too()
        if len(best.order):
            model.warm_start(best)
        if budget.is_repeatable:
            found, bound = model.solve(nodes=nodes)
        else:
            found, bound = model.solve(max(_ASKED_SHARE * budget.left_s, 0.01))
        if found:
            yield found.order, found.exposure_ms, found.gain, bound

    with Sidecar(solve, budget.left_s, budget.clock) as cbc:
        results = cbc.news(budget.left_s)
    if cbc.failure:
        yield f"CBC failed ({cbc.failure})"
    order, exposure_ms, gain, proven = (
        results[0] if results else (best.order, best.exposure_ms, 0.0, None)
    )
    if gain > best.gain * (1 + 1e-9):
        best = replace(best, order=order, exposure_ms=exposure_ms, gain=gain)
    if proven is None:
        limit = "effort" if budget.is_repeatable else "time limit"
        yield f"the full model was not solved to optimality within the {limit}"
    else:
        whole = problem.outsiders.probability == 0
        scope = problem.scope if whole else f"the top {len(problem.fields)} of {problem.scope}"
        yield Bound(float(problem.credit.sum()) + proven, scope)
    return best
