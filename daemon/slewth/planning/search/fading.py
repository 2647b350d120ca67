"""The part of the value that depends on when visits are made."""

import numpy as np

from slewth.base.jit import inlined, kernel
from slewth.base.vectors import Array
from slewth.planning.search.coverage import gain_alone, gain_by_depth
from slewth.planning.search.model import COUNT, GAIN, WAITING, Model, Schedule
from slewth.planning.search.steps import length_of
from slewth.planning.search.timing import time_forward

_IMPATIENCE = 0.3
_PATIENCE_MS = 1_200_000
"""Keeping a well-localised source waiting costs up to that share of its gain; half of it by then.

No light curve is known so well that a tile of a wide map should go first for a marginal saving.
"""


@inlined
def dimming_at(events: Array, dimming: Array, event: int, time: int) -> float:
    span = events[event]
    along = min(max(time - span.start, 0) / max(span.end - span.start, 1), 1.0)
    place = np.sqrt(along) * (dimming.shape[1] - 1)
    sample = min(int(place), dimming.shape[1] - 2)
    before, after = dimming[event, sample], dimming[event, sample + 1]
    return before + (place - sample) * (after - before)


@inlined
def _faintest(snr2: float, noise: float, read: float, exposure: int) -> float:
    """The CCD equation solved for the source, in electrons a second."""
    time = exposure / 1000
    return (snr2 / 2 + np.sqrt(snr2**2 / 4 + snr2 * (noise * time + read))) / time


@inlined
def _depth_for(views: Array, events: Array, view: int, source: float, noise: float) -> int:
    """The same solved for the time, as a depth."""
    event = events[views[view].event]
    snr2, read = event.snr_squared, event.read_variance
    rate = snr2 * (source + noise)
    equivalent = (rate + np.sqrt(rate**2 + 4 * source**2 * snr2 * read)) / (2 * source**2)
    steps = np.log(equivalent / event.shallowest_s) / event.log_step
    return int(min(max(2 + steps, 1), views[view].cap))


@inlined
def _dimmed_depth(views: Array, events: Array, view: int, exposure: int, dimming: float) -> int:
    """`Fading.equivalent_s`, as a depth."""
    seen = views[view]
    event, noise = events[seen.event], seen.most_noise if dimming > 0 else seen.least_noise
    source = _faintest(event.snr_squared, noise, event.read_variance, exposure)
    return _depth_for(views, events, view, source * np.exp(0.4 * np.log(10) * dimming), noise)


@inlined
def _faintest_under_its_sky(model: Model, view: int, band: int, start: int, length: int) -> float:
    """As the source would be in the reference band, at the reference moment."""
    seen, middle = model.views[view], start + length // 2
    event = model.events[seen.event]
    place = min(max(middle - event.start, 0), event.end - event.start) / event.sky_step
    sample = min(int(place), model.skies.shape[2] - 2)
    one, other = model.skies[seen.sky, band, sample], model.skies[seen.sky, band, sample + 1]
    along = place - sample
    noise, read = one.noise + along * (other.noise - one.noise), max(one.read, other.read)
    source = _faintest(event.snr_squared, noise, read, length)
    dimming = dimming_at(model.events, model.dimming, seen.event, middle)
    source *= np.exp(0.4 * np.log(10) * dimming) if dimming else 1.0
    return source * (one.scale + along * (other.scale - one.scale))


@inlined
def lateness(wait: int) -> float:
    """The share of a prompt view's gain that is charged for starting so much after it could."""
    return _IMPATIENCE * max(wait, 0) / (max(wait, 0) + _PATIENCE_MS)


@inlined
def settle(model: Model, schedule: Schedule) -> None:
    """Brings timed views and the cost of waiting up to date with the last forward pass."""
    if model.is_timed:
        _settle(model, schedule)


@kernel
def time_and_settle(model: Model, schedule: Schedule) -> bool:
    """Whether the order is feasible."""
    fits = time_forward(model, schedule)
    if fits:
        settle(model, schedule)
    return fits


