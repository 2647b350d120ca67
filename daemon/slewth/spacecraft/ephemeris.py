"""Where the spacecraft is, and where it sees the Sun, the Moon and the Earth."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from skyfield.api import EarthSatellite, wgs84
from skyfield.constants import AU_KM
from skyfield.positionlib import Geocentric

from slewth.base.errors import InputError
from slewth.base.times import format_time
from slewth.base.vectors import Array, length, normalised
from slewth.spacecraft.orbit import Orbit
from slewth.spacecraft.solar_system import (
    EARTH_RADIUS_KM,
    from_earth,
    moments_at,
    with_quick_nutation,
)

_MAX_TURN_PER_STEP_DEG = 1.25
_MAX_STEP_S = 120.0
_NEAREST_SUN_KM = 0.96 * AU_KM
"""At perihelion, from as far sunward as a table may reach."""


@dataclass(frozen=True)
class Track:
    """Geometric directions in ICRS, as seen from the telescope, at each time."""

    time: Array
    position_km: Array
    sun: Array
    moon: Array
    _geocentric: Any
    gaps: Array = field(default_factory=lambda: np.empty((0, 2)))
    """Starts and ends of the stretches in which only the Sun's direction means anything."""
    sun_error_deg: float = 0.0
    """The most by which the Sun's direction is wrong in those. Add it to the Sun's keep-out."""

    @property
    def nadir(self) -> Array:
        return -normalised(self.position_km)

    @property
    def earth_radius_deg(self) -> Array:
        return np.degrees(np.arcsin(np.minimum(EARTH_RADIUS_KM / length(self.position_km), 1)))

    @cached_property
    def ground_point_deg(self) -> tuple[Array, Array]:
        """Geodetic longitude and latitude."""
        latitude, longitude = wgs84.latlon_of(self._geocentric)
        return longitude.degrees, latitude.degrees

    def sun_at(self, time: Array | float) -> Array:
        return normalised(np.stack([np.interp(time, self.time, x) for x in self.sun.T], axis=-1))


def propagate(orbit: Orbit, time: Array) -> Track:
    """Raises InputError rather than return a position that the orbit could not give."""
    if orbit.table and not (is_known := orbit.table.is_known(time)).all():
        moment = format_time(time[is_known.argmin()])
        raise InputError(f"the orbit is not known at {moment}: it is {orbit.describe()}")
    return _track(orbit, time)


def sampling_step_s(orbit: Orbit) -> float:
    """A step over which the Earth's direction turns little, even at perigee."""
    step_s = _MAX_TURN_PER_STEP_DEG / max(np.degrees(orbit.fastest_turn_rad_s), 1e-9)
    return float(np.clip(step_s, 5, _MAX_STEP_S))


def evenly(start: float, end: float, step_s: float) -> Array:
    return np.linspace(start, max(end, start + 1), max(2, int(np.ceil((end - start) / step_s))) + 1)


def track_over(orbit: Orbit, start: float, end: float, step_s: float | None = None) -> Track:
    """Evenly sampled. It goes on through a table's gaps and past its ends: see `Track.gaps`."""
    time = evenly(start, end, step_s or sampling_step_s(orbit))
    track = _track(orbit, time)
    if not orbit.table:
        return track
    # Out to the samples on either side, since nothing can be interpolated from one in a gap.
    since, until = orbit.gaps(time[0], time[-1]).T
    gaps = np.c_[
        time[np.searchsorted(time, since, "right") - 1], time[np.searchsorted(time, until)]
    ]
    error_km = orbit.table.position_error_km(time[0], time[-1])
    error_deg = float(np.degrees(np.arcsin(error_km / _NEAREST_SUN_KM)))
    return replace(track, gaps=gaps, sun_error_deg=error_deg)


def _track(orbit: Orbit, time: Array) -> Track:
    moments = with_quick_nutation(moments_at(time))
    if orbit.table:
        position_km = orbit.table.position_km(time)
        geocentric = Geocentric(position_km.T / AU_KM, t=moments, center=399)
    else:
        geocentric = EarthSatellite.from_satrec(orbit.satrec(), moments.ts).at(moments)
        position_km = geocentric.position.km.T
        lost = ~(length(position_km) > EARTH_RADIUS_KM) | np.array(geocentric.message, dtype=bool)
        if lost.any():
            first = int(lost.argmax())
            moment, cause = format_time(time[first]), geocentric.message[first] or "no position"
            raise InputError(f"the orbit cannot be propagated to {moment}: {cause}")
    sun, moon = (
        normalised(from_earth(body, moments).position.km.T - position_km)
        for body in ("sun", "moon")
    )
    return Track(time, position_km, sun, moon, geocentric)
