"""Finds each field's most profitable pattern, at the prices that the linear program has set.

The bound rests on this search missing nothing. So wherever it simplifies, it errs towards more
profit: the profit found is at least that of any exposure and starts that a plan could use.
"""

from typing import NamedTuple

import numpy as np

from slewth.base.jit import inlined, kernel
from slewth.base.vectors import Array
from slewth.planning.selection.patterns import Patterns
from slewth.planning.selection.placing import Pieces, chain, cut_into_pieces
from slewth.planning.selection.tariff import Tariff
from slewth.planning.selection.terms import Fields

_DEEPEST_BISECTION = 64
_SLACK = 0.1
"""An offer stands unless another exceeds the field's cost by this share more; see `at_most`."""
_ALIKE_MAG = 0.02
"""First visits whose dimming differs by less than this are all given the least of it."""


class Prices(NamedTuple):
    value: Array
    """[view, depth] The gain, less the charge for overlaps. It never falls with depth."""
    exposing: Array
    """[field] The charge for a millisecond more on each of its visits, whenever they are."""
    tariff: Tariff


class Offers(NamedTuple):
    """The best pattern found for each field. Where none beats what it must, `rung` is 0."""

    beat: Array
    profit: Array
    at_most: Array
    """No pattern of the field profits more."""
    rung: Array
    depth: Array
    window: Array
    start: Array

    def patterns(self, fields: Fields, field: Array) -> Patterns:
        """They have no columns yet."""
        rung, start = self.rung[field], self.start[field]
        exposure = fields.ladder[fields.event[field], rung]
        lengths = fields.lengths(field, exposure)
        work = lengths.sum(axis=1, where=np.isfinite(lengths)).astype(np.int64)
        end = start + (lengths.min(axis=1) + fields.reserve[field])[:, None]
        depth, window, column = self.depth[field], self.window[field], np.full(len(field), -1)
        return Patterns(field, rung, exposure, work, depth, window, start, end, column)


class _Scratch(NamedTuple):
    pieces: Pieces
    depth: Array
    """[event]"""
    ranges: Array
    """A stack of ranges of rungs."""


def best_patterns(fields: Fields, prices: Prices, least: Array, most: Array, beat: Array) -> Offers:
    """Of the rungs from `least` to `most`, for each field that can `beat` the profit given."""
    count, visits = len(fields.visits), int(fields.visits.max())
    rung, depth = np.zeros(count, np.int64), np.zeros(fields.views.shape, np.int64)
    window, start = np.zeros((count, visits), np.int64), np.full((count, visits), np.nan)
    offers = Offers(beat, beat.copy(), beat.copy(), rung, depth, window, start)
    ranges = np.zeros((_DEEPEST_BISECTION, 2), np.int64)
    scratch = _Scratch(Pieces.room_for(fields, prices.tariff), depth[0].copy(), ranges)
    _search(fields, prices, least, most, scratch, offers)
    return offers


@kernel
def _search(
    fields: Fields, prices: Prices, least: Array, most: Array, scratch: _Scratch, offers: Offers
) -> None:
    """Bisects each field's rungs, and drops a range once it cannot beat the offer in hand."""
    ranges = scratch.ranges
    for field in range(len(least)):
        ranges[0, 0], ranges[0, 1] = least[field], most[field]
        stacked = int(least[field] <= most[field])
        while stacked:
            stacked -= 1
            low, high = ranges[stacked, 0], ranges[stacked, 1]
            if _improves(fields, prices, field, low, high, scratch, offers) and low < high:
                middle = (low + high) // 2
                ranges[stacked, 0], ranges[stacked + 1, 1] = middle + 1, middle
                ranges[stacked + 1, 0] = low
                stacked += 2


