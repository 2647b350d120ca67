"""What a set of logs has covered of a map, and to what depth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slewth.base.vectors import Array
from slewth.planning.finishing.judging import judging_points
from slewth.planning.preparation.credit import frames_of
from slewth.planning.preparation.depth import Cover, any_exposure
from slewth.planning.taken import Log
from slewth.sky.skymap import SkyMap, cell_area_deg2

_MOST_FIELDS = 2000
"""Looked at together, to bound the memory."""


@dataclass(frozen=True)
class Coverage:
    covered: float
    """The probability in any exposure."""
    area_deg2: float
    """Of the sky where the map has any probability."""
    by_band: dict[str, float]
    depth_mag: dict[str, float]
    """By band: the median, over the probability covered, of the deepest exposure."""
    is_on_map: list[Array]
    """[log][exposure]"""


def coverage_of(skymap: SkyMap, logs: Sequence[Log]) -> Coverage:
    fields = [
        np.unique([e[3:6] for e in log.exposures], axis=0, return_inverse=True) for log in logs
    ]
    covers = [
        Cover(frames_of(angles), log.field_of_view, log.field_of_view.pixel_order)
        for log, (angles, _) in zip(logs, fields, strict=True)
    ]
    pixels = judging_points(any_exposure(skymap), covers, is_apart=True).pixels
    deepest: dict[str, Array] = {}
    is_on_map = []
    for log, cover, (_, field) in zip(logs, covers, fields, strict=True):
        bands = np.array([each.band for each in log.exposures])
        depths, holds = np.array([e.depth_mag for e in log.exposures]), np.zeros(len(cover.frames))
        by_field = {band: np.full(len(holds), -np.inf) for band in dict.fromkeys(bands.tolist())}
        for band, own in by_field.items():
            np.maximum.at(own, field[bands == band], depths[bands == band])
            deepest.setdefault(band, np.full(len(pixels.probability), -np.inf, np.float32))
        for first in range(0, len(holds), _MOST_FIELDS):
            inside = pixels.inside(cover.frames[first : first + _MOST_FIELDS], cover.footprint)
            holds[first : first + _MOST_FIELDS], owner = np.diff(inside.offsets), inside.owners
            for band, own in by_field.items():
                np.maximum.at(deepest[band], inside.items, own[first + owner].astype(np.float32))
        is_on_map.append(holds[field] > 0)
    probability, seen = pixels.probability, {band: own > -np.inf for band, own in deepest.items()}
    is_seen = np.any([np.zeros(len(probability), bool), *seen.values()], axis=0)
    return Coverage(
        covered=min(float(probability[is_seen].sum()), 1.0),
        area_deg2=float(cell_area_deg2(pixels.order[is_seen]).sum()),
        by_band={band: min(float(probability[own].sum()), 1.0) for band, own in seen.items()},
        depth_mag={
            band: _median(deepest[band][own], probability[own])
            for band, own in seen.items()
            if own.any()
        },
        is_on_map=is_on_map,
    )


def _median(values: Array, weights: Array) -> float:
    return round(float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf")), 2)
