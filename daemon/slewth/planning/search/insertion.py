"""Adding a field's visits to a schedule, and taking them out."""

import numpy as np

from slewth.base.jit import kernel
from slewth.planning.search.model import COUNT, NEVER, Model, Schedule
from slewth.planning.search.timing import arrival, earliest_fit, time_backward, time_forward


@kernel
def remove_field(schedule: Schedule, field: int) -> None:
    kept = 0
    for i in range(schedule.totals[COUNT]):
        if schedule.order[i] != field:
            schedule.order[kept] = schedule.order[i]
            kept += 1
    schedule.totals[COUNT], schedule.level[field] = kept, 0


@kernel
def insert_field(model: Model, schedule: Schedule, field: int, level: int, noise: float) -> bool:
    """Put each visit in its cheapest place, or leave the schedule as it was.

    The start times must be up to date, and are so afterwards.
    """
    if schedule.totals[COUNT] + model.visits[field] > model.max_visits:
        return False
    schedule.level[field] = level
    for visit in range(model.visits[field]):
        time_backward(model, schedule)
        place = _cheapest_place(model, schedule, field, noise)
        if place >= 0:
            for i in range(schedule.totals[COUNT], place, -1):
                schedule.order[i] = schedule.order[i - 1]
            schedule.order[place] = field
            schedule.totals[COUNT] += 1
        if place < 0 or not time_forward(model, schedule):
            remove_field(schedule, field)
            if visit > 0 or place >= 0:
                time_forward(model, schedule)
            return False
    return True


@kernel
def _cheapest_place(model: Model, schedule: Schedule, field: int, noise: float) -> int:
    """Before which visit one more of `field` fits best, or -1.

    A place costs a blend of the slewing it adds and of how far it pushes the next visits, so that
    idle time is filled first.
    """
    count, order = schedule.totals[COUNT], schedule.order
    exposure = model.ladder[schedule.level[field]]
    push_weight = 0.5 if noise == 0 else np.random.random()
    best, best_cost = -1, np.inf
    own_ready, own_next = 0, -1
    for place in range(count + 1):
        if own_next < place:
            own_next = place
            while own_next < count and order[own_next] != field:
                own_next += 1
        if place == 0:
            free, ready = model.start, model.first_start[field]
            added = ready - free
        else:
            before = order[place - 1]
            free = schedule.start[place - 1] + model.ladder[schedule.level[before]]
            if before == field:
                own_ready = free + model.cadence
            added = model.slew[before, field]
            ready = arrival(model.blackouts, free, added)
        ready = max(ready, own_ready)
        if place < count and ready + exposure > schedule.latest[place]:
            continue
        end = earliest_fit(model.windows, field, ready, exposure) + exposure
        if end >= NEVER:
            continue
        push = end - free
        if place < count:
            after = order[place]
            next_ready = arrival(model.blackouts, end, model.slew[field, after])
            if next_ready > schedule.latest[place]:
                continue
            push = max(0, next_ready - schedule.start[place])
            added += model.slew[field, after]
            added -= model.slew[order[place - 1], after] if place else 0
        if own_next < count:
            if end + model.cadence > schedule.latest[own_next]:
                continue
            push = max(push, end + model.cadence - schedule.start[own_next])
        cost = (1 - push_weight) * (added + exposure) + push_weight * push
        if noise > 0 and cost < best_cost:
            cost += noise * np.random.random()
        if cost < best_cost:
            best, best_cost = place, cost
    return best
