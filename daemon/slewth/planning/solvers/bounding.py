"""The bound of one problem as it falls: a first one at once, and then CBC's."""

import math
from contextlib import ExitStack

from slewth.planning.preparation.problem import Bound, Problem, Solution
from slewth.planning.selection.advice import Advice, advise
from slewth.planning.solvers.bounds import LEAST_TIMING_S, area_bound, knapsack_bound
from slewth.planning.solvers.budget import Budget
from slewth.planning.solvers.sidecar import Sidecar
from slewth.sky.footprint import PIXEL_ORDER

_LEAST_S = 1.0
"""CBC may work on while the last plan is checked, however little time the search has."""


class Bounding(ExitStack):
    def __init__(self, problem: Problem, first: Solution) -> None:
        super().__init__()
        self._problem, self._first, self._credit = problem, first, float(problem.credit.sum())
        self._is_rough = True
        self.cbc: Sidecar[Advice] | None = None
        self.value = knapsack_bound(problem)
        """On top of the credit."""
        self.advice: Advice | None = None
        self._is_narrow = problem.scene.pixel_order > PIXEL_ORDER
        self._by_area = self._area_bound(is_timed=False)

    @property
    def bound(self) -> Bound:
        value = min(self._credit + self.value, self._by_area)
        is_rough = self._is_rough and not (self._is_narrow and value == self._by_area)
        return Bound(value, self._problem.scope, len(self._problem.parts), is_rough)

    def start(self, budget: Budget) -> None:
        problem, value, clock = self._problem, self._first.value, budget.clock
        time_s = budget.left_s if budget.is_repeatable else max(budget.left_s, _LEAST_S)
        cbc = Sidecar(lambda: advise(problem, value, time_s, clock), time_s, clock)
        self.cbc = self.enter_context(cbc)

    def look_closer(self, budget: Budget) -> None:
        """CBC does little for hundreds of narrow fields."""
        if self._is_narrow and budget.left_s > LEAST_TIMING_S:
            self._by_area = self._area_bound(is_timed=True)

    def _area_bound(self, is_timed: bool) -> float:
        problem = self._problem
        if len(problem.parts) > 1 or problem.fixed:  # Others' exposures may serve an event too.
            return math.inf
        by_area = problem.scene.weight * area_bound(problem.parts[0].pool, is_timed)
        return max(by_area, self._credit + self._first.gain)

    def has_fallen(self) -> bool:
        """Takes in what CBC has said since."""
        before = self.value, self._is_rough
        for each in self.cbc.news() if self.cbc else ():
            self.value = min(self.value, each.bound)
            if not each.is_rough:
                self.advice, self._is_rough = each, False
        return (self.value, self._is_rough) != before
