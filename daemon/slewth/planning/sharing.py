"""Shares the spacecraft out: rank by rank, each around the exposures of those above it."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import groupby

from slewth.planning.finishing.keeper import Keeper, Outcome
from slewth.planning.finishing.pointing import router_for
from slewth.planning.finishing.routing import Timeline
from slewth.planning.finishing.timeline import routed
from slewth.planning.plan import JointlyPlanned, Observation
from slewth.planning.preparation.flight import Flight
from slewth.planning.preparation.pool import Pool
from slewth.planning.preparation.problem import Report, Solution
from slewth.planning.search.model import seed_search
from slewth.planning.solvers.budget import Budget
from slewth.planning.solvers.polish import polish
from slewth.planning.solvers.rank import RankSolver

_POLISH_SHARE = 0.06
_LEAST_RANK_SHARE = 0.2
_SEARCH_FOR_A_CHECK = 2
"""A plan that may yet be bettered is checked only while so many times as long is left to search."""


class UnsafePlanError(RuntimeError):
    """No plan that was found passed the check."""


@dataclass(frozen=True)
class Sharing:
    flight: Flight
    solver: RankSolver
    keeper: Keeper
    fixed: tuple[Observation, ...]
    budget: Budget

    def plans(
        self, pools: list[Pool], standing: tuple[Observation, ...]
    ) -> Iterator[JointlyPlanned]:
        """Every one has passed the check and has every rank in it."""
        with ExitStack() as running:
            running.callback(self.solver.last_bound)
            plans = running.enter_context(closing(self._plans(pools, standing)))
            for count, planned in enumerate(plans, start=1):
                yield planned
                if self.budget.is_repeatable:
                    # The kernels have one generator, and the caller may have made another plan.
                    seed_search(hash((self.solver.seed, count)) % 2**32)

    def _plans(
        self, pools: list[Pool], standing: tuple[Observation, ...]
    ) -> Generator[JointlyPlanned, None, None]:
        pools = sorted((p for p in pools if len(p.fields)), key=lambda p: -p.scene.target.rank)
        ranks = [list(same) for _, same in groupby(pools, key=lambda p: p.scene.target.rank)]
        clock, end, quick_s = self.budget.clock, self.budget.end, 0.0
        if len(ranks) > 1:  # Or the lowest would wait for its first plan until the others are done.
            began = clock.now()
            standing = yield from self._pass(ranks, standing, began, 0.0)
            quick_s = clock.now() - began
            if self.keeper.has_plan:
                yield self.keeper.stamped()
        if not self.keeper.has_plan or clock.now() + 1.5 * quick_s < end:
            yield from self._pass(ranks, standing, end, quick_s)
            if not self.keeper.has_plan:
                rejection = self.keeper.rejection
                raise UnsafePlanError(f"every plan failed its check; the last: {rejection}")
            yield self.keeper.stamped()

    def _pass(
        self,
        ranks: list[list[Pool]],
        standing: tuple[Observation, ...],
        end: float,
        spare_s: float,
    ) -> Generator[JointlyPlanned, None, tuple[Observation, ...]]:
        """Returns the exposures. `spare_s` is kept back for building the lower ranks."""
        timeline, outcomes = router_for(self.flight).route(self.fixed), []
        clock = self.budget.clock
        sizes = [sum(len(pool.fields) for pool in pools) for pools in ranks]
        for number, pools in enumerate(ranks):
            is_last = number == len(ranks) - 1
            share = sizes[number] / sum(sizes[number:])
            share = min(max(share, _LEAST_RANK_SHARE), 1 - _LEAST_RANK_SHARE)
            budget = Budget(end, clock) if is_last else Budget(end - spare_s, clock).part(share)
            outcomes.append(Outcome())
            timeline = yield from self._rank(pools, timeline, standing, budget, outcomes, is_last)
            if is_last:
                self.keeper.offer(timeline, outcomes)
            if bound := self.solver.last_bound():
                self.keeper.hear(bound, outcomes[-1])
        if not ranks:
            self.keeper.offer(timeline, outcomes)
        return timeline.observations

    def _rank(
        self,
        pools: list[Pool],
        above: Timeline,
        standing: tuple[Observation, ...],
        budget: Budget,
        outcomes: list[Outcome],
        is_last: bool,
    ) -> Generator[JointlyPlanned, None, Timeline]:
        """Only the last rank's solutions make whole plans, and are checked as they come."""
        keeper, outcome, polish_s = self.keeper, outcomes[-1], _POLISH_SHARE * max(budget.left_s, 0)
        budget.reserve_s, closing_s = polish_s, 0.0
        final: list[Solution | None] = []

        def reports() -> Iterator[Report]:
            final.append(
                (yield from self.solver.solve(pools, above.observations, standing, budget))
            )

        unchecked = None
        for report in reports():
            if isinstance(report, Solution):
                unchecked = report
            elif report:
                keeper.hear(report, outcome)
            if is_last and unchecked:
                closing_s = keeper.closing_s(len(unchecked.order))
                budget.reserve_s = polish_s + closing_s
                has_time = budget.left_s > _SEARCH_FOR_A_CHECK * closing_s
                if has_time and keeper.has_time_to_check():
                    outcome.solution, timeline = routed(unchecked)
                    keeper.offer(timeline, outcomes)
                    closing_s, unchecked = keeper.closing_s(len(unchecked.order)), None
                    budget.reserve_s = polish_s + closing_s
            if is_last and keeper.has_news:
                yield keeper.stamped()
        if final[0] is None:
            outcome.solution = None
            return above
        budget.reserve_s = closing_s
        outcome.solution, timeline = routed(polish(final[0], budget))
        return timeline
