"""Greedy filling of a schedule: the most gain for the time, by a new field or a longer exposure."""

from typing import NamedTuple

import numpy as np

from slewth.base.jit import kernel
from slewth.base.vectors import Array
from slewth.planning.search.coverage import gain_by_change
from slewth.planning.search.insertion import insert_field
from slewth.planning.search.model import BUSY, Model, Schedule
from slewth.planning.search.timing import time_forward


class Shortlist(NamedTuple):
    """The fields that one filling may add or deepen."""

    size: Array
    field: Array
    favour: Array
    most: Array
    score: Array
    """Favour times gain a millisecond, when it was last worked out; it can only have fallen."""
    level: Array
    gain: Array
    fresh_at: Array


def empty_shortlist(model: Model) -> Shortlist:
    count = len(model.visits)
    kinds = (np.int64, float, np.int64, float, np.int64, float, np.int64)
    return Shortlist(np.zeros(1, np.int64), *(np.zeros(count, kind) for kind in kinds))


@kernel
def shortlist_field(shortlist: Shortlist, field: int, most: int, favour: float) -> None:
    size = shortlist.size[0]
    for i in range(size):
        if shortlist.field[i] == field:
            return
    shortlist.field[size], shortlist.most[size], shortlist.favour[size] = field, most, favour
    shortlist.size[0] = size + 1


@kernel
def _look_again(
    model: Model, schedule: Schedule, shortlist: Shortlist, i: int, stride: int
) -> None:
    """Find the step up the ladder that gains the most for its time."""
    field = shortlist.field[i]
    now = schedule.level[field]
    room = (model.end - model.start - schedule.totals[BUSY]) // model.visits[field]
    level = now + stride if now else model.least[field]
    while (
        now
        and level > now + 1
        and model.ladder[min(level, shortlist.most[i])] - model.ladder[now] > room
    ):
        level = (now + level) // 2
    shortlist.score[i], tried = 0.0, max(now, model.least[field] - 1)
    while tried < shortlist.most[i]:
        tried = min(level, shortlist.most[i])
        longer = model.ladder[tried] - model.ladder[now]
        if longer > room:
            break
        gain = gain_by_change(model, schedule.level, field, tried)
        rate = gain / (model.visits[field] * (longer + (0 if now else model.typical_slew)))
        if rate > model.least_rate and rate * shortlist.favour[i] > shortlist.score[i]:
            shortlist.score[i] = rate * shortlist.favour[i]
            shortlist.level[i], shortlist.gain[i] = tried, gain
        level += stride
        stride += (stride + 1) // 2


@kernel
def recreate(
    model: Model, schedule: Schedule, shortlist: Shortlist, stride: int, patience: int, noise: float
) -> float:
    """Fill until `patience` steps have failed, and return the gain. Start times must be current."""
    size, changes, total = shortlist.size[0], 0, 0.0
    for i in range(size):
        _look_again(model, schedule, shortlist, i, stride)
        shortlist.fresh_at[i] = changes
    while patience > 0 and size > 0:
        i = 0
        for other in range(1, size):
            if shortlist.score[other] > shortlist.score[i]:
                i = other
        if shortlist.score[i] <= 0:
            break
        if shortlist.fresh_at[i] == changes:
            field, level = shortlist.field[i], shortlist.level[i]
            now = schedule.level[field]
            if now:
                schedule.level[field] = level
                done = time_forward(model, schedule)
                if not done:
                    schedule.level[field] = now
                    time_forward(model, schedule)
            else:
                done = insert_field(model, schedule, field, level, noise)
            if done:
                total += shortlist.gain[i]
                changes += 1
            else:
                shortlist.most[i] = (max(now, model.least[field] - 1) + level) // 2
                patience -= 1
        _look_again(model, schedule, shortlist, i, stride)
        shortlist.fresh_at[i] = changes
    return total
