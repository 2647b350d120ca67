"""Adding a field's visits to a schedule, and taking them out."""

import numpy as np

from slewth.base.jit import inlined
from slewth.planning.search.fading import foreseen_gain, lateness, weigh_delays
from slewth.planning.search.model import COUNT, NEVER, Model, Schedule
from slewth.planning.search.steps import change_of, length_of, link_of
from slewth.planning.search.timing import arrival, earliest_fit, time_backward, time_forward


@inlined
def remove_visits(schedule: Schedule, field: int) -> None:
    kept = 0
    for i in range(schedule.totals[COUNT]):
        if schedule.order[i] != field:
            schedule.order[kept] = schedule.order[i]
            kept += 1
    schedule.totals[COUNT], schedule.hold[field] = kept, 0


@inlined
def insert_field(
    model: Model, schedule: Schedule, field: int, level: int, price: float, noise: float
) -> bool:
    """Put each visit in its cheapest place, or leave the schedule as it was.

    The forward pass must be up to date, and is so afterwards. Depths are left to the caller.
    """
    if schedule.totals[COUNT] + model.visits[field] > model.max_visits:
        return False
    event = model.event[field]
    if model.is_fresh[field] and schedule.spent[2 * event] >= model.events[event].most_fields:
        return False
    schedule.level[field] = level
    for visit in range(model.visits[field]):
        time_backward(model, schedule)
        if model.is_timed:
            weigh_delays(model, schedule, field, model.ladder[level] + model.typical_slew)
        place, start = _cheapest_place(model, schedule, field, visit, price, noise)
        if place >= 0:
            for i in range(schedule.totals[COUNT], place, -1):
                schedule.order[i] = schedule.order[i - 1]
            schedule.order[place] = field
            schedule.totals[COUNT] += 1
            if visit == 0 and model.views[field].best_start:
                schedule.hold[field] = start
        if place < 0 or not time_forward(model, schedule):
            remove_visits(schedule, field)
            schedule.level[field] = 0
            if visit > 0 or place >= 0:
                time_forward(model, schedule)
            return False
    return True


@inlined
def _cheapest_place(
    model: Model, schedule: Schedule, field: int, visit: int, price: float, noise: float
) -> tuple[int, int]:
    """Before which visit one more of `field` fits best, or -1; and when it would start.

    A place costs a blend of the slewing it adds and of how far it pushes the next visits, so that
    idle time is filled first; and the value lost to the wait, by this field and those it pushes,
    at `price` a millisecond. Up to `noise` is added at random. Unlike visits go in order.
    """
    count, order, own = schedule.totals[COUNT], schedule.order, model.views[field]
    level, cadence = schedule.level[field], model.cadences[field]
    exposure, best_gain = length_of(model, field, visit, level), 0.0
    # From the start of this visit to that of the field's last, at the least.
    to_last = (model.visits[field] - 1 - visit) * (exposure + cadence)
    if own.is_urgent:
        last = own.soonest + (model.visits[field] - 1) * (exposure + cadence)
        best_gain = foreseen_gain(model, schedule.depth, field, level, own.soonest, last)
    closes = model.windows.items[model.windows.offsets[field + 1] - 1, 1]
    # Its best start was found for the shortest exposure, and must leave room for this one.
    room = to_last + exposure + model.visits[field] * (model.recipes.change + model.turning.longest)
    best_start = min(own.best_start, closes - room) if visit == 0 else 0
    push_weight = 0.5 if noise == 0 else np.random.random()
    best, best_cost, best_time = -1, np.inf, 0
    # The field's own visits before `place` allow a start at `own_ready`; its next is `own_next`.
    own_ready, own_next = 0, -1
    for place in range(schedule.last[field] + 1 if visit and own.is_in_order else 0, count + 1):
        if own_next < place:
            own_next = place
            while own_next < count and order[own_next] != field:
                own_next += 1
        if place == 0:
            free, ready = model.start, model.first_start[field]
            added = ready - free
        else:
            before = order[place - 1]
            free = schedule.end[place - 1]
            if before == field:
                own_ready = free + cadence
            change = change_of(model, before, schedule.nth[place - 1], field, visit)
            if not model.is_simple and place < count:  # Most places fail on the least it can take.
                least = (
                    model.slew[before, field] + change + exposure + model.slew[field, order[place]]
                )
                least += change_of(model, field, visit, order[place], schedule.nth[place])
                is_dear = (1 - push_weight) * (least - schedule.link[place]) >= best_cost
                if is_dear or free + least > schedule.latest[place]:
                    continue
            added = link_of(model, before, field, change, free)
            ready = arrival(model.blackouts, free, added)
        ready, held = max(ready, own_ready), best_start
        if place < count:
            if ready + exposure > schedule.latest[place]:
                continue
            if best_start:  # Wait for the peak, but not so long as to push the next visit.
                held = min(held, schedule.start[place] - model.slew[field, order[place]] - exposure)
        start = earliest_fit(model.windows, field, max(ready, held), exposure)
        end = start + exposure
        if start == NEVER or (own.is_in_order and end + to_last > closes):
            continue
        push, loss = end - free, 0.0
        if place < count:
            after = order[place]
            change = change_of(model, field, visit, after, schedule.nth[place])
            onward = link_of(model, field, after, change, end)
            next_ready = arrival(model.blackouts, end, onward)
            if next_ready > schedule.latest[place]:
                continue
            push = max(0, next_ready - schedule.start[place])
            loss = push * schedule.pressure[place]
            added += onward - (schedule.link[place] if place else 0)
        if own_next < count:
            if end + cadence > schedule.latest[own_next]:
                continue
            push = max(push, end + cadence - schedule.start[own_next])
        cost = (1 - push_weight) * (added + exposure) + push_weight * push + loss / price
        if noise > 0 and cost < best_cost:
            cost += noise * np.random.random()
        if own.is_urgent and cost < best_cost:
            first = schedule.start[schedule.first[field]] if visit else start
            gain = foreseen_gain(model, schedule.depth, field, level, first, start + to_last)
            if own.is_prompt:
                gain *= 1 - lateness(first - own.soonest)
            cost += (best_gain - gain) / price
        if cost < best_cost:
            best, best_cost, best_time = place, cost, start
    return best, best_time
