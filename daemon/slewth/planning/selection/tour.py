"""A lower limit on the time spent slewing: every visit is entered and left, along one path."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from slewth.base.vectors import Array
from slewth.planning.selection.patterns import Patterns
from slewth.planning.selection.program import Entries, Program
from slewth.planning.selection.terms import Terms
from slewth.planning.selection.timeline import Timeline

_NEAR = 6
_FEW_FIELDS = 30
_LEAST_BREAK = 0.1
_JOINED = (1e-3, 0.4)
"""Fields are taken for a loop if edges that carry more than one of these connect them."""


class Tour:
    """The visits to the pool's fields, as a path of which only the numbers of steps are known.

    `edge[a, b]` counts the slews between two fields, `again[j]` the times that a field follows
    itself, and `free[j]` the ends of the path at it. With K[j] visits if y[j] is chosen:

        degree    sum_b edge[j, b] + 2 again[j] + free[j]  =  2 K[j] y[j]
        ends      sum_j free[j]  <=  2
        span      exposures + slews + what outsiders add  <=  the span, less what is closed
        waiting   exposures + slews + waits  <=  the span
        no loops  the edges that leave S + sum_S free[j]  >=  2 y[k], for any k in a set S
        to, fro   edge[a, b]  <=  K[a] y[a] + back[a, b]

    To follow itself, or to come straight `back`, a field must wait out its cadence. The path skips
    the outsiders' visits, so each of those adds its exposure and the least detour. Edges are added
    as they become profitable, and the last two kinds of row as solutions break them.
    """

    @classmethod
    def if_useful(
        cls, program: Program, terms: Terms, chosen: Array, timeline: Timeline, penalty: float
    ) -> "Tour | None":
        """It limits only the total time. That does not bind where windows break the span up, and
        costs little where all sources fade and time is free, since the last hours are worth least.
        """
        is_whole = np.median(np.diff(terms.fields.windows.offsets)) < 2
        is_dear = len(terms.peaks) < terms.fields.views.shape[1] or terms.slewing_price > 0
        is_useful = (is_whole and is_dear) or len(chosen) <= _FEW_FIELDS
        return cls(program, terms, chosen, timeline, penalty) if is_useful else None

    def __init__(
        self, program: Program, terms: Terms, chosen: Array, timeline: Timeline, penalty: float
    ) -> None:
        self._program, self._terms, self._chosen = program, terms, chosen
        self._visits, self._slew = terms.fields.visits, terms.slew / terms.unit
        count, unit, outside = len(chosen), terms.unit, terms.outside
        each, none = np.arange(count), np.zeros(count)
        self._degree = program.add_rows(
            none, Entries(each, chosen, -2 * self._visits), kind="equal"
        )
        self._free = program.add_columns(none, Entries(each, self._degree, 1))
        ends = program.add_rows(2, Entries(0, self._free, 1))
        program.add_columns(-penalty, Entries(0, ends, -1))

        added = Entries(0, timeline.outside_time, (unit + outside.detour) / (unit + outside.slew))
        span = program.add_rows(max(terms.span - terms.closed, 0) / unit, added)
        self._busy = np.r_[span, program.add_rows(terms.span / unit)]
        """The rows `span` and `waiting`."""
        # With no path to lengthen, the outsiders need one detour fewer.
        program.add_columns(0, Entries(0, span, -outside.detour / unit), Entries(0, ends, 2))
        self._again = program.add_columns(
            none,
            Entries(each, self._degree, 2),
            Entries(each, self._busy[1], terms.fields.cadence / unit),
            most=np.where(self._visits > 1, np.inf, 0),
        )
        self._a, self._b, self._edge, self._loop_row = np.zeros((4, 0), np.int64)
        self._is_listed, self._is_limited = np.eye(count, dtype=bool), np.zeros(0, bool)
        self._loops = np.zeros((0, count), bool)
        """[row, field] The set S."""

    def rate(self) -> float:
        """The price of a millisecond of exposing or slewing."""
        return float(np.maximum(self._program.price[self._busy], 0).sum() / self._terms.unit)

    def entries(self, patterns: Patterns) -> Entries:
        time = patterns.work / self._terms.unit
        return Entries(np.arange(len(patterns)), self._busy[:, None], time)

    def join(self, fields: Array, is_in: Array) -> None:
        """Gives new fields edges to their nearest among those that are in."""
        others = np.flatnonzero(is_in)
        nearest = np.argsort(self._slew[np.ix_(fields, others)])[:, : _NEAR + 1]
        self._list(fields.repeat(nearest.shape[1]), others[nearest].ravel())

    def _list(self, a: Array, b: Array) -> None:
        a, b = np.unique(np.sort([a, b], axis=0)[:, ~self._is_listed[a, b]], axis=1)
        self._is_listed[a, b] = self._is_listed[b, a] = True
        each, slew = np.arange(len(a)), self._slew[a, b]
        edges = self._program.add_columns(
            -self._terms.slewing_price * self._terms.unit * slew,
            Entries(each, self._degree[[a, b]], 1),
            Entries(each, self._busy[:, None], slew),
            Entries.of(-1.0 * (self._loops[:, a] != self._loops[:, b]).T, self._loop_row),
        )
        self._a, self._b, self._edge = (
            np.r_[self._a, a],
            np.r_[self._b, b],
            np.r_[self._edge, edges],
        )
        self._is_limited = np.r_[self._is_limited, np.zeros(len(a), bool)]

    def add_edges(self, is_in: Array, tolerance: float) -> Array:
        """Adds each field's best missing edge. Returns corrections to the cost of choosing it.

        A field that is in may come cheaper by the missing edges. One that is not has a degree row
        whose price means nothing, so its ends get the highest worth at which no column profits.
        """
        program, terms, price = self._program, self._terms, self._program.price
        binding = np.flatnonzero(price[self._loop_row] > 0)
        sides = np.r_[self._loops[binding], ~self._loops[binding]].astype(float)
        cost = (self.rate() + terms.slewing_price) * terms.unit * self._slew
        cost -= (sides.T * np.tile(price[self._loop_row[binding]], 2)) @ (1 - sides)
        np.fill_diagonal(cost, np.inf)
        worth, inside, outside = -price[self._degree], np.flatnonzero(is_in), np.flatnonzero(~is_in)

        again = np.where(self._visits > 1, program.reduced_gain(self._again) / 2, -np.inf)
        raised = -np.maximum(program.reduced_gain(self._free), again)
        highest = np.where(is_in, cost[outside] - worth, cost[outside] / 2).min(axis=1)
        raised[outside] = np.minimum(raised[outside], highest - worth[outside])

        pairs = np.ix_(inside, inside)
        profit = np.where(
            self._is_listed[pairs], 0, worth[inside, None] + worth[inside] - cost[pairs]
        )
        best = profit.max(axis=1, initial=0)
        if len(rows := np.flatnonzero(best > tolerance)):
            self._list(inside[rows], inside[profit[rows].argmax(axis=1)])
        raised[inside] = -best / 2
        return np.asarray(2 * self._visits * raised)

    def cut(self) -> bool:
        """Adds the rows that the solution breaks, and says whether there were any."""
        x, y = self._program.x[self._edge], self._program.x[self._chosen]
        return self._forbid_loops(x, y) | self._limit_to_and_fro(x, y)

    def _forbid_loops(self, x: Array, y: Array) -> bool:
        used, count, free = np.flatnonzero(y > 1e-3), len(y), self._program.x[self._free]
        if not len(used):
            return False
        # Unused fields go with the nearest used one, or the loop would just shift by a field.
        nearest = used[self._slew[used].argmin(axis=0)]
        nearest[used] = used  # A readout can make several equally near.
        for least in _JOINED:
            joined = x > least
            graph = coo_array((x[joined], (self._a[joined], self._b[joined])), shape=(count, count))
            group = connected_components(graph, directed=False)[1][nearest]
            sets = group == np.unique(group)[:, None]
            leaves, member = sets[:, self._a] != sets[:, self._b], (sets * y).argmax(axis=1)
            broken = np.flatnonzero(leaves @ x + sets @ free < 2 * y[member] - _LEAST_BREAK)
            if len(broken):
                rows = self._program.add_rows(
                    0 * broken,
                    Entries(np.arange(len(broken)), self._chosen[member[broken]], 2),
                    Entries.of(-1.0 * leaves[broken], self._edge),
                    Entries.of(-1.0 * sets[broken], self._free),
                    kind="cut",
                )
                is_kept = self._program.has(self._loop_row)
                self._loops = np.r_[self._loops[is_kept], sets[broken]]
                self._loop_row = np.r_[self._loop_row[is_kept], rows]
                return True
        return False

    def _limit_to_and_fro(self, x: Array, y: Array) -> bool:
        a, b, cadence, longest = self._a, self._b, self._terms.fields.cadence, self._terms.longest
        wait = np.minimum(cadence[a] - longest[b], cadence[b] - longest[a]) / self._terms.unit
        wait -= 2 * self._slew[a, b]
        is_broken = x > np.minimum(self._visits[a] * y[a], self._visits[b] * y[b]) + _LEAST_BREAK
        edges = np.flatnonzero(is_broken & (wait > 0) & ~self._is_limited)
        if not len(edges):
            return False
        self._is_limited[edges], each = True, np.arange(len(edges))
        back = self._program.add_columns(0 * each, Entries(each, self._busy[1], wait[edges]))
        for field in (a[edges], b[edges]):
            self._program.add_rows(
                0 * each,
                Entries(each, self._edge[edges], 1),
                Entries(each, back, -1),
                Entries(each, self._chosen[field], -self._visits[field]),
            )
        return True
