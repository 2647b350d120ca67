"""Annealing of the order of visits, with the fields and exposures left as they are."""

import numpy as np

from slewth.base.jit import kernel
from slewth.base.vectors import Array
from slewth.planning.search.model import BUSY, COUNT, IDLE, Model, Schedule, below, time_used
from slewth.planning.search.timing import time_forward


@kernel
def _reverse(order: Array, low: int, high: int) -> None:
    for i in range((high - low) // 2):
        order[low + i], order[high - 1 - i] = order[high - 1 - i], order[low + i]


@kernel
def _exchange(order: Array, a: int, b: int, c: int, flips: int) -> None:
    """Swap the blocks [a, b) and [b, c); each bit of `flips` turns one of them round."""
    if not flips & 1:
        _reverse(order, a, b)
    if not flips & 2:
        _reverse(order, b, c)
    _reverse(order, a, c)


@kernel
def _undo_exchange(order: Array, a: int, b: int, c: int, flips: int) -> None:
    _exchange(order, a, a + c - b, c, (flips & 1) << 1 | flips >> 1)


@kernel
def _cuts(model: Model, schedule: Schedule) -> tuple[int, int, int]:
    """Three places to cut the order; mostly, two of them are beside neighbouring fields."""
    count = schedule.totals[COUNT]
    a, b = below(count), below(count)
    if below(4):
        neighbour = model.neighbours[schedule.order[a], below(model.neighbours.shape[1] // 2)]
        if schedule.level[neighbour]:
            while schedule.order[b] != neighbour:
                b = b + 1 if b + 1 < count else 0
    a, b = a + below(2), b + below(2)
    c = min(max(a + below(7) - 3, 0), count) if below(3) else below(count + 1)
    low, high = min(a, b, c), max(a, b, c)
    return low, a + b + c - low - high, high


@kernel
def _link(model: Model, before: int, after: int) -> int:
    if after < 0:
        return 0
    return model.first_start[after] - model.start if before < 0 else model.slew[before, after]


@kernel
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


@kernel
def tighten(model: Model, schedule: Schedule, moves: int, temperature_ms: float) -> None:
    """Reorder to use less time. The start times are left out of date."""
    for _ in range(moves if schedule.totals[COUNT] > 1 else 0):
        a, b, c = _cuts(model, schedule)
        if a == b or b == c:
            continue
        flips = below(4)
        allowance = -temperature_ms * np.log(np.random.random())
        used, idle = time_used(schedule), schedule.totals[IDLE]
        if _added_slewing(model, schedule, a, b, c, flips) > allowance + 0.5 * idle:
            continue
        busy = schedule.totals[BUSY]
        _exchange(schedule.order, a, b, c, flips)
        if not time_forward(model, schedule) or time_used(schedule) > used + allowance:
            _undo_exchange(schedule.order, a, b, c, flips)
            schedule.totals[BUSY], schedule.totals[IDLE] = busy, idle


@kernel
def mean_wait(model: Model, schedule: Schedule, share: Array) -> float:
    """The mean time to a field's first exposure, weighted by share; a little for all visits."""
    count, wait = schedule.totals[COUNT], 0.0
    for i in range(count):
        schedule.mark[schedule.order[i]] = 0
    for i in range(count):
        field = schedule.order[i]
        if not schedule.mark[field]:
            end = schedule.start[i] + model.ladder[schedule.level[field]]
            wait += share[field] * (end - model.start)
            schedule.mark[field] = 1
    return wait + 1e-3 * time_used(schedule)


@kernel
def hasten(
    model: Model, schedule: Schedule, share: Array, moves: int, temperature_ms: float
) -> float:
    """Reorder a feasible schedule to get the probability sooner; returns the mean wait."""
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
            wait = changed
        else:
            _undo_exchange(schedule.order, a, b, c, flips)
    return wait
