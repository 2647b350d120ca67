"""Where the spacecraft is, and where it sees the Sun, the Moon and the Earth."""

from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import as_file, files
from typing import Any

import numpy as np
from skyfield.api import EarthSatellite, load, load_file, wgs84
from skyfield.nutationlib import iau2000b_radians

from slewth.base.errors import InputError
from slewth.base.times import DAY_S, format_time, parse_time
from slewth.base.vectors import Array, length, normalised
from slewth.spacecraft.orbit import Orbit

EARTH_RADIUS_KM = 6378.137  # WGS 84, equatorial.

_DE421_END = parse_time("2053-10-01T00:00:00Z")
_MAX_TURN_PER_STEP_DEG = 1.25
_MAX_STEP_S = 120.0


@cache
def _skyfield() -> tuple[Any, Any]:
    # The package's own path function warns about its IERS file, which is not used here.
    with as_file(files("skyfield_data") / "data" / "de421.bsp") as path:
        return load.timescale(builtin=True), load_file(str(path))


@dataclass(frozen=True)
class Track:
    """Geometric directions in ICRS, as seen from the spacecraft, at each time."""

    time: Array
    position_km: Array
    sun: Array
    moon: Array
    _geocentric: Any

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
    """Raises InputError rather than return a position that the propagator could not give."""
    if time.max() > _DE421_END:
        raise InputError("the DE421 ephemeris ends in 2053")
    timescale, planets = _skyfield()
    days, seconds = np.divmod(time, DAY_S)
    moments = timescale.utc(1970, 1, 1 + days.astype(int), 0, 0, seconds)
    # skyfield's documented short cut: good to a milliarcsecond, and 20 times faster.
    moments._nutation_angles_radians = iau2000b_radians(moments)
    geocentric = EarthSatellite.from_satrec(orbit.satrec(), timescale).at(moments)
    position_km = geocentric.position.km.T
    lost = ~(length(position_km) > EARTH_RADIUS_KM) | np.array(geocentric.message, dtype=bool)
    if lost.any():
        first = int(lost.argmax())
        cause = geocentric.message[first] or "no position"
        raise InputError(f"the orbit cannot be propagated to {format_time(time[first])}: {cause}")
    sun, moon = (
        normalised((planets[body] - planets["earth"]).at(moments).position.km.T - position_km)
        for body in ("sun", "moon")
    )
    return Track(time, position_km, sun, moon, geocentric)


def sampling_step_s(orbit: Orbit) -> float:
    """A step over which the Earth's direction turns little, even at perigee."""
    satrec = orbit.satrec()
    mean_rate_deg_s = np.degrees(satrec.no_kozai) / 60
    perigee_rate_deg_s = mean_rate_deg_s * np.sqrt(1 + satrec.ecco) / (1 - satrec.ecco) ** 1.5
    return float(np.clip(_MAX_TURN_PER_STEP_DEG / perigee_rate_deg_s, 5, _MAX_STEP_S))


def track_over(orbit: Orbit, start: float, end: float) -> Track:
    steps = max(2, int(np.ceil((end - start) / sampling_step_s(orbit))))
    return propagate(orbit, np.linspace(start, max(end, start + 1), steps + 1))
