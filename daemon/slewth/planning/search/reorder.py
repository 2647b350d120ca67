"""Annealing of the order of visits, with the fields and exposures left as they are."""

import numpy as np

from slewth.base.jit import inlined, kernel
from slewth.base.vectors import Array
from slewth.planning.search.fading import settle, time_and_settle
from slewth.planning.search.model import (
    BUSY,
    CHARGE,
    COUNT,
    IDLE,
    Model,
    Schedule,
    below,
    time_used,
    value_of,
)
from slewth.planning.search.timing import time_forward

_LONG_SHOTS = 6
"""Of as many moves as there are visits, about so many that add slewing are tried in a wide plan."""


@inlined
def _reverse(order: Array, low: int, high: int) -> None:
    for i in range((high - low) // 2):
        order[low + i], order[high - 1 - i] = order[high - 1 - i], order[low + i]


@inlined
def _exchange(order: Array, a: int, b: int, c: int, flips: int) -> None:
    """Swap the blocks [a, b) and [b, c); each bit of `flips` turns one of them round."""
    if not flips & 1:
        _reverse(order, a, b)
    if not flips & 2:
        _reverse(order, b, c)
    _reverse(order, a, c)


@inlined
def _undo_exchange(order: Array, a: int, b: int, c: int, flips: int) -> None:
    _exchange(order, a, a + c - b, c, (flips & 1) << 1 | flips >> 1)


@inlined
def _cuts(model: Model, schedule: Schedule) -> tuple[int, int, int]:
    """Three places to cut the order; mostly, two of them are beside neighbouring fields."""
    count = schedule.totals[COUNT]
    a, b = below(count), below(count)
    if below(4):
        neighbour = model.neighbours[schedule.order[a], below(model.neighbours.shape[1] // 2)]
        if schedule.level[neighbour]:
            if model.visits[neighbour] <= 2:  # Where it was at the last forward pass, it mostly is.
                b = schedule.first[neighbour] if below(2) else schedule.last[neighbour]
                b = min(max(b, 0), count - 1)
            while schedule.order[b] != neighbour:
                b = b + 1 if b + 1 < count else 0
    a, b = a + below(2), b + below(2)
    c = min(max(a + below(7) - 3, 0), count) if below(3) else below(count + 1)
    low, high = min(a, b, c), max(a, b, c)
    return low, a + b + c - low - high, high


@inlined
def _link(model: Model, before: int, after: int) -> int:
    if after < 0:
        return 0
    return model.first_start[after] - model.start if before < 0 else model.slew[before, after]


@inlined
def _added_slewing(model: Model, schedule: Schedule, a: int, b: int, c: int, flips: int) -> int:
    order = schedule.order
    before = order[a - 1] if a else -1
    after = order[c] if c < schedule.totals[COUNT] else -1
    a_in, a_out, b_in, b_out = order[a], order[b - 1], order[b], order[c - 1]
    old = _link(model, before, a_in) + model.slew[a_out, b_in] + _link(model, b_out, after)
    if flips & 1:
        a_in, a_out = a_out, a_in
    if flips & 2:
        b_in, b_out = b_out, b_in
    return _link(model, before, b_in) + model.slew[b_out, a_in] + _link(model, a_out, after) - old


@inlined
def _note_bands(model: Model, schedule: Schedule) -> None:
    for i in range(schedule.totals[COUNT]):
        schedule.band[i] = model.recipes.band[schedule.order[i], schedule.nth[i]]


@inlined
def _added_changes(schedule: Schedule, a: int, b: int, c: int, flips: int) -> int:
    """Of band, if each visit keeps its own."""
    band, has_after = schedule.band, c < schedule.totals[COUNT]
    a_in, a_out, b_in, b_out = band[a], band[b - 1], band[b], band[c - 1]
    old = (a > 0 and band[a - 1] != a_in) + (a_out != b_in) + (has_after and b_out != band[c])
    if flips & 1:
        a_in, a_out = a_out, a_in
    if flips & 2:
        b_in, b_out = b_out, b_in
    new = (a > 0 and band[a - 1] != b_in) + (b_out != a_in) + (has_after and a_out != band[c])
    return new - old


@inlined
def _moves_an_urgent_field(model: Model, order: Array, a: int, b: int, c: int) -> bool:
    """Judged by the ends of the two blocks."""
    for i in (a, b - 1, b, c - 1):  # noqa: SIM110
        if model.views[order[i]].is_urgent:
            return True
    return False


@kernel
def tighten(
    model: Model, schedule: Schedule, moves: int, temperature_ms: float, price: float
) -> None:
    """Reorder to use less time, each millisecond being worth `price` of the value.

    The schedule must be settled, and is so afterwards, but its times are left out of date.
    """
    value = value_of(schedule.worth)
    if not model.is_simple:
        time_forward(model, schedule)
        _note_bands(model, schedule)
    for _ in range(moves if schedule.totals[COUNT] > 1 else 0):
        a, b, c = _cuts(model, schedule)
        if a == b or b == c:
            continue
        flips = below(4)
        allowance = -temperature_ms * np.log(np.random.random())
        busy, idle, charge = schedule.totals[BUSY], schedule.totals[IDLE], schedule.worth[CHARGE]
        added = _added_slewing(model, schedule, a, b, c, flips)
        if not model.is_simple:
            added += model.recipes.change * _added_changes(schedule, a, b, c, flips)
        if added > allowance:
            is_hopeful = added <= allowance + 0.5 * idle or (
                model.is_timed and _moves_an_urgent_field(model, schedule.order, a, b, c)
            )
            if not is_hopeful or (model.is_wide and below(schedule.totals[COUNT]) > _LONG_SHOTS):
                continue
        allowance += time_used(schedule.totals)
        _exchange(schedule.order, a, b, c, flips)
        if time_forward(model, schedule):
            settle(model, schedule)
            changed = value_of(schedule.worth)
            if time_used(schedule.totals) <= allowance + (changed - value) / price:
                value = changed
                if not model.is_simple:
                    _note_bands(model, schedule)
                continue
        _undo_exchange(schedule.order, a, b, c, flips)
        schedule.totals[BUSY], schedule.totals[IDLE], schedule.worth[CHARGE] = busy, idle, charge
    if model.is_timed:
        time_and_settle(model, schedule)


@inlined
def mean_wait(model: Model, schedule: Schedule, share: Array) -> float:
    """The mean time to a field's first exposure, weighted by share; a little for all visits."""
    wait = 0.0
    for i in range(schedule.totals[COUNT]):
        field = schedule.order[i]
        if schedule.first[field] == i:
            wait += share[field] * (schedule.end[i] - model.start)
    return wait + 1e-3 * time_used(schedule.totals)


@kernel
def hasten(
    model: Model,
    schedule: Schedule,
    share: Array,
    moves: int,
    temperature_ms: float,
    least_gross: float,
    least_value: float,
) -> float:
    """Reorder a feasible schedule to get the probability sooner; returns the mean wait.

    The value stays above `least_value`, and before the charge for time above `least_gross`.
    """
    time_forward(model, schedule)
    wait = mean_wait(model, schedule, share)
    for _ in range(moves):
        a, b, c = _cuts(model, schedule)
        if a == b or b == c:
            continue
        flips = below(4)
        _exchange(schedule.order, a, b, c, flips)
        changed = mean_wait(model, schedule, share) if time_forward(model, schedule) else np.inf
        if changed <= wait - temperature_ms * np.log(np.random.random()):
            settle(model, schedule)
            value = value_of(schedule.worth)
            if value >= least_value and value + schedule.worth[CHARGE] >= least_gross:
                wait = changed
                continue
        _undo_exchange(schedule.order, a, b, c, flips)
    return wait
