"""The selection model: a linear program of which every valid plan is a solution."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from slewth.base.vectors import Array
from slewth.planning.clock import WALL, Clock
from slewth.planning.selection.allotment import Allotment
from slewth.planning.selection.capacity import Capacity
from slewth.planning.selection.overlaps import Overlaps
from slewth.planning.selection.patterns import Patterns
from slewth.planning.selection.pricing import Offers, Prices, best_patterns
from slewth.planning.selection.program import Entries, Program
from slewth.planning.selection.seeds import first_offers
from slewth.planning.selection.sweeps import Sweeps
from slewth.planning.selection.tariff import Tariff
from slewth.planning.selection.terms import INCUMBENT, Terms
from slewth.planning.selection.timeline import Timeline
from slewth.planning.selection.tour import Tour

_USED = 1e-6
_PROFITABLE = 1e-7 * INCUMBENT
_PENALTY = 2 * INCUMBENT
"""For breaking a row that may be broken only because columns are still missing."""
_ROUGH, _SETTLED = 0.03 * INCUMBENT, 0.004 * INCUMBENT
_KEPT_A_USED_PATTERN = 4


@dataclass(frozen=True)
class Limits:
    """The part of all plans that a node of the tree stands for."""

    least: Array
    most: Array
    """[field] The rungs that it may take if it is chosen."""
    is_required: Array
    count: tuple[int, int]
    """The least and most fields."""


class Selection:
    """Chooses a pattern for each field, or a blend of several, without putting visits in order.

        x[p]     how much of pattern p is used. It gains as if it were alone, less its charge.
        y[j]     how much of field j is chosen

        choice   the sum of x over j's patterns  =  y[j]  <=  1
        count    the sum of y lies in a node's range

    `Overlaps`, `Tour`, `Timeline`, `Capacity`, `Sweeps` and `Allotment` hold the other rows. There
    are too many patterns to list, so they are generated: at the prices of any solve, the program's
    value and each field's best profit add up to a bound.
    """

    def __init__(self, terms: Terms, clock: Clock = WALL) -> None:
        self._terms, self._program, self._clock = terms, Program(), clock
        program, fields, count = self._program, terms.fields, len(terms.least)
        each = np.arange(count)
        self._chosen = program.add_columns(np.zeros(count), most=0)
        self._choice = program.add_rows(0 * each, Entries(each, self._chosen, -1), kind="equal")
        self._count = program.add_columns(0, most=count)
        counted = Entries(0, self._chosen, 1), Entries(0, self._count, -1)
        counting = program.add_rows(0, *counted, kind="equal")
        program.add_columns(np.full(count, -_PENALTY), Entries(each, self._choice, 1))
        program.add_columns([-_PENALTY] * 2, Entries([0, 1], counting, [1, -1]))

        self.overlaps, self._timeline = Overlaps(program, terms), Timeline(program, terms)
        self._capacity = Capacity(program, terms, self._timeline)
        self._sweeps = Sweeps(program, terms, self._timeline)
        self._tour = Tour.if_useful(program, terms, self._chosen, self._timeline, _PENALTY)
        self._allotment = Allotment(program, terms, self._chosen, self._timeline, _PENALTY)
        self._patterns = Patterns.none(fields.views.shape[1], int(fields.visits.max()))
        self._is_in = np.zeros(count, bool)
        """[field] Whether it has had a pattern. The others' y is held at 0."""
        fitting = terms.span / (terms.unit + terms.outside.slew) / fields.visits.mean()
        self._batch = int(10 + fitting / 2)
        self.limits = Limits(terms.least, terms.most, np.zeros(count, bool), (0, count))
        self.used, self.x, self.y = self._patterns, np.zeros(0), np.zeros(count)
        """The last solution: its patterns, how much of each, and how much of each field."""
        self.is_rough = True
        """It lacks so many rows or columns that its choice of fields means little."""

        self._timeline.add_slots(self._patterns)
        for offers in first_offers(terms, self.overlaps.values(), self._batch):
            self._add_best(offers, offers.profit)

    def restrict(self, limits: Limits) -> None:
        program, patterns = self._program, self._patterns
        for field in np.flatnonzero(limits.is_required != self.limits.is_required):
            program.set_range(self._chosen[field], float(limits.is_required[field]), 1)
        program.set_range(self._count[0], *limits.count)
        was_allowed, is_allowed = (
            (own.least[patterns.field] <= patterns.rung)
            & (patterns.rung <= own.most[patterns.field])
            for own in (self.limits, limits)
        )
        for pattern in np.flatnonzero(is_allowed != was_allowed):
            program.set_range(patterns.column[pattern], 0, np.inf if is_allowed[pattern] else 0)
        self.limits = limits

    def bounds(self, tolerance: float) -> Iterator[float]:
        """Bounds on the plans within the limits, one a round.

        Each round solves, adds the columns that would gain and the rows that are broken, and drops
        what has long been of no use. It is the last if all that is worth less than `tolerance`.
        """
        program, before = self._program, -np.inf
        while True:
            self._clock.charge(self._round_s())
            program.solve()
            x = program.x[self._patterns.column]
            self.used, self.x = self._patterns.take(x > _USED), x[x > _USED]
            self.y = program.x[self._chosen]
            stale, idle, prices = self._stale_patterns(), program.idle_cuts(), self._prices()
            surplus = self._add_profitable_columns(prices)
            program.drop(self._patterns.column[stale], idle)
            self._patterns = self._patterns.without(stale)
            unsettled = surplus + self.overlaps.cut(self.used, self._patterns)
            self.is_rough = unsettled > _ROUGH
            # Any plan but the empty one pays for its opening slew.
            yield max(program.value + surplus - self._terms.opening_charge, 0)

            is_cut = self._capacity.cut(self.used, self._patterns)
            is_cut |= bool(self._tour and self._tour.cut())
            if max(unsettled, abs(program.value - before)) < _SETTLED:
                is_cut |= self._sweeps.cut(prices, self._patterns)
            if not is_cut and unsettled <= tolerance:
                return
            before = program.value

    def _round_s(self) -> float:
        """What one typically takes. Where sources fade, most of it goes on pricing."""
        rows, coefficients = self._program.size
        if len(self._terms.peaks):
            return 3e-3 + 5e-7 * coefficients + 3.5e-4 * len(self.y)
        return 2.6e-3 + 5e-7 * coefficients + 5e-6 * rows

    def _stale_patterns(self) -> Array:
        """The least profitable, if there are so many that they slow the program down."""
        kept = _KEPT_A_USED_PATTERN * (len(self.used) + 10) + self._is_in.sum()
        if len(self._patterns) < 1.5 * kept:
            return np.zeros(0, np.int64)
        profit = self._program.reduced_gain(self._patterns.column)
        stale = np.argsort(-profit)[kept:]
        return stale[profit[stale] < -_PROFITABLE]

    def _prices(self) -> Prices:
        terms, rate = self._terms, self._tour.rate() if self._tour else 0.0
        blocks = self._timeline, self._capacity
        work, starts = ((block.stretches, self._program.price[block.rows]) for block in blocks)
        return Prices(
            np.maximum.accumulate(self.overlaps.values(), axis=1),
            (terms.price + rate + self._allotment.rates()) * terms.fields.visits,
            self._sweeps.added_to(Tariff.of_stretches(terms, work, starts)),
        )

    def _add_profitable_columns(self, prices: Prices) -> float:
        """Returns the most that all missing columns together could add."""
        program, limits = self._program, self.limits
        # A field that is left out must first make up what choosing it would cost.
        deficit = -program.reduced_gain(self._chosen) * ~limits.is_required
        cost = program.price[self._choice] + np.where(self._is_in, np.maximum(deficit, 0), deficit)
        beat = cost + (self._tour.add_edges(self._is_in, _PROFITABLE) if self._tour else 0)
        offers = best_patterns(self._terms.fields, prices, limits.least, limits.most, beat)
        self._add_best(offers, offers.profit - np.where(self._is_in, cost, beat))
        return float((offers.at_most - beat).sum())

    def _add_best(self, offers: Offers, excess: Array) -> None:
        """Fields come in a batch at a time, since most never turn out to be worth having."""
        terms, is_wanted = self._terms, (offers.rung > 0) & (excess > _PROFITABLE)
        waiting = np.flatnonzero(is_wanted & ~self._is_in)
        newcomers = waiting[np.argsort(-excess[waiting])][: self._batch]
        self._is_in[newcomers] = True
        for field in newcomers:
            self._program.set_range(self._chosen[field], 0, 1)
        if self._tour and len(newcomers):
            self._tour.join(newcomers, self._is_in)
        if len(field := np.flatnonzero(is_wanted & self._is_in)):
            self._add_patterns(offers.patterns(terms.fields, field))

    def _add_patterns(self, new: Patterns) -> None:
        terms, blocks = self._terms, (self.overlaps, self._timeline, self._capacity, self._sweeps)
        columns = self._program.add_columns(
            self.overlaps.gain_alone(new) - terms.price[new.field] * new.work,
            Entries(np.arange(len(new)), self._choice[new.field], 1),
            *(block.entries(new) for block in (*blocks, self._allotment, self._tour) if block),
        )
        self._patterns += replace(new, column=columns)
