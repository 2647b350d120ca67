"""Solves for the events of one rank, less those that cannot reach their least probability."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from slewth.base.vectors import Array
from slewth.planning.plan import Observation
from slewth.planning.preparation.part import Part
from slewth.planning.preparation.pool import Pool
from slewth.planning.preparation.prepare import build_problem
from slewth.planning.preparation.problem import Bound, Estimates, Problem, Report, Solution
from slewth.planning.request import Solver
from slewth.planning.search.driver import Search
from slewth.planning.solvers.bounding import Bounding
from slewth.planning.solvers.budget import Budget
from slewth.planning.solvers.exact import solve_exact
from slewth.planning.solvers.fast import solve_fast
from slewth.planning.solvers.free import solve_free
from slewth.planning.solvers.opening import opening_search
from slewth.planning.solvers.work import building_s

_HOPELESS = 0.6
"""No search lifts an event from under this share of its least probability."""
_TRIAL_SHARE = 0.3
"""Of the time, for seeing whether one that is nearer does reach it."""


@dataclass(frozen=True)
class RankSolver:
    solver: Solver
    seed: int
    is_shared: bool
    estimates: Estimates
    left_running: list[Bounding] = field(default_factory=list)

    def last_bound(self) -> Bound | None:
        """Stops CBC, which has worked on while the plan was polished and checked."""
        if not self.left_running:
            return None
        with self.left_running.pop() as bounding:
            return bounding.bound if bounding.has_fallen() else None

    def solve(
        self,
        pools: Sequence[Pool],
        fixed: tuple[Observation, ...],
        standing: tuple[Observation, ...],
        budget: Budget,
    ) -> Generator[Report, None, Solution | None]:
        """None if no event is left. Every solution has been `without_the_short`."""
        while pools:
            problem = build_problem(pools, fixed, standing, self.is_shared)
            budget.clock.charge(building_s(problem))
            search = opening_search(problem, self.seed, budget.clock)
            self._estimate(problem, search)
            solution = Solution.of(problem, search)
            short = _short_of_the_least(solution)
            if short and short[0][0] > _HOPELESS and budget.left_s > 0:
                trial = self._reports(problem, search, budget.part(_TRIAL_SHARE))
                solution = yield from _each_without_the_short(trial)
                short = _short_of_the_least(solution)
            if not short:
                solution = yield from _each_without_the_short(
                    self._reports(problem, search, budget)
                )
                return _without_the_short(solution)
            self._note(solution.problem, solution.problem.objectives(_depths(solution)))
            dropped = short[0][1].scene
            pools = [pool for pool in pools if pool.scene is not dropped]
        return None

    def _reports(
        self, problem: Problem, search: Search, budget: Budget
    ) -> Generator[Report, None, Solution]:
        if self.solver == "exact":
            return solve_exact(problem, budget, self.seed)
        if any(part.scene.strategy.pointing == "free" for part in problem.parts):
            return solve_free(problem, budget, search, self.seed)
        return solve_fast(
            problem, budget, search, None if budget.is_repeatable else self.left_running
        )

    def _estimate(self, problem: Problem, search: Search) -> None:
        model, credit = problem.model, problem.objectives(0 * search.best.depth)
        for event, part in enumerate(problem.parts):
            name = part.scene.event.id
            if name in self.estimates.alone:
                continue
            is_alone = len(problem.parts) == 1 and not problem.fixed
            alone = problem.objectives(search.best.depth if is_alone else search.alone(event))[
                event
            ]
            self.estimates.alone[name] = alone
            if alone <= credit[event] and model.price[part.fields.start]:
                for_free = Search(model._replace(price=0 * model.price)).alone(event)
                if problem.objectives(for_free)[event] > alone:
                    self.estimates.would_gain_for_free.add(name)

    def _note(self, problem: Problem, objectives: list[float]) -> None:
        alone = self.estimates.alone
        for part, objective in zip(problem.parts, objectives, strict=True):
            alone[part.scene.event.id] = max(alone[part.scene.event.id], objective)


def _depths(solution: Solution) -> Array:
    schedule = solution.schedule
    return schedule.depth if schedule else np.zeros(len(solution.problem.model.views), np.int64)


def _short_of_the_least(solution: Solution) -> list[tuple[float, Part]]:
    """Events that have exposures yet miss their least objective, by the share that they reach."""
    problem = solution.problem
    short = [
        (objective / least, part)
        for part, objective in zip(
            problem.parts, problem.objectives(_depths(solution)), strict=True
        )
        if objective < (least := part.scene.least_objective) * (1 - 1e-9)
        and solution.exposure_ms[part.fields].any()
    ]
    return sorted(short, key=lambda pair: pair[0])


def _without_the_short(solution: Solution) -> Solution:
    while short := _short_of_the_least(solution):
        solution = solution.without(short[0][1].fields)
    return solution


def _each_without_the_short(
    reports: Generator[Report, None, Solution],
) -> Generator[Report, None, Solution]:
    """The solution that is returned is left whole."""
    with closing(reports):
        try:
            while True:
                report = next(reports)
                yield _without_the_short(report) if isinstance(report, Solution) else report
        except StopIteration as stop:
            return cast(Solution, stop.value)
