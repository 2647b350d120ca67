"""Where and when the telescope may not expose.

A keep-out of direction is a function from the limits and the track to cones. To add one, write
that function, give its limit a key in `Limits`, and list it in `_CONE_SOURCES`.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Protocol

import numpy as np
from pydantic import Field

from slewth.base.models import Record
from slewth.base.vectors import Array, separation_deg
from slewth.spacecraft.attitude import BORESIGHT

if TYPE_CHECKING:
    from slewth.spacecraft.ephemeris import Track

MARGIN_DEG = 0.02
"""Added to each limit when planning. It covers aberration and light time, which are left out."""

Angle = Annotated[float, Field(ge=0, lt=170)]
GroundPoint = tuple[
    Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-80, le=80)]
]


class Limits(Record):
    sun_deg: Angle
    moon_deg: Angle
    earth_limb_deg: Annotated[float, Field(ge=0, le=90)]
    roll_tolerance_deg: Annotated[float, Field(ge=0.1, lt=90)] = 10.0
    south_atlantic_anomaly: Annotated[tuple[GroundPoint, ...], Field(min_length=3)] | None = None
    """A polygon of longitudes and latitudes in degrees."""


@dataclass(frozen=True)
class Cone:
    """At each time of a track, a body axis must stay `half_angle_deg` away from `direction`."""

    kind: str
    excuse: str
    """Completes "the target is ..."."""
    body_axis: Array
    direction: Array
    half_angle_deg: Array | float

    def clearance_deg(self, frames: Array) -> Array:
        """For body-to-ICRS matrices that broadcast against the times; negative inside the cone."""
        return separation_deg(frames @ self.body_axis, self.direction) - self.half_angle_deg


class KeepOut(Protocol):
    """Of any shape, at each time of a track."""

    @property
    def kind(self) -> str: ...

    @property
    def excuse(self) -> str: ...

    def clearance_deg(self, frames: Array) -> Array: ...


class Mask(KeepOut, Protocol):
    """One that is no cone."""

    def clearance_deg(self, frames: Array, within_deg: float = 0.0) -> Array:
        """It also holds while the sky turns by `within_deg` either way."""


def _sun(limits: Limits, track: "Track") -> list[Cone]:
    half_angle_deg = limits.sun_deg + track.sun_error_deg
    return [Cone("sun", "too near the Sun", BORESIGHT, track.sun, half_angle_deg)]


def _moon(limits: Limits, track: "Track") -> list[Cone]:
    return [Cone("moon", "too near the Moon", BORESIGHT, track.moon, limits.moon_deg)]


def _earth(limits: Limits, track: "Track") -> list[Cone]:
    half_angle_deg = track.earth_radius_deg + limits.earth_limb_deg
    return [
        Cone("earth limb", "within the Earth's keep-out", BORESIGHT, track.nadir, half_angle_deg)
    ]


def _roll(limits: Limits, track: "Track") -> list[Cone]:
    """The Sun must lie in a wedge about body -Z: on the far side of two planes through +X."""
    tolerance = np.radians(limits.roll_tolerance_deg)
    normals = [np.array([0, side * np.cos(tolerance), np.sin(tolerance)]) for side in (-1, 1)]
    return [Cone("roll", "too far from nominal roll", axis, track.sun, 90.0) for axis in normals]


_CONE_SOURCES = (_sun, _moon, _earth, _roll)


def cones(limits: Limits, track: "Track") -> list[Cone]:
    return [cone for source in _CONE_SOURCES for cone in source(limits, track)]
