"""Scores observations on the full-resolution map, without the model's regions or ladder."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import ndtr

from slewth.base.groups import Groups
from slewth.base.vectors import Array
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


def score(scene: Scene, observations: Sequence[Observation]) -> Score:
    """With what was flown. A field counts once it has had all its visits, as deep as the worst."""
    begins = {angles_key(seen): seen.start for seen in reversed(observations)}
    tallies = scene.tallies(tuple(observations)) if observations else scene.flown_tallies
    fields = [tally for tally in tallies if tally.visited.visits >= scene.strategy.visits]
    fields.sort(key=lambda field: begins.get(angles_key(field.visited), -np.inf))
    frames, footprint = frames_at(field.visited for field in fields), scene.mission.field_of_view
    depth = scene.patches.under(frames, footprint)
    inside, probability = depth.pixels.inside(frames, footprint), depth.pixels.probability
    depths_s = np.array([field.depth_s for field in fields])
    reached = depth.efficiency_at(inside.items, depths_s[inside.owners])
    efficiency, is_covered = np.zeros(len(probability)), np.zeros(len(probability), bool)
    is_covered[inside.items], gains = True, {}
    for field, (first, stop) in zip(fields, pairwise(inside.offsets.tolist()), strict=True):
        pixel = inside.items[first:stop]
        added = np.maximum(reached[first:stop] - efficiency[pixel], 0)
        efficiency[pixel] += added
        if (start := begins.get(angles_key(field.visited))) is not None:
            gains[start] = float(probability[pixel] @ added)

    objective = min(float(probability @ efficiency), 1.0)
    covered = min(float(probability.sum(where=is_covered)), 1.0)
    detection = objective if scene.problem == 2 else _detection(scene, depth, fields, inside)
    return Score(objective, covered, detection, gains, frames)


def _detection(scene: Scene, depth: Depth, fields: list[Tally], inside: Groups) -> float | None:
    """By the true curve, with each pixel's own sky and each visit's own band and dimming."""
    if depth.brightness is None:
        return None
    field, patch, is_new = (
        inside.owners,
        depth.patch[inside.items],
        np.ones(len(inside.items), bool),
    )
    is_new[1:] = (field[1:] != field[:-1]) | (patch[1:] != patch[:-1])
    field, patch, in_all = field[is_new], patch[is_new], np.ones(np.count_nonzero(is_new))
    xyz = depth.pixels.xyz[inside.items[is_new]]
    for nth, visits in enumerate(zip(*(tally.deepest for tally in fields), strict=True)):
        start, exposure_s = np.array([(visit.start, visit.duration_s) for visit in visits]).T
        middle, band = start + exposure_s / 2, scene.strategy.band_after(nth)
        if scene.handicaps:
            limit = scene.limiting_mag(band, xyz, middle[field], exposure_s[field])
            limit -= scene.strategy.dimming_mag(middle - scene.event.time, band)[field]
            limit += scene.fading.reference_mag - _extra_dust_mag(scene, band, xyz)
            chance = ndtr((limit - depth.brightness.mean[patch]) / depth.brightness.sigma[patch])
        else:
            dimming = scene.fading.dimming_at(1000 * middle)
            chance = depth.brightness.detected(patch, exposure_s[field], dimming[field])
        in_all = np.minimum(in_all, chance)
    chance = np.zeros(len(depth.patch))
    np.maximum.at(chance, inside.items, in_all[np.cumsum(is_new) - 1])
    return float(depth.pixels.probability @ chance)


def _extra_dust_mag(scene: Scene, band: str, directions: Array) -> Array | float:
    """Beyond that in the reference band."""
    per_ebv = scene.mission.band(band).extinction_per_ebv - scene.fading.band.extinction_per_ebv
    return per_ebv * dust.reddening(directions) if per_ebv and (dust := scene.dust) else 0.0
