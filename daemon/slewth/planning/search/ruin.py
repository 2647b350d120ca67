"""Takes part of a schedule away, and shortlists what might take its place."""

import numpy as np

from slewth.base.jit import kernel
from slewth.planning.search.coverage import gain_by_change
from slewth.planning.search.insertion import remove_field
from slewth.planning.search.model import COUNT, Model, Schedule, below
from slewth.planning.search.recreate import Shortlist, shortlist_field

_MOST_REMOVED = 6
_WILDCARDS = 6
_MOST_DEEPENED = 24


@kernel
def _offer(model: Model, shortlist: Shortlist, field: int, spread: float) -> None:
    favour = 1 / (1 + spread * np.random.random())
    shortlist_field(shortlist, field, model.most[field], favour)


@kernel
def _victim(model: Model, schedule: Schedule, way: int, place: int, anchor: int) -> int:
    """A chosen field: next in time, near on the sky, of little use, or any."""
    count = schedule.totals[COUNT]
    if way == 0:
        return schedule.order[min(place, count - 1)]
    if way == 1:
        for neighbour in model.neighbours[anchor]:
            if schedule.level[neighbour]:
                return neighbour
    weakest, least_loss = 0, np.inf
    for _ in range(5 if way == 2 else 1):
        field = schedule.order[below(count)]
        loss = -gain_by_change(model, schedule.level, field, 0)
        if loss < least_loss:
            weakest, least_loss = field, loss
    return weakest


@kernel
def ruin(model: Model, schedule: Schedule, shortlist: Shortlist) -> float:
    """Returns the change in gain. The start times are left out of date."""
    shortlist.size[0], change = 0, 0.0
    rungs, fields = len(model.ladder) - 1, len(model.visits)
    spread = 2 * np.random.random() ** 2
    way, place = below(4), below(schedule.totals[COUNT])
    anchor = schedule.order[place]
    removals = int((_MOST_REMOVED + 1) * np.random.random() ** 2) + (rungs == 1)
    for removal in range(removals):
        if schedule.totals[COUNT] == 0:
            break
        field = (
            anchor if way == 1 and removal == 0 else _victim(model, schedule, way, place, anchor)
        )
        change += gain_by_change(model, schedule.level, field, 0)
        remove_field(schedule, field)
        # Sometimes out of favour, or it would go straight back in.
        _offer(model, shortlist, field, spread if below(4) else 1000.0)
        for rank in range(min(model.neighbours.shape[1], 8)):
            neighbour = model.neighbours[
                field, rank if below(4) else below(model.neighbours.shape[1])
            ]
            if rungs > 1 or not schedule.level[neighbour]:
                _offer(model, shortlist, neighbour, spread)
    for _ in range(_WILDCARDS):
        _offer(model, shortlist, int(fields * np.random.random() ** 1.5), spread)

    count = schedule.totals[COUNT]
    if rungs > 1 and count:
        share, depth = np.random.random(), 0.3 * rungs * np.random.random() ** 2
        for _ in range(min(count, _MOST_DEEPENED)):
            field = schedule.order[below(count)]
            _offer(model, shortlist, field, spread / 4)
            if np.random.random() < share:
                level = max(model.least[field], schedule.level[field] - 1 - below(int(depth) + 1))
                change += gain_by_change(model, schedule.level, field, level)
                schedule.level[field] = level
    return change
