"""Which fields each event sees, and on what terms; and the events as the search reads them."""

from collections.abc import Sequence

import numpy as np

from slewth.base.groups import Groups
from slewth.base.times import to_ms
from slewth.base.vectors import Array
from slewth.planning.preparation.candidates import Candidates
from slewth.planning.preparation.centring import FITS
from slewth.planning.preparation.credit import angles_key
from slewth.planning.preparation.part import Part
from slewth.planning.preparation.pool import Pool
from slewth.planning.preparation.recipes import best_starts_ms
from slewth.planning.preparation.scene import Scene
from slewth.planning.search.model import EVENT, NEVER, VIEW, WORTHWHILE

_WORTH_A_VIEW = 0.01
"""A field is seen by another event too if it holds this much for it, against its own event."""
_DIMMING_SAMPLES = 2048


def foreign_fields(pools: Sequence[Pool]) -> list[Array]:
    """For each event, the fields of the others that serve it too, numbered through all pools."""
    if len(pools) == 1:
        return [np.empty(0, np.int64)]
    owner = np.repeat(np.arange(len(pools)), [len(pool.fields) for pool in pools])
    frames = np.concatenate([pool.fields.frames for pool in pools])
    visits = np.concatenate([pool.fields.visits for pool in pools])
    angles = np.concatenate([pool.fields.angles for pool in pools])
    held = np.array([pool.scene.weight * pool.scene.probability_in(frames) for pool in pools])
    strategies = (pool.scene.strategy for pool in pools)
    bands = np.array([repr(each.bands if each.mixes_bands else each.band) for each in strategies])
    own = held[owner, np.arange(len(owner))]
    # Or an event would escape its price for time by riding on the fields of a cheaper one.
    price = np.array([pool.scene.price for pool in pools])
    is_worth = (held > _WORTH_A_VIEW * own) & ((held <= own) | (price[:, None] <= price[owner]))
    return [
        np.flatnonzero(
            is_worth[event]
            & (owner != event)
            & (bands[owner] == bands[event])
            & (_terms(pool.scene, angles)[0] <= visits)
        )
        for event, pool in enumerate(pools)
    ]


def _terms(scene: Scene, angles: Array) -> tuple[Array, Array, Array]:
    """At each attitude: the visits that the event needs, from when, and their greatest depth."""
    visits, ready = (
        np.full(len(angles), scene.strategy.visits),
        np.full(len(angles), scene.start_ms),
    )
    cap_ms = np.full(len(angles), np.inf)
    begun = {
        angles_key(tally.visited): tally
        for tally in scene.flown_tallies
        if tally.visited.visits < scene.strategy.visits
    }
    for number, (ra, dec, roll) in enumerate(angles.tolist() if begun else ()):
        if tally := begun.get((ra, dec, roll)):
            visits[number] -= tally.visited.visits
            ready[number] = max(scene.start_ms, to_ms(tally.visited.last_end) + scene.cadence_ms)
            cap_ms[number] = round(1000 * tally.depth_s, 6)
    return visits, ready, cap_ms


def all_views(
    parts: tuple[Part, ...], foreign: list[Array], fields: Candidates, cadences: Array
) -> tuple[Array, Groups]:
    """All views, each field's own at the field's number; and the regions of each."""
    views = np.zeros(len(fields) + sum(map(len, foreign)), VIEW)
    views["field"], views["next"] = np.arange(len(views)), -1
    owners, regions, unused, skies = [], [], len(fields), 1
    for event, (part, others) in enumerate(zip(parts, foreign, strict=True)):
        numbers = np.r_[part.fields, unused + np.arange(len(others))].astype(np.int64)
        seen = np.r_[part.fields, others].astype(np.int64)
        views[numbers] = _views_of(event, part, seen, fields, cadences)
        if part.skies:
            views["sky"][numbers], skies = skies + np.arange(len(seen)), skies + len(seen)
        owners.append(numbers[part.view_regions.owners])
        regions.append(part.regions.start + part.view_regions.items)
        unused += len(others)
    for view in range(len(fields), len(views)):
        field = views["field"][view]
        views["next"][view], views["next"][field] = views["next"][field], view
    return views, Groups.by_key(np.concatenate(owners), np.concatenate(regions), len(views))


