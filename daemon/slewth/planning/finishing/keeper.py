"""Keeps the best plan that has passed the check, with its bound, reasons, notes and timings."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

from slewth.planning.check import Violation
from slewth.planning.clock import Clock
from slewth.planning.finishing.assemble import SERVED, Roster, compose
from slewth.planning.finishing.carrying import Checker
from slewth.planning.finishing.reasons import why_hidden, why_unexposed
from slewth.planning.finishing.routing import Timeline
from slewth.planning.finishing.score import Score, score
from slewth.planning.finishing.shortfall import Shortfall
from slewth.planning.plan import JointlyPlanned, Plan, Prospect
from slewth.planning.preparation.problem import Bound, Estimates, Solution
from slewth.planning.preparation.scene import Scene

NO_TIME_FOR_A_BOUND = "there was no time for a close bound, so the gap says little about the plan"

_TELLING_GAP = 0.1
_CHECKING_SHARE = 0.08
"""Of the solving time, the most that goes on checking plans that may yet be bettered."""
_CHECK_S_A_VISIT = 6e-4
"""A guess, until a check has been timed."""
_LEAST_CHECK_S = 0.015


@dataclass
class Outcome:
    """How one rank has been solved so far."""

    solution: Solution | None = None
    bound: Bound | None = None


@dataclass(frozen=True)
class _Checked:
    timeline: Timeline
    plan: Plan
    scores: dict[str, Score]
    outcomes: list[Outcome]
    solutions: list[Solution | None]
    """Of the outcomes, as they were."""
    merit: float


class Keeper:
    def __init__(
        self, roster: Roster, checker: Checker, started: float, estimates: Estimates, clock: Clock
    ) -> None:
        """`clock` decides when to check. The timings, and `started`, are always the wall's."""
        self._clock = clock
        self._roster, self._checker, self._started = roster, checker, started
        self._timings_s = {"prepare": time.monotonic() - started, "check": 0.0}
        self._standing = {
            s.event.id: score(s, s.standing) if s.standing else Score(flown, 0.0, None, {})
            for s, flown in zip(roster.scenes, roster.flown_objectives.values(), strict=True)
        }
        self._scenes = {scene.event.id: scene for scene in roster.scenes}
        self._why_hidden = cache(lambda name: why_hidden(self._scenes[name]))
        self._shortfalls = {name: Shortfall(scene) for name, scene in self._scenes.items()}
        self._reasons: dict[tuple[object, ...], str] = {}
        self._notes: list[str] = []
        self._check_s, self._checked_at, self._stamped_at = 0.0, -math.inf, -math.inf
        self._is_changed = False
        self._best: _Checked | None = None
        self._estimates = estimates
        self.rejection: Violation | None = None

    @property
    def has_plan(self) -> bool:
        return self._best is not None

    def closing_s(self, visits: int) -> float:
        """Time enough to check one more plan and hand it over."""
        return 1.5 * (self._check_s or _CHECK_S_A_VISIT * visits) + 0.05

    @property
    def has_news(self) -> bool:
        is_due = (self._clock.now() - self._stamped_at) * _CHECKING_SHARE > self._check_s
        return self.has_plan and self._is_changed and is_due

    def has_time_to_check(self) -> bool:
        return (self._clock.now() - self._checked_at) * _CHECKING_SHARE > self._check_s

    def hear(self, report: Bound | str, outcome: Outcome) -> None:
        if isinstance(report, str):
            self._notes.append(report)
        elif outcome.bound is None or (report.events, report.value) <= (
            outcome.bound.events,
            outcome.bound.value,
        ):
            outcome.bound = report
        self._is_changed = True

    def offer(self, timeline: Timeline, outcomes: list[Outcome]) -> None:
        """`outcomes` are by rank. Plans are compared only while that is the same list."""
        began, wall_began, best = self._clock.now(), time.monotonic(), self._best
        solutions = [outcome.solution for outcome in outcomes]
        if best and best.timeline == timeline:
            self._best = replace(best, outcomes=outcomes, solutions=solutions)
            return
        plan, scores = compose(self._roster, timeline)
        plan = plan.but(notes=(*plan.notes, *self._what_is_left(plan, scores)))
        merit = (plan.weighted_objective or 0.0) - sum(s.cost for s in solutions if s)
        if violations := self._checker(plan):
            self.rejection = violations[0]
            self._notes.append(f"a plan failed its check and was dropped ({violations[0]})")
        elif best is None or best.outcomes is not outcomes or merit >= best.merit - 1e-12:
            self._best, self._is_changed = (
                _Checked(timeline, plan, scores, outcomes, solutions, merit),
                True,
            )
            self._timings_s.setdefault("first_plan", time.monotonic() - self._started)
        self._clock.charge(_LEAST_CHECK_S + _CHECK_S_A_VISIT * len(timeline.observations))
        self._checked_at = self._clock.now()
        self._check_s = self._checked_at - began
        self._timings_s["check"] += time.monotonic() - wall_began

    def stamped(self) -> JointlyPlanned:
        assert self._best is not None
        plan, scores = self._best.plan, self._best.scores
        exposed = {seen.event_id for seen in plan.observations}
        prospects = {
            name: self._prospect(scene, scores[name], name in exposed)
            for name, scene in self._scenes.items()
        }
        bound = self._bound(self._best)
        self._is_changed, self._stamped_at = False, self._clock.now()
        total_s = time.monotonic() - self._started
        solve_s = total_s - self._timings_s["prepare"] - self._timings_s["check"]
        timings_s = self._timings_s | {"solve": solve_s, "total": total_s}
        is_wide = bound and (plan.weighted_objective or 0) < (1 - _TELLING_GAP) * bound.value
        hurried = [NO_TIME_FOR_A_BOUND] if bound and bound.is_rough and is_wide else []
        is_alone = len(self._roster.events) == len(self._scenes) == 1
        leading = prospects.get(plan.event.id)
        plan = plan.but(
            bound=bound.value / plan.events[0].weight if bound and is_alone else None,
            weighted_bound=bound and bound.value,
            bound_scope=bound and bound.scope,
            reason=leading.reason if leading and not exposed else None,
            notes=(*plan.notes, *dict.fromkeys(self._notes), *hurried),
            provenance=plan.provenance.but(
                timings_s={k: round(s, 3) for k, s in timings_s.items()}
            ),
        )
        return JointlyPlanned(plan, prospects)

    def _what_is_left(self, plan: Plan, scores: dict[str, Score]) -> Iterator[str]:
        """For each event that has exposures. One with none has a reason instead."""
        for name in (part.event_id for part, own in plan.parts if own and part.event_id in scores):
            if text := self._shortfalls[name].describe(scores[name]):
                yield text if len(self._roster.events) == 1 else f"{name}: {text}"

    def _prospect(self, scene: Scene, scored: Score, is_exposed: bool) -> Prospect:
        name, objective, standing = scene.event.id, scored.objective, self._standing[scene.event.id]
        alone = max(objective, self._estimates.alone.get(name, 0.0))
        flown = self._roster.flown_objectives[name]
        prospect = Prospect(objective, standing.objective, flown, alone)
        prospect = replace(
            prospect, first_look=_first_look(scored), standing_first_look=_first_look(standing)
        )
        if is_exposed:
            return replace(prospect, reason=self._why_hidden(name))
        key = name, round(objective, 3), alone
        if key not in self._reasons:
            is_priced_out = name in self._estimates.would_gain_for_free
            self._reasons[key] = why_unexposed(scene, prospect, is_priced_out)
        return replace(prospect, reason=self._reasons[key])

    def _bound(self, checked: _Checked) -> Bound | None:
        """The weighted objective, and what each rank's bound leaves room for besides."""
        total, scopes = checked.plan.weighted_objective or 0.0, set()
        for outcome, solution in zip(checked.outcomes, checked.solutions, strict=True):
            if solution is None:
                continue
            if outcome.bound is None or outcome.bound.events != len(solution.problem.parts):
                return None
            problem, limit = solution.problem, outcome.bound.value + solution.charge
            scored = sum(
                part.scene.weight * checked.scores[part.scene.event.id].objective
                for part in problem.parts
            )
            is_apart = any(part.scene.is_judged_apart for part in problem.parts)
            if is_apart or len(self._roster.events) > 1:
                # What the model does not see counts on both sides.
                limit += max(0, scored - problem.credit.sum() - solution.gain)
            if limit < scored * (1 - 1e-9):
                # A bound that a checked plan beats must not be passed off as proven.
                self._notes.append(
                    f"the bound, {limit:.6f}, was below the objective and is withheld"
                )
                outcome.bound = None
                return None
            limit = min(limit, sum(part.scene.weight for part in problem.parts))
            total += max(0, limit - scored)
            priced = f", in no more {problem.flight.mission.noun} time" * bool(
                problem.model.price.any()
            )
            shared = ", with these shares for the bands" * bool(
                (problem.model.recipes.share < 1).any()
            )
            scopes.add(outcome.bound.scope + shared + priced)
        is_rough = any(each.bound and each.bound.is_rough for each in checked.outcomes)
        scope = "; ".join(sorted(scopes)) or "the reference fields"
        return Bound(float(total), scope, is_rough=is_rough)


def _first_look(scored: Score) -> float | None:
    return min((start for start, gain in scored.gains.items() if gain > SERVED), default=None)
