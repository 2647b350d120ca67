"""What a visit is worth if the source changes: the exposure that would do as well if it did not.

The depth of a visit is its *equivalent exposure*: the one that would just detect the same sources
at a reference moment. Dimming is counted from that moment, which lies in the middle of the span.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from slewth.base.vectors import Array, normalised
from slewth.planning.strategy import Strategy
from slewth.sky.footprint import Footprint
from slewth.spacecraft.sensitivity import Band

_STARTS_TRIED = 512


@dataclass(frozen=True)
class Fading:
    strategy: Strategy
    event_time: float
    band: Band
    footprint: Footprint
    sun: Array
    band_name: str | None = None
    """Of `band`, which is the reference if there are several."""
    is_handicapped: bool = False
    """Bands or the sky make visits differ too."""

    @property
    def varies(self) -> bool:
        """A visit's depth is not simply its exposure."""
        return self.strategy.fades or self.is_handicapped

    @cached_property
    def reference_mag(self) -> float:
        """The strategy's dimming at the reference moment."""
        strategy = self.strategy
        age_s = np.sqrt((strategy.delay + strategy.exposure / 2) * strategy.deadline)
        return float(strategy.dimming_mag(age_s, self.band_name))

    def dimming_at(self, time_ms: ArrayLike) -> Array:
        age_s = np.asarray(time_ms) / 1000 - self.event_time
        return self.strategy.dimming_mag(age_s, self.band_name) - self.reference_mag

    def least_dimming(self, from_ms: ArrayLike, until_ms: ArrayLike) -> Array:
        least = np.minimum(self.dimming_at(from_ms), self.dimming_at(until_ms))
        for peak_ms in self._peaks_ms:
            least = np.minimum(least, self.dimming_at(np.clip(peak_ms, from_ms, until_ms)))
        return np.asarray(least)

    def best_start_ms(self, start_ms: int, end_ms: int) -> float:
        """When a field's first visit should start for its dimmest to be as bright as can be."""
        strategy = self.strategy
        period_s = strategy.exposure + strategy.cadence
        middles_ms = 1000 * (strategy.exposure / 2 + period_s * np.arange(strategy.visits))
        last_ms = max(start_ms, end_ms - middles_ms[-1] - middles_ms[0])
        starts_ms = np.linspace(start_ms, last_ms, _STARTS_TRIED)
        return float(starts_ms[self.dimming_at(starts_ms[:, None] + middles_ms).max(1).argmin()])

    def points_in(self, frames: Array) -> Array:
        """[field, point] The directions of the middle, corners and edges of each."""
        boxes = self.footprint.boxes
        y, z = (np.linspace(boxes[:, n].min(), boxes[:, n + 1].max(), 3) for n in (0, 2))
        body = normalised(np.array([(1, *place) for place in product(y, z)]))
        return np.asarray(np.einsum("fij,pj->fpi", frames, body))

    def sky_range(self, frames: Array) -> Array:
        """[field, 2] The darkest and brightest sky in each."""
        points = self.points_in(frames)
        sky_e_s = self.band.sky_e_s(points.reshape(-1, 3), self.sun).reshape(points.shape[:2])
        return np.c_[sky_e_s.min(axis=1), sky_e_s.max(axis=1)]

    def equivalent_s(self, exposure_s: ArrayLike, dimming: ArrayLike, sky_range: Array) -> Array:
        """It hardly depends on the sky. The less favourable end of the last axis is taken."""
        if not self.varies:
            return np.asarray(exposure_s) + np.zeros_like(dimming)
        band, snr = self.band, self.strategy.snr
        limit = band.limiting_magnitude(np.asarray(exposure_s)[..., None], sky_range, snr)
        return np.asarray(
            band.exposure_s(limit - np.asarray(dimming)[..., None], sky_range, snr).min(axis=-1)
        )

    @cached_property
    def _peaks_ms(self) -> Array:
        """Where a table's curve stops brightening."""
        if (curve := self.strategy.curve_of(self.band_name)) is None:
            return np.empty(0)
        change = np.diff(curve.dimming_mag)
        age_s = np.array(curve.time_s[1:-1])[(change[:-1] < 0) & (change[1:] >= 0)]
        return np.asarray(1000 * (self.event_time + age_s))
