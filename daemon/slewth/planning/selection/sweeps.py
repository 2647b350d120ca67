"""Charges long slews as often as the windows call for them.

In low orbit the Earth hides each part of a map in turn, so a plan sweeps round the sky once an
orbit. The tour, which knows no times, would go round once in all.
"""

import numpy as np

from slewth.base.jit import kernel
from slewth.base.vectors import Array
from slewth.planning.selection.patterns import Patterns
from slewth.planning.selection.pricing import Prices
from slewth.planning.selection.program import Entries, Program
from slewth.planning.selection.tariff import Tariff
from slewth.planning.selection.terms import INCUMBENT, Terms
from slewth.planning.selection.timeline import Timeline

_TRIES = 8
_BROKEN = 5e-4 * INCUMBENT
_MAX_WINDOWS = 10_000
_MAX_PLACES = 100
_MAX_STEPS = 6000
_STEPS_A_VISIT = 40


class Sweeps:
    """Let each field pay a wage for time spent on it, which may vary. Whatever the wages,

        the wages of all visits + the outsiders' gain  <=  what the best-paid path earns

    where a path may stay at a field for as long as it likes, and earns nothing while it slews.
    """

    def __init__(self, program: Program, terms: Terms, timeline: Timeline) -> None:
        self._program, self._terms, self._timeline = program, terms, timeline
        self._rows = np.zeros(0, np.int64)
        self._wages: list[Tariff] = []
        windows = np.diff(terms.fields.windows.offsets)
        is_useful = np.median(windows) > 1 and windows.sum() <= _MAX_WINDOWS
        self._tries = _TRIES if is_useful and terms.unit >= 2 * _step(terms) else 0

    def added_to(self, tariff: Tariff) -> Tariff:
        for wages, price in zip(self._wages, self._program.price[self._rows], strict=True):
            tariff = tariff.plus(wages, price) if price > 0 else tariff
        return tariff

    def entries(self, patterns: Patterns) -> Entries:
        earned = np.reshape(
            [_earned(wages, patterns) for wages in self._wages], (-1, len(patterns))
        )
        return Entries.of(earned.T, self._rows)

    def cut(self, prices: Prices, patterns: Patterns) -> bool:
        """Adds a row, and says so, if the solution breaks it. A try is slow, so there are few."""
        if self._tries <= 0:
            return False
        program, wages = self._program, self._wages_at(prices)
        earned, most = _earned(wages, patterns), most_earned(self._terms, wages)
        outside_gain = self._timeline.outside_gain
        if earned @ program.x[patterns.column] + program.x[outside_gain[0]] < most + _BROKEN:
            self._tries -= _TRIES // 2
            return False
        entries = Entries.of(earned[None], patterns.column), Entries(0, outside_gain, 1)
        self._rows = np.r_[self._rows, program.add_rows(most, *entries)]
        self._wages.append(wages)
        self._tries -= 1
        return True

    def _wages_at(self, prices: Prices) -> Tariff:
        """What a visit now pays for its time, as far as its field can afford it."""
        terms, fields, tariff = self._terms, self._terms.fields, prices.tariff
        afforded, owner = np.zeros(len(terms.least)), fields.windows.owners[:, None]
        for field, (least, most) in enumerate(zip(terms.least, terms.most + 1, strict=True)):
            event = fields.event[field]
            reached = fields.reach[field, least:most] - fields.faded[fields.row[field], 0]
            depth = np.searchsorted(fields.needed[field, 1:], reached, side="right")
            time = fields.visits[field] * (fields.ladder[event, least:most] + fields.reserve[field])
            afforded[field] = (prices.value[field, depth] / time).max(initial=0)
        paid = (prices.exposing / fields.visits)[owner] + tariff.rate[tariff.table]
        paid += tariff.toll[tariff.table] / (terms.unit + fields.reserve[owner])
        wages = np.minimum(paid, afforded[owner])
        return Tariff.of(tariff.knots, np.arange(len(wages)), wages, 0 * wages)


def _step(terms: Terms) -> float:
    return max(terms.unit / _STEPS_A_VISIT, terms.horizon / _MAX_STEPS)


def _earned(wages: Tariff, patterns: Patterns) -> Array:
    before, after = (wages.paid_until(patterns.window, t) for t in (patterns.start, patterns.end))
    return np.nansum(after - before, axis=1)


def most_earned(terms: Terms, wages: Tariff) -> float:
    """By dynamic programming over the best-paid fields, in steps of time.

    The other fields and the outsiders are taken to be wherever the path is, at the best wage of
    any of them. Slews and visits are rounded down to whole steps, which on average over the
    grid's offsets loses no path anything.
    """
    fields, outside, owner = terms.fields, terms.outside, terms.fields.windows.owners
    windows = fields.windows.items + np.outer(fields.reserve[owner], [0, 1])
    first_cell, last_cell = wages.cell_at(windows).T[..., None]
    cells, rate = np.arange(len(wages.knots)), wages.rate[wages.table]
    best = np.zeros(len(terms.least))
    np.maximum.at(best, owner, (rate * ((first_cell <= cells) & (cells <= last_cell))).max(axis=1))
    places, others = np.split(np.argsort(-best), [_MAX_PLACES])
    anywhere = max(best[others].max(initial=0), outside.rate.max(initial=0))
    # Such a visit is paid for its slew, but lengthens the path only by a detour.
    anywhere *= (terms.unit + terms.horizon - terms.span) / (terms.unit + outside.detour)

    step = _step(terms)
    steps = int(terms.horizon / step) + 2
    slew = np.maximum(terms.slew[np.ix_(places, places)] - fields.reserve[places], 0) // step
    first, stop = (np.r_[windows, outside.pieces] // step + [0, 1]).astype(np.int64).T
    wage = np.full((steps, len(places)), anywhere)
    # A closed time counts as such only if any slew fits in it, so that none need be split.
    opens, closes = np.sort(first), np.sort(stop)
    for gap in np.flatnonzero(opens[1:] - closes[:-1] > slew.max() + 1):
        wage[closes[gap] : opens[gap + 1]] = 0
    cell = wages.cell_at(step * np.arange(steps + 1))
    for place, field in enumerate(places):
        for window in range(*fields.windows.offsets[field : field + 2]):
            edges, during = (
                cell[first[window] : stop[window] + 1],
                slice(first[window], stop[window]),
            )
            own = np.maximum(np.maximum.reduceat(rate[window], edges)[:-1], rate[window, edges[1:]])
            wage[during, place] = np.maximum(wage[during, place], own)

    earned = np.r_[np.zeros((1, len(places))), np.cumsum(wage * step, axis=0)]
    value, stay = np.zeros_like(earned), int((terms.unit + fields.reserve.min()) / step)
    _best_paths(earned, slew.astype(np.int64), stay, value)
    return float(value[-1].max())


@kernel
def _best_paths(earned: Array, slew: Array, stay: int, value: Array) -> None:
    """value[t, j] becomes the most that a path has earned by step t, if it may then leave j.

    `earned[t, j]` is the pay for staying at j from the start; `slew[j, i]` is from i to j.
    """
    for time in range(1, len(value)):
        arrival = max(time - stay, 0)
        for place in range(len(slew)):
            before = 0.0
            for origin in range(len(slew)):
                before = max(before, value[max(arrival - slew[place, origin], 0), origin])
            value[time, place] = earned[time, place] + max(
                value[time - 1, place] - earned[time - 1, place], before - earned[arrival, place]
            )