@kernel
def _settle(model: Model, schedule: Schedule) -> None:
    waiting, attended = 0.0, 0  # A bit for each event whose first prompt view has been met.
    for i in range(schedule.totals[COUNT]):
        field = schedule.order[i]
        if schedule.first[field] != i:
            continue
        level, view = schedule.level[field], field
        exposure = model.ladder[level]
        while view >= 0:
            seen = model.views[view]
            if seen.is_timed:
                event = model.events[seen.event]
                # Of the visits before `visit`, those that serve the event are `worst` at most.
                visit, needed, ready, worst = i, seen.visits, seen.ready, -np.inf
                while visit >= 0 and needed > 0:
                    start, end = schedule.start[visit], schedule.end[visit]
                    band = model.recipes.band[field, schedule.nth[visit]]
                    is_wanted = model.is_simple or (
                        band == model.recipes.wanted[seen.event, event.visits - needed]
                        and end - start >= event.least
                    )
                    if is_wanted and start >= ready and end <= event.end:
                        if seen.sky:
                            own = _faintest_under_its_sky(model, view, band, start, end - start)
                        else:
                            middle = start + exposure // 2
                            own = dimming_at(model.events, model.dimming, seen.event, middle)
                        worst, needed, ready = max(worst, own), needed - 1, end + event.cadence
                    visit = schedule.following[visit]
                depth = 0 if needed else min(model.reach[seen.event, level], seen.cap)
                if not needed and seen.sky:
                    depth = _depth_for(model.views, model.events, view, worst, seen.least_noise)
                elif depth and event.fades:
                    depth = _dimmed_depth(model.views, model.events, view, exposure, worst)
                if depth != schedule.depth[view]:
                    schedule.worth[GAIN] += gain_by_depth(
                        model.regions, model.fields, model.gain, schedule.depth, view, depth
                    )
                    schedule.depth[view] = depth
            if seen.is_prompt and schedule.depth[view] and not attended >> (seen.event & 63) & 1:
                attended |= 1 << (seen.event & 63)
                stake = gain_alone(model.regions, model.gain, view, schedule.depth[view])
                waiting += stake * lateness(schedule.start[i] - seen.soonest)
            view = seen.next
    schedule.worth[WAITING] = waiting


@inlined
def foreseen_gain(
    model: Model, depths: Array, field: int, level: int, first: int, last: int
) -> float:
    """What a field would add at a level, if its first and last visits started at these times.

    It is exact for views that are not timed.
    """
    total, view, exposure = 0.0, field, model.ladder[level]
    while view >= 0:
        seen = model.views[view]
        depth = min(model.reach[seen.event, level], seen.cap)
        if depth and seen.is_timed:
            event = model.events[seen.event]
            if view != field and (first < seen.ready or last + exposure > event.end):
                depth = 0
            elif seen.sky:
                worst, visits = 0.0, model.visits[field]
                for nth in range(visits):
                    start = first + (last - first) * nth // max(visits - 1, 1)
                    band, length = (
                        model.recipes.band[field, nth],
                        length_of(model, field, nth, level),
                    )
                    worst = max(worst, _faintest_under_its_sky(model, view, band, start, length))
                depth = _depth_for(model.views, model.events, view, worst, seen.least_noise)
            elif event.fades:
                worst = max(
                    dimming_at(model.events, model.dimming, seen.event, first + exposure // 2),
                    dimming_at(model.events, model.dimming, seen.event, last + exposure // 2),
                )
                depth = _dimmed_depth(model.views, model.events, view, exposure, worst)
        total += gain_by_depth(model.regions, model.fields, model.gain, depths, view, depth)
        view = seen.next
    return total


@inlined
def weigh_delays(model: Model, schedule: Schedule, newcomer: int, push: int) -> None:
    """Sets each visit's pressure, for delays of about `push`. The forward pass must be current.

    A delay passes on to the next visit, and to the field's own next, less the slack before each.
    """
    count = schedule.totals[COUNT]
    for i in range(count - 1, -1, -1):
        field, start = schedule.order[i], schedule.start[i]
        own, level = model.views[field], schedule.level[field]
        end, passed_on, loss = schedule.end[i], 0.0, 0.0
        if i + 1 < count:
            slack = schedule.start[i + 1] - end - schedule.link[i + 1]
            passed_on = schedule.pressure[i + 1] * max(0.0, 1 - slack / push)
        following = schedule.following[i]
        if following >= 0:
            slack = schedule.start[following] - end - model.cadences[field]
            passed_on = max(passed_on, schedule.pressure[following] * max(0.0, 1 - slack / push))
        elif own.is_urgent and field != newcomer:
            first = schedule.start[schedule.first[field]]
            loss = max(
                0.0, -foreseen_gain(model, schedule.depth, field, level, first, start + push)
            )
        view = field if own.is_urgent and schedule.first[field] == i else -1
        while view >= 0:
            if model.views[view].is_prompt:
                wait = start - model.views[view].soonest
                stake = gain_alone(model.regions, model.gain, view, schedule.depth[view])
                loss += stake * (lateness(wait + push) - lateness(wait))
            view = model.views[view].next
        schedule.pressure[i] = passed_on + loss / push
