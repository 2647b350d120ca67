"""Scores observations on the full-resolution map, without the model's regions or ladder."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import ndtr

from slewth.base.groups import Groups
from slewth.base.vectors import Array
from slewth.planning.finishing.judging import judging_points
from slewth.planning.plan import Observation
from slewth.planning.preparation.credit import Tally, angles_key, frames_at
from slewth.planning.preparation.depth import Depth
from slewth.planning.preparation.scene import Scene


@dataclass(frozen=True)
class Score:
    objective: float
    covered: float
    detection_probability: float | None
    gains: dict[float, float]
    """What each field adds to those before it, by the start of its first visit that is new."""
    frames: Array | None = None
    """Of the fields that count."""
    held: float = 0.0
    """`covered`, but on the map as galaxies weigh it."""


def score(scene: Scene, observations: Sequence[Observation]) -> Score:
    """With what was flown. A field counts once it has had all its visits, as deep as the worst."""
    begins = {angles_key(seen): seen.start for seen in reversed(observations)}
    tallies = scene.tallies(tuple(observations)) if observations else scene.flown_tallies
    fields = [tally for tally in tallies if tally.visited.visits >= scene.strategy.visits]
    fields.sort(key=lambda field: begins.get(angles_key(field.visited), -np.inf))
    frames, footprint = frames_at(field.visited for field in fields), scene.mission.field_of_view
    covers = scene.cover(frames), *scene.help_covers
    depth = judging_points(scene.patches, covers, scene.is_judged_apart)
    inside, probability = depth.pixels.inside(frames, footprint), depth.pixels.probability
    depths_s = np.array([field.depth_s for field in fields])
    reached = depth.efficiency_at(inside.items, depths_s[inside.owners])
    helped_s, efficiency, gains = scene.helped_s(depth), np.zeros(len(probability)), {}
    if len(helped := np.flatnonzero(helped_s)):
        efficiency[helped] = depth.efficiency_at(helped, helped_s[helped])
    for field, (first, stop) in zip(fields, pairwise(inside.offsets.tolist()), strict=True):
        pixel = inside.items[first:stop]
        added = np.maximum(reached[first:stop] - efficiency[pixel], 0)
        efficiency[pixel] += added
        if (start := begins.get(angles_key(field.visited))) is not None:
            gains[start] = float(probability[pixel] @ added)

    objective, is_covered = min(float(probability @ efficiency), 1.0), helped_s > 0
    is_covered[inside.items] = True
    held = min(float(probability.sum(where=is_covered)), 1.0)
    if scene.hosts:
        probability = scene.skymap_share(depth)
    covered = min(float(probability.sum(where=is_covered)), 1.0)
    detection: float | None = objective
    if scene.problem != 2:
        detection = _detection(scene, depth, fields, inside, helped_s)
    return Score(objective, covered, detection, gains, frames, held)


def _detection(
    scene: Scene, depth: Depth, fields: list[Tally], inside: Groups, helped_s: Array
) -> float | None:
    """By the true curve, with each pixel's own sky and each visit's own band and dimming."""
    if (brightness := depth.brightness) is None:
        return None
    field, patch = inside.owners, depth.patch[inside.items]
    is_new = np.ones(len(inside.items), bool)
    is_new[1:] = (field[1:] != field[:-1]) | (patch[1:] != patch[:-1])
    field, patch, in_all = field[is_new], patch[is_new], np.ones(np.count_nonzero(is_new))
    xyz = depth.pixels.xyz[inside.items[is_new]]
    for visits in zip(*(tally.deepest for tally in fields), strict=True):
        start, exposure_s = np.array([(visit.start, visit.duration_s) for visit in visits]).T
        middle, chance = start + exposure_s / 2, np.ones(len(field))
        bands = np.array([visit.band or scene.strategy.band for visit in visits])
        for band in set(bands.tolist()) if scene.handicaps else ():
            own = (bands == band)[field]
            at, places = field[own], xyz[own]
            limit = scene.limiting_mag(band, places, middle[at], exposure_s[at])
            limit -= scene.strategy.dimming_mag(middle - scene.event.time, band)[at]
            limit += scene.fading.reference_mag - _extra_dust_mag(scene, band, places)
            chance[own] = ndtr((limit - brightness.mean[patch[own]]) / brightness.sigma[patch[own]])
        if not scene.handicaps:
            dimming = scene.fading.dimming_at(1000 * middle)
            chance = brightness.detected(patch, exposure_s[field], dimming[field])
        in_all = np.minimum(in_all, chance)
    is_logged = np.array(
        [any(v.shortfall_mag is not None for v in t.deepest) for t in fields], bool
    )
    if (own := is_logged[field]).any():
        depths_s = np.array([tally.depth_s for tally in fields])[field[own]]
        in_all[own] = brightness.detected(patch[own], depths_s, 0 * depths_s)
    chance, helped = np.zeros(len(depth.patch)), np.flatnonzero(helped_s)
    chance[helped] = brightness.detected(depth.patch[helped], helped_s[helped], 0 * helped)
    np.maximum.at(chance, inside.items, in_all[np.cumsum(is_new) - 1])
    return float(depth.pixels.probability @ chance)


def _extra_dust_mag(scene: Scene, band: str, directions: Array) -> Array | float:
    """Beyond that in the reference band."""
    per_ebv = scene.mission.band(band).extinction_per_ebv - scene.fading.band.extinction_per_ebv
    return per_ebv * dust.reddening(directions) if per_ebv and (dust := scene.dust) else 0.0
