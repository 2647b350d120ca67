"""Puts a prepared problem in the selection model's terms, erring always towards a higher bound."""

import numpy as np
from scipy.sparse import csr_array

from slewth.base.groups import Groups
from slewth.base.times import to_ms
from slewth.base.vectors import Array
from slewth.planning.preparation.motion import motion_of
from slewth.planning.preparation.outsiders import union
from slewth.planning.preparation.part import Part
from slewth.planning.preparation.problem import Problem
from slewth.planning.preparation.recipes import band_names
from slewth.planning.search.model import NEVER
from slewth.planning.selection.dimming import handicapped
from slewth.planning.selection.terms import INCUMBENT, Fields, Outside, Terms

_SPLIT_RUNGS = 3
"""Under fading the search's rungs are far apart, so each is split in so many."""
_DIMMING_STEPS = (8192, 384)
"""In the span: if events alone have a dimming, and if views do."""
_GRAINS = (32, 1024)
"""In the span: for a field that has windows, and for one whose depth depends on the time."""


def terms_of(problem: Problem, incumbent: float) -> Terms:
    model, count, scale = problem.model, problem.model.choices, INCUMBENT / incumbent
    flight, angles = problem.flight, problem.fields.angles
    slew = np.minimum(motion_of(flight).direct(angles[:count], angles), model.slew[:count])
    unit = min(part.scene.least_exposure_ms for part in problem.parts)
    has_outsiders = problem.outsiders.probability > 0
    # From a known attitude, an outsider may be reached sooner than any field of the pool.
    is_opening_known = not (has_outsiders and any(h.attitude for h in problem.flight.handovers))
    opening = int(model.first_start.min()) if is_opening_known else model.start

    reserve = _reserves(problem, slew, unit)
    fields = _fields(problem, reserve, _windows(problem, slew, opening))
    ladder, longest = fields.ladder[fields.event], problem.fields.longest_ms[:count]
    shortest = model.ladder[model.least[:count]]
    # A slew into a fixed visit is free, and may be most of the way to the next field.
    slewing_price = 0.0 if problem.fixed else scale * model.price.min()
    days = (flight.closures_ms + np.array([flight.worst_slew_ms, 0])).astype(np.int64)
    closed = np.r_[model.blackouts, problem.fixed_ms, days[days[:, 0] < days[:, 1]]]
    closed = union(np.clip(closed, opening, model.end))
    changes = _least_changes(problem) * model.recipes.change
    can_hide_changes = bool(((closed[:, 0] > opening) & (closed[:, 1] < model.end)).any())
    first_slew = int(model.opening_slew.min()) * is_opening_known
    again = np.minimum(reserve, np.diagonal(slew))
    regions = model.regions
    return Terms(
        fields=fields,
        least=(ladder < shortest[:, None]).sum(axis=1),
        most=(ladder <= longest[:, None]).sum(axis=1) - 1,
        longest=longest,
        slew=slew[:, :count],
        regions=csr_array(
            (np.ones(len(regions.items)), regions.items, regions.offsets),
            (len(model.views), len(model.gain)),
        ),
        region_event=np.repeat(
            np.arange(len(problem.parts)), [len(p.regions) for p in problem.parts]
        ),
        gain=scale * problem.ceiling,
        price=scale * model.price[:count],
        slewing_price=slewing_price,
        opening_charge=slewing_price * first_slew,
        outside=_outside(problem, reserve, opening, unit, scale),
        span=problem.span_ms,
        closed=opening
        - model.start
        + int(np.diff(closed).sum())
        + changes * (not can_hide_changes),
        closures=len(closed) + 1,
        is_uneven=any(part.scene.strategy.mixes_bands for part in problem.parts),
        most_fields=model.events["most_fields"],
        most_time=model.events["most_time"],
        is_fresh=model.is_fresh,
        least_slewing=reserve + (fields.visits - 1) * again,
        least_overhead=0 if problem.fixed else first_slew + model.recipes.change + changes,
        peaks=_peaks(problem, fields),
        unit=unit,
        scale=scale,
    )


def _least_changes(problem: Problem) -> int:
    """Of band, in a plan with any field at all."""
    model = problem.model
    band, visits = model.recipes.band[: model.choices], model.visits[: model.choices, None]
    changes = (np.diff(band) != 0) & (np.arange(1, band.shape[1]) < visits)
    return int(changes.sum(axis=1).min())


def _peaks(problem: Problem, fields: Fields) -> Array:
    best = np.maximum(fields.rising, fields.faded).argmin(axis=1)
    rows = (fields.row[part.fields] for part in problem.parts if part.scene.fading.varies)
    return fields.step * np.array([np.median(best[own]) for own in rows], np.int64)


