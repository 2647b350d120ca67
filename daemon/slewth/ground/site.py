"""A place on the Earth, and the sky as it stands over it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from skyfield.api import wgs84

from slewth.base.models import Record
from slewth.base.vectors import Array, dot, normalised
from slewth.spacecraft.ephemeris import Track
from slewth.spacecraft.solar_system import from_earth, moments_at, with_quick_nutation

SIDEREAL_DAY_S = 86164.0905
DARK_DEG = -18
"""The Sun's altitude at the end of astronomical twilight."""

AxisName = Literal["hour_angle", "dec", "altitude", "azimuth"]


@dataclass(frozen=True)
class SiteTrack(Track):
    """Its angles are geometric: there is no refraction."""

    horizon: Array = field(kw_only=True)
    """[time] The directions of north, east and the zenith, as rows."""
    latitude_deg: float = field(kw_only=True)

    @property
    def zenith(self) -> Array:
        return self.horizon[:, 2]

    @cached_property
    def equator(self) -> Array:
        """[time] The directions of hour angles 0 and 6 h on the equator, and of the pole."""
        north, east, up = self.horizon.swapaxes(0, 1)
        sine, cosine = np.sin(latitude := np.radians(self.latitude_deg)), np.cos(latitude)
        return np.stack([cosine * up - sine * north, -east, sine * up + cosine * north], axis=1)

    def angle_deg(
        self, axis: AxisName, directions: Array, at: Array | slice = slice(None)
    ) -> Array:
        """`at` picks the times, which broadcast against the directions."""
        frame = (self.horizon if axis in ("altitude", "azimuth") else self.equator)[at]
        if axis in ("altitude", "dec"):
            return np.degrees(np.arcsin(np.clip(dot(directions, frame[..., 2, :]), -1, 1)))
        across, along = (dot(directions, frame[..., row, :]) for row in (1, 0))
        return np.degrees(np.arctan2(across, along))

    @cached_property
    def sun_altitude_deg(self) -> Array:
        return self.angle_deg("altitude", self.sun)

    @cached_property
    def moon_altitude_deg(self) -> Array:
        return self.angle_deg("altitude", self.moon)

    @property
    def moon_lit(self) -> Array:
        """The share of its disc."""
        return (1 - dot(self.sun, self.moon)) / 2

    def spans_of(self, above: Array) -> Array:
        """Starts and ends of the stretches in which a smooth quantity is positive."""
        time, step = self.time, np.flatnonzero(np.diff(above > 0))
        crossings = time[step] + np.diff(time)[step] * above[step] / -np.diff(above)[step]
        first, last = time[:1][above[:1] > 0] - 1, time[-1:][above[-1:] > 0] + 1
        return np.r_[first, crossings, last].reshape(-1, 2)


class Site(Record):
    latitude_deg: Annotated[float, Field(ge=-90, le=90)]
    longitude_deg: Annotated[float, Field(ge=-180, le=360)]
    """East."""
    height_m: Annotated[float, Field(ge=-500, le=50_000)] = 0.0

    def at(self, time: Array) -> SiteTrack:
        moments = with_quick_nutation(moments_at(time))
        place = wgs84.latlon(self.latitude_deg, self.longitude_deg, self.height_m)
        geocentric = place.at(moments)
        position_km = geocentric.position.km.T
        sun, moon = (
            normalised(from_earth(body, moments).position.km.T - position_km)
            for body in ("sun", "moon")
        )
        horizon = np.ascontiguousarray(np.moveaxis(place.rotation_at(moments), -1, 0))
        return SiteTrack(
            time, position_km, sun, moon, geocentric,
            horizon=horizon, latitude_deg=self.latitude_deg,
        )  # fmt: skip

    def describe(self) -> str:
        return f"latitude {self.latitude_deg:+.3f}, longitude {self.longitude_deg:+.3f} deg east"
