"""The whole problem as one MILP, with the equation numbers of M4OPT's formulation.

Times are in units of the least exposure, from the start of the span. Pixels in the same fields
are merged, which changes nothing in Problem 1.
"""

from dataclasses import replace
from itertools import combinations

import mip
import numpy as np

from slewth.base.groups import Groups
from slewth.base.vectors import Array
from slewth.planning.preparation.curves import gain_table, geometric_ladder
from slewth.planning.preparation.problem import Problem, Solution

_SCALED_OBJECTIVE = 1e4
_MAX_KNOTS = 24
"""A region's depth curve is exact up to this many breakpoints, and sampled beyond."""


class FullModel:
    def __init__(self, problem: Problem, solver: str = mip.CBC) -> None:
        self.problem, self.is_exact = problem, True
        self.milp = milp = mip.Model(sense=mip.MAXIMIZE, solver_name=solver)
        milp.verbose, milp.threads, milp.max_mip_gap = 0, 1, 1e-6
        model = problem.model
        self._unit_ms = float(model.ladder[1])
        self._span = problem.span_ms / self._unit_ms
        self._longest = problem.fields.longest_ms / self._unit_ms
        self._scale = _SCALED_OBJECTIVE / max(model.gain[:, -1].sum(), 1e-300)
        self._fields = range(len(model.visits))
        self.r = [milp.add_var(var_type=mip.BINARY) for _ in self._fields]
        self.t = [[milp.add_var(ub=self._span) for _ in range(n)] for n in model.visits]
        self._segments: list[tuple[int, int, list[mip.Var]]] = []
        self._orders: list[tuple[tuple[int, int], tuple[int, int], mip.Var]] = []
        self._deepest: list[tuple[Array, list[mip.Var]]] = []
        self._reached: list[tuple[Array, float, mip.Var]] = []

        self.e = self._exposure_time()
        self._cadence()
        self._no_overlap()
        self._field_of_regard()
        self._total_exposure_time()
        gains = (self._containment if problem.is_fixed else self._depth)()
        milp.objective = self._scale * gains  # (7)

    def _exposure_time(self) -> list[mip.LinExpr]:
        """(9), with e either 0 or within its range. In Problem 1 it is r times the exposure."""
        if self.problem.is_fixed:
            return [1.0 * r for r in self.r]
        model = self.problem.model
        e = [self.milp.add_var() for _ in self._fields]
        for j in self._fields:
            self.milp += e[j] <= self._longest[j] * self.r[j]
            self.milp += e[j] >= model.ladder[model.least[j]] / self._unit_ms * self.r[j]
        return [1.0 * own for own in e]

    def _cadence(self) -> None:
        """(2) and (10)."""
        gamma = self.problem.model.cadences / self._unit_ms
        for j, t in enumerate(self.t):
            for k in range(1, len(t)):
                self.milp += t[k] - t[k - 1] >= gamma[j] * self.r[j] + self.e[j]

    def _no_overlap(self) -> None:
        """(3) and (11), binding only if both fields are selected."""
        r, e, t = self.r, self.e, self.t
        for j, i in combinations(self._fields, 2):
            sigma = min(self.problem.model.slew[j, i] / self._unit_ms, self._span)
            gap, big = sigma + (e[j] + e[i]) / 2, self._span + sigma
            unless = big * (2 - r[j] - r[i])
            for k, m in np.ndindex(len(t[j]), len(t[i])):
                first = self.milp.add_var(var_type=mip.BINARY)
                self.milp += t[i][m] - t[j][k] >= gap - big * (1 - first) - unless
                self.milp += t[j][k] - t[i][m] >= gap - big * first - unless
                self._orders.append(((j, k), (i, m), first))

    def _field_of_regard(self) -> None:
        """(4), (5), (12) and (13). The opening slew delays each field's first segment."""
        model = self.problem.model
        for j in self._fields:
            alpha, omega = ((model.windows.of(j) - model.start) / self._unit_ms).T.tolist()
            opening = min((model.first_start[j] - model.start) / self._unit_ms, 2 * self._span)
            self.milp += self.t[j][0] - self.e[j] / 2 >= opening * self.r[j]
            for k, t in enumerate(self.t[j]):
                s = [1]
                if len(alpha) > 1:
                    s = [self.milp.add_var(var_type=mip.BINARY) for _ in alpha]
                    self.milp += mip.xsum(s) == 1
                    self._segments.append((j, k, s))
                self.milp += t - self.e[j] / 2 >= mip.xsum(
                    a * x for a, x in zip(alpha, s, strict=True)
                )
                self.milp += t + self.e[j] / 2 <= mip.xsum(
                    w * x for w, x in zip(omega, s, strict=True)
                )

    def _total_exposure_time(self) -> None:
        """(6) and (14), and the dictionary's limit on the length of a sequence."""
        visits = self.problem.model.visits.tolist()
        most = min(self._span, self.problem.model.max_visits)
        self.milp += mip.xsum(n * r for n, r in zip(visits, self.r, strict=True)) <= most
        self.milp += mip.xsum(n * e for n, e in zip(visits, self.e, strict=True)) <= self._span

    def count_slews_too(self) -> None:
        """Not in the published model, and true of all its solutions. It makes proofs far shorter.

        Every visit but the last is followed by a slew, or by a wait for the field's cadence.
        """
        model = self.problem.model
        onward_ms = model.slew + self.problem.span_ms * np.eye(len(self.r), dtype=np.int64)
        gap = np.minimum(onward_ms.min(axis=1), self.problem.span_ms)
        gap = np.where(model.visits > 1, np.minimum(gap, model.cadences), gap) / self._unit_ms
        opening = max(0, model.first_start.min() - model.start) / self._unit_ms
        busy = (int(model.visits[j]) * (self.e[j] + gap[j] * self.r[j]) for j in self._fields)
        self.milp += mip.xsum(busy) <= max(0, self._span - opening) + gap.max()

    def _containment(self) -> mip.LinExpr:
        """(1)."""
        model, terms = self.problem.model, []
        for region in np.flatnonzero(model.gain[:, 1]).tolist():
            p, fields = self.milp.add_var(var_type=mip.BINARY), model.fields.of(region)
            self.milp += p <= mip.xsum(self.r[j] for j in fields)
            self._reached.append((fields, 1.0, p))
            terms.append(float(model.gain[region, 1]) * p)
        return mip.xsum(terms)

    def _depth(self) -> mip.LinExpr:
        """(8), and its piecewise linear form in Problem 3."""
        model, milp, terms = self.problem.model, self.milp, []
        for region in np.flatnonzero(model.gain[:, -1]).tolist():
            fields = model.fields.of(region)
            if not len(fields):
                continue
            # depth <= the greatest e among the fields: w picks the one that it is measured by.
            depth, most = milp.add_var(), float(self._longest[fields].max())
            w = [milp.add_var(var_type=mip.BINARY) for _ in fields]
            milp += mip.xsum(w) == 1
            milp += depth <= mip.xsum(self.e[j] for j in fields)
            for j, picked in zip(fields, w, strict=True):
                milp += depth <= self.e[j] + most * (1 - picked)
            self._deepest.append((fields, w))

            knots, gains = self._curve(region, most)
            widths, rises = np.diff(knots), np.diff(gains)
            whole = self.problem.parts[0].depth.is_step
            fill = [
                milp.add_var(ub=1, var_type=mip.BINARY if whole else mip.CONTINUOUS) for _ in widths
            ]
            milp += mip.LinExpr(fill, widths.tolist()) <= depth
            # Only where the curve steepens could the next piece be worth filling out of turn.
            steepens = np.r_[np.diff(rises / widths) > 1e-9 * rises.sum(), False]
            for n, piece in enumerate(fill):
                full = piece
                if not whole and steepens[n]:
                    full = milp.add_var(var_type=mip.BINARY)
                    milp += full <= piece
                if full.var_type == mip.BINARY:
                    self._reached.append((fields, knots[n + 1], full))
                if n + 1 < len(fill):
                    milp += fill[n + 1] <= full
            terms.append(mip.LinExpr(fill, rises.tolist()))
        return mip.xsum(terms)

    def _curve(self, region: int, most: float) -> tuple[Array, Array]:
        part, flight = self.problem.parts[0], self.problem.flight
        depth, pixels = part.depth, part.region_pixels.of(region)
        least_ms, most_ms = part.scene.least_exposure_ms, round(most * self._unit_ms)
        needed_ms = 1000 * depth.knots_s[np.unique(depth.patch[pixels])].ravel()
        inner = np.unique(
            flight.round_up(needed_ms[(needed_ms > least_ms) & (needed_ms < most_ms)])
        )
        ladder = np.union1d([0, least_ms, most_ms], inner)
        if len(inner) > _MAX_KNOTS:
            self.is_exact = False
            ladder = geometric_ladder(least_ms, most_ms, _MAX_KNOTS, flight.tick_ms)
        group = Groups(np.array([0, len(pixels)]), pixels)
        gain = gain_table(group, depth.pixels.probability, depth, ladder)[0]
        return ladder / self._unit_ms, np.maximum(gain - self.problem.credit[region], 0)

    def warm_start(self, solution: Solution) -> None:
        model, starts = self.problem.model, solution.starts_ms()
        assert starts is not None
        exposure = solution.exposure_ms / self._unit_ms
        when = [
            starts[solution.order == j] if exposure[j] else np.zeros(len(self.t[j]))
            for j in self._fields
        ]
        values = [(r, e > 0) for r, e in zip(self.r, exposure, strict=True)]
        values += [(first, when[j][k] < when[i][m]) for (j, k), (i, m), first in self._orders]
        values += [
            (p, exposure[fields].max(initial=0) >= need) for fields, need, p in self._reached
        ]
        for j, k, s in self._segments:
            inside = max(
                0, np.searchsorted(model.windows.of(j)[:, 0], when[j][k], side="right") - 1
            )
            values += [(x, m == inside) for m, x in enumerate(s)]
        for fields, w in self._deepest:
            values += [(x, n == exposure[fields].argmax()) for n, x in enumerate(w)]
        self.milp.start = [(variable, float(value)) for variable, value in values]

    def solve(
        self, time_s: float = mip.INF, nodes: int = mip.INT_MAX
    ) -> tuple[Solution | None, float | None]:
        """The best solution found, and its gain as a bound if it was proven optimal."""
        status = self.milp.optimize(max_seconds=time_s, max_nodes=nodes)
        if status not in (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE):
            return None, None
        proven = status == mip.OptimizationStatus.OPTIMAL and self.is_exact
        bound = self.milp.objective_value * (1 + 2e-6) / self._scale if proven else None
        return self._solution(), bound

    def _solution(self) -> Solution:
        problem, flight = self.problem, self.problem.flight
        chosen = [j for j in self._fields if self.r[j].x > 0.5]
        order = np.array(
            [j for _, j in sorted((t.x, j) for j in chosen for t in self.t[j])], np.int64
        )
        exposure_ms = np.zeros(len(self.r), np.int64)
        # Half a millisecond forgives the solver's tolerance, which may then need taking back.
        exposure_ms[chosen] = flight.round_down(
            np.array([self.e[j].x * self._unit_ms + 0.5 for j in chosen])
        )
        least_ms = problem.model.ladder[problem.model.least] * (exposure_ms > 0)
        solution = Solution(problem, order, np.maximum(exposure_ms, least_ms), 0.0)
        for cut in (1, 10, 100):
            if solution.starts_ms() is None:
                shorter = np.maximum(exposure_ms - cut * flight.tick_ms, least_ms)
                solution = replace(solution, exposure_ms=shorter)
        # The MILP does not know that slews must avoid blackouts too.
        while solution.starts_ms() is None:
            solution = solution.without(solution.order[-1])
        return replace(solution, gain=problem.gain_of(solution.exposure_ms))