def _reserves(problem: Problem, slew: Array, unit: int) -> Array:
    """The shortest slew from each field, or the wait if it follows itself.

    How near another event's outsiders are is not known; `_outside` allows for that. The last
    visit's reserve lengthens the span for all, so the longest ones are cut back.
    """
    model, count = problem.model, problem.model.choices
    reserve = (slew + NEVER * np.eye(*slew.shape, dtype=np.int64)).min(axis=1)
    if problem.outsiders.probability > 0:
        own = np.concatenate([part.pool.outsiders.nearest_ms for part in problem.parts])
        reserve = np.minimum.reduce([reserve, own, problem.outsiders.nearest_ms + unit // 4])
    again = np.maximum(model.cadences[:count], np.diagonal(slew))
    reserve = np.minimum(reserve, np.where(model.visits[:count] > 1, again, NEVER))
    return np.minimum(reserve, min(int(np.quantile(reserve, 0.75)), problem.flight.worst_slew_ms))


def _gaps(problem: Problem, opening: int) -> tuple[Array, Array]:
    """The times between fixed visits that are long enough for any other, and their numbers."""
    gaps = np.r_[opening, problem.fixed_ms.ravel(), problem.model.end].reshape(-1, 2)
    is_long = np.diff(gaps)[:, 0] >= problem.model.ladder[1:].min()
    numbers = np.flatnonzero(is_long | (np.arange(len(gaps)) == 0))
    return gaps[numbers], numbers


def _ready(problem: Problem, opening: int) -> Array:
    """No visit to a field starts sooner, whichever visits come before it."""
    flight, count = problem.flight, problem.model.choices
    angles, ready = problem.fields.angles[:count], problem.model.first_start[:count]
    for handover in flight.handovers:
        if handover.attitude:
            slew = motion_of(flight).direct(handover.attitude.angles[None], angles)[0]
            ready = np.minimum(ready, to_ms(handover.time) + slew)
    if problem.fixed:
        ready = np.minimum(ready, problem.fixed_ms[0, 1])
    return np.maximum(ready, opening)


def _windows(problem: Problem, slew: Array, opening: int) -> Groups:
    model, count = problem.model, problem.model.choices
    owner = model.windows.owners[: model.windows.offsets[count]]
    start, end = model.windows.items[: len(owner)].T
    ready = _ready(problem, opening)
    gaps, numbers = _gaps(problem, opening)
    margin = np.pad(slew[:, count:], ((0, 0), (1, 1)))
    start = np.maximum(
        np.maximum(start, ready[owner])[:, None], (gaps[:, 0] + margin[:, numbers])[owner]
    )
    end = np.minimum(end[:, None], (gaps[:, 1] - margin[:, numbers + 1])[owner])
    is_kept = end - start >= model.ladder[model.least[owner], None]
    is_kept[0, 0] = True  # So that there is one, even if it holds nothing.
    items = np.c_[start[is_kept], np.maximum(start, end)[is_kept]] - model.start
    offsets = np.searchsorted(owner[np.nonzero(is_kept)[0]], np.arange(count + 1))
    return Groups(offsets, np.minimum(items, problem.span_ms))


def _ladder(part: Part) -> Array:
    ladder = part.ladder_ms
    if part.scene.fading.varies:
        between = np.linspace(ladder[:-1], ladder[1:], _SPLIT_RUNGS, endpoint=False)
        ladder = np.union1d(ladder, between.astype(np.int64))
    return np.r_[0, ladder]


def _fields(problem: Problem, reserve: Array, windows: Groups) -> Fields:
    model, count, span = problem.model, problem.model.choices, problem.span_ms
    ladders = [_ladder(part) for part in problem.parts]
    beyond = [part.pool.fields.longest_ms.max() + 1 for part in problem.parts]
    width = 1 + max(map(len, ladders))
    ladder = np.array(
        [
            np.r_[own, np.full(width - len(own), end)]
            for own, end in zip(ladders, beyond, strict=True)
        ]
    )
    views = np.full((count, len(ladders)), -1)
    reach = np.zeros((len(model.views), width - 1))
    needed = np.full((len(model.views), model.gain.shape[1]), np.inf)
    steps = _DIMMING_STEPS[len(model.skies) > 1]
    step = span // steps + 1
    times = model.start + step * np.arange(2 * steps + 2)
    rising, faded = np.zeros((2, len(ladders) + len(model.skies) - 1, len(times)))
    row = np.where(model.views["sky"], len(ladders) + model.views["sky"] - 1, model.views["event"])
    needs_all = model.views["visits"] >= model.visits[model.views["field"]]
    is_timed = np.zeros(count, bool)

    for event, part in enumerate(problem.parts):
        seen = np.flatnonzero((model.views["event"] == event) & (model.views["field"] < count))
        field, scene, depths = model.views["field"][seen], part.scene, part.depths_ms
        views[field, event] = seen
        is_timed[field] |= model.views["is_timed"][seen]
        longest = np.minimum(
            ladder[model.event[field], 1:] - 1, problem.fields.longest_ms[field, None]
        )
        reached, needed[seen, 1 : len(depths)] = longest, depths[1:]
        if scene.fading.varies:
            reached = problem.limiting_mag(seen[:, None], longest)
            needed[seen, 1 : len(depths)] = problem.limiting_mag(seen[:, None], depths[1:])
            first, last = scene.start_ms + scene.least_exposure_ms // 2, scene.end_ms
            rising[event] = scene.fading.least_dimming(first, np.clip(times + step, first, last))
            faded[event] = scene.fading.least_dimming(np.clip(times, first, last), last)
        if part.skies:
            is_own = model.event[field] == event
            nth = np.minimum(np.arange(scene.strategy.visits), model.visits[field, None] - 1)
            names = np.array(band_names(problem.parts, problem.fixed))
            bands, shares = (each[field[:, None], nth] for each in model.recipes[:2])
            # Any of another event's visits may serve, and its exposures are not in these shares.
            bands[~is_own], shares[~is_own] = bands[~is_own, -1:], 1
            needs_all[seen] &= is_own
            own = handicapped(part, part.skies, names[bands], shares, longest, times)
            reached = np.maximum.accumulate(reached - own.by_exposure, axis=1)
            rising[row[seen]], faded[row[seen]] = (
                own.rising,
                np.where(is_own[:, None], own.faded, 0),
            )
        reach[seen] = np.where(longest >= scene.least_exposure_ms, reached + 1e-9, -np.inf)
        rising[event, times + step < scene.start_ms] = faded[event, times > scene.end_ms] = np.inf
    needed[np.arange(needed.shape[1]) > model.views["cap"][:, None]] = np.inf

    is_always_open = np.bincount(windows.owners, np.diff(windows.items)[:, 0], count) > 0.9 * span
    grains = np.where(is_timed, _GRAINS[1], np.where(is_always_open, 1, _GRAINS[0]))
    return Fields(
        event=model.event[:count].copy(),
        visits=model.visits[:count].copy(),
        cadence=model.cadences[:count].copy(),
        reserve=reserve,
        windows=windows,
        grain=span // grains + 1,
        ladder=ladder,
        views=views,
        needs_all=needs_all,
        reach=reach,
        needed=needed,
        rising=rising,
        faded=faded,
        step=step,
        row=row,
        share=model.recipes.share[:count, : model.visits[:count].max()].copy(),
        shortest=model.events["least"][model.event[:count]],
    )


def _outside(problem: Problem, reserve: Array, opening: int, unit: int, scale: float) -> Outside:
    model, outsiders = problem.model, problem.outsiders
    slew, edges = outsiders.least_slew_ms, outsiders.slot_edges_ms
    spans = _meeting(outsiders.open_ms, _gaps(problem, opening)[0])[0]
    spans = union(spans[np.diff(spans)[:, 0] >= unit] + [0, slew])
    pieces, slot = _meeting(np.c_[np.floor(edges[:-1]), np.ceil(edges[1:])].astype(np.int64), spans)
    rate = outsiders.rate[slot] - model.price[: model.choices].min() * unit / (unit + slew)
    # Where a reserve is longer than the slew to an outsider, the outsider is given less time.
    overrun = max(0, int((reserve - outsiders.nearest_ms).max())) if len(pieces) else 0
    rate *= scale * (unit + slew) / (unit + slew - overrun)
    pieces, gain = pieces[rate > 0] - model.start, scale * outsiders.probability
    detour = motion_of(problem.flight).least_detour(slew)
    return Outside(pieces, rate[rate > 0], gain, slew, detour, scale * outsiders.top_gain)


def _meeting(these: Array, those: Array) -> tuple[Array, Array]:
    """Where two sets of spans overlap, and which of `these` each overlap is in."""
    start, end = np.maximum(these[:, :1], those[:, 0]), np.minimum(these[:, 1:], those[:, 1])
    return np.c_[start[start < end], end[start < end]], np.nonzero(start < end)[0]