def mark_urgent(views: Array, parts: Sequence[Part], is_shared: bool) -> None:
    """A well-localised source is prompt if it fades or has rivals, whichever field sees it."""
    fades = np.array([part.scene.strategy.fades for part in parts])
    for event, part in enumerate(parts):
        pixels, regions, own = part.region_pixels, part.view_regions, len(part.fields)
        if not (fades[event] or is_shared):
            continue
        in_region = np.bincount(pixels.owners, part.depth.pixels.probability[pixels.items])
        held = np.bincount(regions.owners, in_region[regions.items], len(regions.offsets) - 1)
        if held[:own].max() >= FITS:
            numbers = np.flatnonzero((views["event"] == event) & (views["visits"] > 0))
            views["is_prompt"][numbers] = held > 0.5
            views["soonest"][numbers[own:]] = views["soonest"][numbers[:own]][
                held[:own] > 0.5
            ].min()
    varies = np.array([part.scene.fading.varies for part in parts])
    hurried = views["is_prompt"] | (varies[views["event"]] & views["is_timed"])
    views["is_urgent"] = np.isin(views["field"], views["field"][hurried])
    mixes_bands = np.array([part.scene.strategy.mixes_bands for part in parts])
    views["is_in_order"] = views["is_urgent"] | mixes_bands[views["event"]]


def _views_of(event: int, part: Part, seen: Array, fields: Candidates, cadences: Array) -> Array:
    """The event's views of the fields numbered in `seen`."""
    scene, views = part.scene, np.zeros(len(seen), VIEW)
    views["field"], views["event"], views["next"] = seen, event, -1
    views["visits"], views["ready"], cap_ms = _terms(scene, fields.angles[seen])
    views["cap"] = part.depth_of(cap_ms)
    windows = fields.windows
    opens, closes = (windows.items[windows.offsets[seen + n] - n, n] for n in (0, 1))
    is_sure = (opens >= views["ready"]) & (closes <= scene.end_ms)
    is_sure &= (cadences[seen] >= scene.cadence_ms) | (views["visits"] == 1)
    is_sure[len(part.fields) :] &= not scene.strategy.mixes_bands
    views["is_timed"] = ~is_sure | scene.fading.varies
    if scene.fading.varies:
        band, skies = scene.fading.band, scene.fading.sky_range(fields.frames[seen])
        views["least_noise"], views["most_noise"] = band.npix * (skies + band.dark_e_s).T
        best_ms: Array | float = scene.fading.best_start_ms(scene.start_ms, scene.end_ms)
        if part.skies:
            views["most_noise"] = views["least_noise"]
            best_ms = best_starts_ms(part.skies, scene.least_exposure_ms)
        best_ms = scene.flight.round_up(best_ms)
        views["best_start"] = best_ms * (best_ms > scene.start_ms)
    return views


def event_of(part: Part, top_gain: float) -> Array:
    """`top_gain` is the weighted gain of its best field."""
    scene, event = part.scene, np.zeros((), EVENT)
    strategy, band = scene.strategy, scene.fading.band
    event["first_field"], event["fields"] = part.fields.start, len(part.fields)
    event["start"], event["end"] = scene.start_ms, scene.end_ms
    event["cadence"], event["tick"] = scene.cadence_ms, scene.flight.tick_ms
    event["least_rate"] = WORTHWHILE * top_gain / (strategy.visits * scene.least_exposure_ms)
    event["visits"], event["least"] = strategy.visits, scene.least_exposure_ms
    event["most_fields"], event["most_time"] = (
        NEVER if left is None else left for left in (scene.fields_left, scene.time_left_ms)
    )
    if part.skies:
        event["sky_step"] = np.diff(part.skies.handicaps.time_ms[:2])[0]
    if scene.fading.varies:
        event["fades"] = True
        event["snr_squared"] = strategy.snr**2
        event["read_variance"] = band.npix * band.read_noise_e**2
        event["shallowest_s"] = part.depths_ms[2] / 1000
        event["log_step"] = np.log(part.depths_ms[3] / part.depths_ms[2])
    return event


def dimming_samples(scene: Scene) -> Array:
    """Closest at the start, where a power law changes fastest."""
    along = np.linspace(0, 1, _DIMMING_SAMPLES) ** 2
    return scene.fading.dimming_at(scene.start_ms + along * (scene.end_ms - scene.start_ms))
