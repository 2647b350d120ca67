"""What costs a visit depth besides the source's fading: its band, the air, the Moon and twilight.

A handicap is in magnitudes, against the same exposure in the reference band at its best. The
reference is the band that dust dims most. Each field is judged at its centre, by its thinnest dust.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slewth.base.groups import Groups
from slewth.base.vectors import Array
from slewth.planning.plan import Observation
from slewth.planning.preparation.fading import Fading
from slewth.sky.dust import DustMap
from slewth.spacecraft.ephemeris import Track
from slewth.spacecraft.observatory import Observatory
from slewth.spacecraft.sensitivity import Conditions

_STEP_MS, _MOST_STEPS = 300_000, 600
BETWEEN_SAMPLES_MAG = 0.003
"""By how much a handicap can lie outside those of the samples on either side."""


@dataclass(frozen=True)
class Handicaps:
    mission: Observatory
    fading: Fading
    dust: DustMap | None
    start_ms: int
    end_ms: int

    @cached_property
    def time_ms(self) -> Array:
        """Of the samples, evenly spaced."""
        span_ms = max(self.end_ms - self.start_ms, 1)
        return self.start_ms + np.linspace(0, span_ms, 2 + min(span_ms // _STEP_MS, _MOST_STEPS))

    @cached_property
    def _track(self) -> Track:
        return self._track_at(self.time_ms / 1000)

    def skies(self, frames: Array, windows: Groups) -> "Skies":
        time_ms = self.time_ms
        edges = np.zeros((len(frames), len(time_ms) + 1), np.int32)
        first, last = (windows.items.T - self.start_ms) / (time_ms[1] - time_ms[0])
        for sample, change in ((np.floor(first), 1), (np.ceil(last) + 1, -1)):
            np.add.at(edges, (windows.owners, np.clip(sample, 0, len(time_ms)).astype(int)), change)
        is_usable = np.cumsum(edges, axis=1)[:, :-1] > 0
        is_usable[~is_usable.any(axis=1)] = is_usable.any(axis=0) | (not is_usable.any())
        samples = np.flatnonzero(is_usable.any(axis=0))
        conditions = {
            band: self._conditions(band, frames[:, None], self._track, samples)
            for band in dict.fromkeys(self.fading.strategy.recipe)
        }
        best_sky_e_s = self.fading.sky_range(frames)[:, :1]
        return Skies(self, samples, is_usable[:, samples], conditions, best_sky_e_s)

    def depths_s(self, visits: Sequence[Observation], frames: Array) -> Array:
        """The equivalent exposure of each."""
        fading, strategy = self.fading, self.fading.strategy
        start, exposure_s = np.array([(each.start, each.duration_s) for each in visits]).T
        bands = np.array([each.band or strategy.band for each in visits])
        times, at = np.unique(start + exposure_s / 2, return_inverse=True)
        track, limit = self._track_at(times), -fading.dimming_at(1000 * times)[at]
        for band in np.unique(bands).tolist():
            own = bands == band
            conditions = self._conditions(band, frames[own], track, at[own])
            limit[own] += self.mission.band(band).limit_under(
                conditions, exposure_s[own], strategy.snr
            )
        return fading.band.exposure_s(limit, fading.sky_range(frames)[:, 0], strategy.snr)

    def _track_at(self, time: Array) -> Track:
        """Where the sky does not change, the planner's one direction of the Sun stands for all."""
        if self.mission.sky_changes:
            return self.mission.track_at(time)
        sun = np.broadcast_to(self.fading.sun, (len(time), 3))
        return Track(time, sun, sun, sun, None)

    def _conditions(self, band: str, frames: Array, track: Track, at: Array) -> Conditions:
        """The loss includes the source's colour, and what dust takes less than at the reference."""
        mission, fading, shape = self.mission, self.fading, frames.shape[:-2]
        conditions = mission.conditions(band, frames[..., 0], track, at)
        points, own = fading.points_in(frames.reshape(-1, 3, 3)), mission.band(band)
        if not mission.sky_changes:
            sky_e_s = own.sky_e_s(points.reshape(-1, 3), fading.sun).reshape(*shape, -1)
            conditions = conditions._replace(sky_e_s=sky_e_s.max(axis=-1) * conditions.blur)
        age_s, dimming = track.time[at] - fading.event_time, fading.strategy.dimming_mag
        loss_mag = conditions.loss_mag + dimming(age_s, band) - dimming(age_s, fading.band_name)
        if self.dust and band != fading.band_name:
            reddening = self.dust.reddening(points.reshape(-1, 3)).reshape(*shape, -1).min(axis=-1)
            loss_mag += (own.extinction_per_ebv - fading.band.extinction_per_ebv) * reddening
        return conditions._replace(loss_mag=loss_mag)


@dataclass(frozen=True)
class Skies:
    """Some fields' conditions at those of the samples that any of them can use."""

    handicaps: Handicaps
    samples: Array
    is_usable: Array
    """[field, sample] It is in one of the field's windows, or next to one."""
    conditions: dict[str, Conditions]
    best_sky_e_s: Array
    """[field, 1] In the reference band."""

    @property
    def time_ms(self) -> Array:
        return np.asarray(self.handicaps.time_ms[self.samples])

    def handicap(self, band: str, exposure_s: float, length_s: Array | float) -> Array:
        """[field, sample] Of a visit of that length, against `exposure_s`. Infinite if unusable."""
        fading = self.handicaps.fading
        best = fading.band.limiting_magnitude(exposure_s, self.best_sky_e_s, fading.strategy.snr)
        own = self.handicaps.mission.band(band)
        reached = own.limit_under(self.conditions[band], length_s, fading.strategy.snr)
        return np.where(self.is_usable, best - reached, np.inf)

    def least_handicap(self, least_s: float, most_s: float) -> Array:
        """[field] Of its worst visit, whatever the time and the exposure."""
        bests = [
            [self.handicap(band, each, each).min(axis=1) for band in self.conditions]
            for each in {least_s, most_s}
        ]
        return np.asarray(np.max(bests, axis=1).min(axis=0) - BETWEEN_SAMPLES_MAG)

    def shares(self, exposure_s: float) -> dict[str, Array]:
        """[field] Of `exposure_s`, what makes each band as deep as the hardest, at a usual hour."""
        handicaps, fields = self.handicaps, np.arange(len(self.is_usable))
        snr, usual, middle = handicaps.fading.strategy.snr, {}, self.is_usable.sum(axis=1) // 2
        for name, conditions in self.conditions.items():
            sample = np.argsort(self.handicap(name, exposure_s, exposure_s))[fields, middle]
            usual[name] = Conditions(*(each[fields, sample, None] for each in conditions))
        lengths_s = exposure_s * np.geomspace(0.01, 1, 64)
        limits = {n: handicaps.mission.band(n).limit_under(usual[n], lengths_s, snr) for n in usual}
        hardest = np.min([each[:, -1:] for each in limits.values()], axis=0)
        return {n: lengths_s[(limits[n] >= hardest).argmax(axis=1)] / exposure_s for n in limits}
