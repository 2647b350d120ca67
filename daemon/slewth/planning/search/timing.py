"""Start times for visits in a given order.

Windows, slews, cadence and holds only ever push a visit later, so starting each as early as it can
is feasible whenever anything is, and is what a linear program for the earliest starts would give.
"""

from slewth.base.groups import Groups
from slewth.base.jit import inlined, kernel
from slewth.base.vectors import Array
from slewth.planning.search.model import BUSY, CHARGE, COUNT, IDLE, NEVER, STUCK, Model, Schedule
from slewth.planning.search.steps import change_of, length_of, link_of


@kernel
def arrival(blackouts: Array, free: int, slew: int) -> int:
    """The earliest end of a slew that may begin at `free`."""
    for i in range(len(blackouts)):
        if blackouts[i, 0] >= free + slew:
            break
        free = max(free, blackouts[i, 1])
    return free + slew


@kernel
def departure(blackouts: Array, due: int, slew: int) -> int:
    """The latest start of a slew that must end by `due`."""
    for i in range(len(blackouts) - 1, -1, -1):
        if blackouts[i, 0] < due and blackouts[i, 1] > due - slew:
            due = blackouts[i, 0]
    return due - slew


@inlined
def _first_window_ending_after(windows: Groups, field: int, time: int) -> int:
    low, high = windows.offsets[field], windows.offsets[field + 1]
    while low < high:
        middle = (low + high) >> 1
        if windows.items[middle, 1] < time:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def earliest_fit(windows: Groups, field: int, ready: int, exposure: int) -> int:
    """The first start from `ready` on at which the exposure lies in one window, or NEVER."""
    first = _first_window_ending_after(windows, field, ready + exposure)
    for window in range(first, windows.offsets[field + 1]):
        start = max(ready, windows.items[window, 0])
        if start + exposure <= windows.items[window, 1]:
            return start
    return NEVER


@inlined
def _latest_fit(windows: Groups, field: int, due: int, exposure: int) -> int:
    last = min(_first_window_ending_after(windows, field, due), windows.offsets[field + 1] - 1)
    for window in range(last, windows.offsets[field] - 1, -1):
        start = min(due, windows.items[window, 1]) - exposure
        if start >= windows.items[window, 0]:
            return start
    return -NEVER


@inlined
def _is_allowed(model: Model, schedule: Schedule, field: int, nth: int, time: int) -> bool:
    """Books a visit against its event's allotment."""
    event, spent = model.event[field], schedule.spent
    spent[2 * event] += nth == 0 and model.is_fresh[field]
    spent[2 * event + 1] += time
    allotted = model.events[event]
    return spent[2 * event] <= allotted.most_fields and spent[2 * event + 1] <= allotted.most_time


@kernel
def time_forward(model: Model, schedule: Schedule) -> bool:
    """Whether the order is feasible; if so, sets the earliest starts, the totals and the charge."""
    count = schedule.totals[COUNT]
    for i in range(count):
        schedule.last[schedule.order[i]] = -1
    for i in range(len(schedule.spent)):
        schedule.spent[i] = 0
    free, busy, charge = model.start, 0, 0.0
    # Visits before i are timed, the last of them ends at `free`, and `last` holds each field's.
    for i in range(count):
        field = schedule.order[i]
        previous = schedule.last[field]
        nth = 0 if previous < 0 else schedule.nth[previous] + 1
        exposure = length_of(model, field, nth, schedule.level[field])
        if i == 0:
            ready, slew = model.first_start[field], model.opening_slew[field]
            busy, change = ready - free - slew, model.recipes.change
        else:
            before = schedule.order[i - 1]
            change = change_of(model, before, schedule.nth[i - 1], field, nth)
            slew = link_of(model, before, field, change, free)
            ready = arrival(model.blackouts, free, slew)
        if previous < 0:
            schedule.first[field], ready = i, max(ready, schedule.hold[field])
        else:
            schedule.following[previous] = i
            ready = max(ready, schedule.end[previous] + model.cadences[field])
        start = earliest_fit(model.windows, field, ready, exposure)
        if model.is_allotted and field < model.choices and start < NEVER:
            leading = slew + change if i == 0 else min(start - free, model.turning.longest + change)
            if not _is_allowed(model, schedule, field, nth, max(slew, leading) + exposure):
                start = NEVER
        if start == NEVER:
            schedule.totals[STUCK] = i
            return False
        schedule.start[i], schedule.following[i], schedule.last[field] = start, -1, i
        free = start + exposure
        schedule.end[i], schedule.nth[i], schedule.link[i] = free, nth, slew
        busy += slew + exposure
        charge += model.price[field] * (slew + exposure)
    schedule.totals[BUSY], schedule.totals[IDLE] = busy, free - model.start - busy
    schedule.worth[CHARGE] = charge
    return True


@inlined
def time_backward(model: Model, schedule: Schedule) -> None:
    """Sets the latest start of each visit that leaves room for all later ones.

    The forward pass must be up to date.
    """
    count = schedule.totals[COUNT]
    for i in range(count - 1, -1, -1):
        field, due = schedule.order[i], NEVER
        if schedule.following[i] >= 0:
            due = schedule.latest[schedule.following[i]] - model.cadences[field]
        if i + 1 < count:
            slew = schedule.link[i + 1]
            due = min(due, departure(model.blackouts, schedule.latest[i + 1], slew))
        exposure = schedule.end[i] - schedule.start[i]
        schedule.latest[i] = _latest_fit(model.windows, field, due, exposure)
