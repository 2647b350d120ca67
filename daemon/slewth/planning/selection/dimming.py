"""The least that each view can be dimmed by, as the pricing reads it."""

from typing import NamedTuple

import numpy as np

from slewth.base.vectors import Array
from slewth.planning.preparation.handicaps import BETWEEN_SAMPLES_MAG, Skies
from slewth.planning.preparation.part import Part

_EXPOSURES = 5


class Handicapped(NamedTuple):
    """For views with skies of their own. The worst visit is dimmed by at least the two together."""

    by_exposure: Array
    """[view, rung] At the best of times."""
    rising: Array
    faded: Array
    """[view, step] Beyond that, by when the first visit is, and by when the last is."""


def handicapped(
    part: Part, skies: Skies, bands: Array, shares: Array, longest_ms: Array, times_ms: Array
) -> Handicapped:
    """`bands` and `shares` are by view and visit, and `longest_ms` by view and rung."""
    scene, views = part.scene, np.arange(len(bands))
    least_s, most_s = scene.least_exposure_ms / 1000, longest_ms.max() / 1000
    exposures_s = np.unique(np.geomspace(least_s, max(least_s, most_s), _EXPOSURES))
    step_ms = np.diff(skies.handicaps.time_ms[:2])
    earliest_ms = scene.start_ms + scene.least_exposure_ms // 2
    around = (np.clip(skies.time_ms + by, earliest_ms, scene.end_ms) for by in (-step_ms, step_ms))
    source = scene.fading.least_dimming(*around) - BETWEEN_SAMPLES_MAG
    bests, first, last = [], np.inf, np.inf
    for exposure_s in exposures_s.tolist():
        dimming = {}
        for band in skies.conditions:
            share = np.where(bands == band, shares, 0).max(axis=1, keepdims=True)
            length_s = np.maximum(exposure_s * share + scene.flight.tick_ms / 1000, least_s)
            own = skies.handicap(band, exposure_s, np.minimum(length_s, exposure_s)) + source
            dimming[band] = np.where(share > 0, own, -np.inf)
        stacked, names = np.array(list(dimming.values())), np.array(list(dimming))
        bests.append(best := stacked.min(axis=2).max(axis=0))
        at_first, at_last = (
            stacked[(bands[:, nth] == names[:, None]).argmax(axis=0), views] - best[:, None]
            for nth in (0, -1)
        )
        first, last = np.minimum(first, at_first), np.minimum(last, at_last)
    place = np.interp(np.log(longest_ms.clip(1) / 1000), np.log(exposures_s), range(len(bests)))
    table, low = np.transpose([*bests, bests[-1]]), place.astype(int)
    below, above = (np.take_along_axis(table, low + n, axis=1) for n in (0, 1))
    by_exposure = below + (place - low) * (above - below) - np.abs(above - below) / 16

    until = np.searchsorted(skies.time_ms, times_ms + np.diff(times_ms[:2]) + step_ms)
    since = np.searchsorted(skies.time_ms, times_ms - step_ms, side="right")
    none = np.full((len(views), 1), np.inf)
    rising = np.minimum.accumulate(np.c_[none, first], axis=1)[:, until]
    faded = np.minimum.accumulate(np.c_[last, none][:, ::-1], axis=1)[:, ::-1][:, since]
    return Handicapped(by_exposure, np.maximum(rising, 0), np.maximum(faded, 0))
