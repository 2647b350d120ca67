"""Small changes for sources that fade, each judged with all its effects on later visits.

Two fields trade places or exposure time, a field gives its places to one that is not chosen, or
a visit is held back more or less.
"""

import numpy as np

from slewth.base.jit import inlined
from slewth.planning.search.coverage import set_level
from slewth.planning.search.fading import time_and_settle
from slewth.planning.search.model import COUNT, Model, Schedule, below, time_used, value_of
from slewth.planning.search.ruin import wildcard


@inlined
def _trade_places(schedule: Schedule, one: int, other: int) -> None:
    """Its own inverse."""
    for i in range(schedule.totals[COUNT]):
        if schedule.order[i] == one or schedule.order[i] == other:
            schedule.order[i] = one + other - schedule.order[i]
    schedule.hold[one], schedule.hold[other] = schedule.hold[other], schedule.hold[one]


@inlined
def _partner(model: Model, schedule: Schedule, place: int) -> int:
    """A field that is near in time or on the sky, or any of the same event."""
    field, way, count = schedule.order[place], below(4), schedule.totals[COUNT]
    if way == 0:
        return model.neighbours[field, below(model.neighbours.shape[1])]
    if way == 1:
        return wildcard(model.events, model.event[field])
    return schedule.order[below(count) if way == 2 else min(place + 1 + below(3), count - 1)]


@inlined
def trade(model: Model, schedule: Schedule, moves: int, temperature: float, price: float) -> None:
    """Anneals the value less `price` a millisecond. The schedule is settled before and after."""
    merit = value_of(schedule.worth) - price * time_used(schedule.totals)
    for _ in range(moves if schedule.totals[COUNT] else 0):
        place = below(schedule.totals[COUNT])
        one, other = schedule.order[place], _partner(model, schedule, place)
        if max(one, other) >= model.choices or not model.views[one].is_urgent:
            continue
        event = model.events[model.event[one]]
        level, other_level, hold = schedule.level[one], schedule.level[other], schedule.hold[one]
        new_level, new_other_level, new_hold = level, other_level, hold
        is_alike = model.event[one] == model.event[other] and one != other
        trades_places = is_alike and model.visits[one] == model.visits[other] and below(3) > 0
        step = (1 + below(1 + below(8))) * (2 * below(2) - 1)
        if trades_places:
            if not other_level or below(2):
                new_level, new_other_level = other_level, level
        elif model.views[one].best_start and below(2):
            change = (2 * np.random.random() - 1) ** 3 * (model.ladder[level] + event.cadence)
            new_hold = max(hold, event.start) + int(change / event.tick) * event.tick
        else:
            new_level += step
            if is_alike and other_level and below(2):
                new_other_level = max(model.least[other], other_level - step)
            new_level = max(model.least[one], new_level)

        if trades_places:
            _trade_places(schedule, one, other)
        else:
            schedule.hold[one] = new_hold
        for field, wanted in ((other, new_other_level), (one, new_level)):
            allowed = min(max(wanted, model.least[field]), model.most[field]) if wanted else 0
            set_level(model, schedule, field, allowed)
        if time_and_settle(model, schedule):
            changed = value_of(schedule.worth) - price * time_used(schedule.totals)
            if changed - merit >= temperature * np.log(np.random.random()):
                merit = changed
                continue
        if trades_places:
            _trade_places(schedule, one, other)
        schedule.hold[one] = hold
        set_level(model, schedule, other, other_level)
        set_level(model, schedule, one, level)
    time_and_settle(model, schedule)