@inlined
def _improves(
    fields: Fields,
    prices: Prices,
    field: int,
    low: int,
    high: int,
    scratch: _Scratch,
    offers: Offers,
) -> bool:
    """Whether the depth of rung `high`, for the time of rung `low`, beats the field's offer.

    If the two are one rung, its pattern becomes the offer. The worst visit is the first while the
    source still rises, and otherwise the last; so first visits are tried in groups of about equal
    dimming, from the brightest to the dimmest. A source that only fades has one group.
    """
    visits, event = fields.visits[field], fields.event[field]
    longest, half_longest = fields.ladder[event, low], fields.ladder[event, high + 1] // 2 + 1
    exposure, work = longest, 0  # Each visit is placed as if it were the shortest.
    for nth in range(visits):
        length = int(max(longest * fields.share[field, nth], fields.shortest[field]))
        exposure, work = min(exposure, length), work + length
    fixed, depth = prices.exposing[field] * work / visits, scratch.depth
    step, last_step = fields.step, fields.rising.shape[1] - 1
    if _value(fields, prices, field, high, last_step, 0, depth) - fixed <= offers.at_most[field]:
        return False
    pieces = scratch.pieces
    count = cut_into_pieces(fields, prices.tariff, field, exposure, pieces)
    least_charge = np.inf
    for piece in range(count):
        least_charge = min(least_charge, pieces.charge[piece])
    stop, improves = count, False
    while stop > 0:
        begin = stop - 1
        first = (pieces.last[begin] + half_longest) // step
        value = _value(fields, prices, field, high, first, 0, depth)
        if value - fixed - visits * least_charge <= offers.at_most[field]:
            break
        while begin and _alike(
            fields, field, (pieces.last[begin - 1] + half_longest) // step, first
        ):
            begin -= 1
        chain(pieces, begin, stop, count, visits, exposure + fields.cadence[field])
        for piece in range(begin, count):
            # A later last visit is never worth more, so the value last found is an upper limit.
            charge = fixed + pieces.total[visits - 1, piece]
            if value - charge <= offers.at_most[field]:
                continue
            last = (pieces.first[piece] + exposure // 2) // step
            value = _value(fields, prices, field, high, first, last, depth)
            if value - charge > offers.at_most[field]:
                if low < high:
                    return True
                improves, profit = True, value - charge
                offers.profit[field], offers.rung[field] = profit, low
                offers.at_most[field] = profit + _SLACK * (profit - offers.beat[field])
                _copy_pattern(scratch, piece, visits, field, offers)
        stop = begin
    return improves


@inlined
def _alike(fields: Fields, field: int, earlier: int, later: int) -> bool:
    """Whether a first visit at the earlier step is hardly dimmer, for any event that it serves."""
    for view in fields.views[field]:
        rising = fields.rising[fields.row[view]]
        if view >= 0 and rising[earlier] > rising[later] + _ALIKE_MAG:
            return False
    return True


@inlined
def _value(
    fields: Fields, prices: Prices, field: int, rung: int, first: int, last: int, depth: Array
) -> float:
    """To all events, if the first mid-time is by step `first` and the last from step `last` on.

    Leaves the depth that it reaches for each event in `depth`. An event that needs only some of
    the visits is given its brightest moment.
    """
    value = 0.0
    for event in range(len(depth)):
        view = fields.views[field, event]
        if view < 0:
            depth[event] = 0
            continue
        row = fields.row[view]
        dimming = fields.faded[row, 0]
        if fields.needs_all[view]:
            dimming = max(fields.rising[row, first], fields.faded[row, last])
        reached, low, high = fields.reach[view, rung] - dimming, 0, fields.needed.shape[1]
        while high - low > 1:
            level = (low + high) // 2
            low, high = (level, high) if fields.needed[view, level] <= reached else (low, level)
        depth[event] = low
        value += prices.value[view, low]
    return value


@inlined
def _copy_pattern(scratch: _Scratch, piece: int, visits: int, field: int, offers: Offers) -> None:
    for event in range(len(scratch.depth)):
        offers.depth[field, event] = scratch.depth[event]
    for visit in range(visits - 1, -1, -1):
        offers.window[field, visit] = scratch.pieces.window[piece]
        offers.start[field, visit] = scratch.pieces.cheapest[piece]
        piece = scratch.pieces.before[visit, piece]
