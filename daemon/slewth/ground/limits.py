"""Where and when a ground telescope may not expose."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from slewth.base.models import Record
from slewth.base.vectors import Array
from slewth.ground.horizon import Horizon, HorizonMask
from slewth.ground.site import SiteTrack
from slewth.spacecraft.attitude import BORESIGHT
from slewth.spacecraft.keepouts import MARGIN_DEG, Cone, Mask

Latitude = Annotated[float, Field(ge=-90, le=90)]

_HOUR_ANGLE = "hour angle", "beyond the limit of hour angle"
_NORTH = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class _HourAngleMask:
    limit_deg: float
    track: SiteTrack
    kind, excuse = _HOUR_ANGLE

    def clearance_deg(self, frames: Array, within_deg: float = 0.0) -> Array:
        hour_angle_deg = self.track.angle_deg("hour_angle", frames[..., 0])
        return np.asarray(self.limit_deg - within_deg - np.abs(hour_angle_deg))


class GroundLimits(Record):
    sun_altitude_deg: Annotated[float, Field(ge=-90, le=0)]
    max_airmass: Annotated[float, Field(gt=1, le=40)]
    """sec z."""
    moon_deg: Annotated[float, Field(ge=0, lt=170)]
    max_altitude_deg: Annotated[float, Field(gt=0, le=90)] | None = None
    max_hour_angle_h: Annotated[float, Field(gt=0, le=12)] | None = None
    min_dec_deg: Latitude | None = None
    max_dec_deg: Latitude | None = None
    horizon: Horizon | None = None

    @model_validator(mode="after")
    def _leave_some_sky(self) -> Self:
        if (self.max_altitude_deg or 90) <= self.min_altitude_deg:
            raise ValueError("max_altitude_deg is below where max_airmass begins")
        south, north = self.min_dec_deg, self.max_dec_deg
        if south is not None and north is not None and south >= north:
            raise ValueError("min_dec_deg is not below max_dec_deg")
        return self

    @property
    def min_altitude_deg(self) -> float:
        return float(np.degrees(np.arcsin(1 / self.max_airmass)))

    def cones(self, track: SiteTrack) -> list[Cone]:
        north = np.broadcast_to(_NORTH, track.zenith.shape)
        highest, south_deg, north_deg = self.max_altitude_deg, self.min_dec_deg, self.max_dec_deg
        around = [
            ("airmass", "too low in the sky", -track.zenith, 90 + self.min_altitude_deg),
            ("moon", "too near the Moon", track.moon, self.moon_deg),
            ("altitude", "too near the zenith", track.zenith, 90 - (highest or 90)),
            ("dec", "too far south", -north, 0 if south_deg is None else 90 + south_deg),
            ("dec", "too far north", north, 0 if north_deg is None else 90 - north_deg),
        ]
        if (self.max_hour_angle_h or 12) <= 6:  # What is allowed then lies in two hemispheres.
            meridian, west = track.equator[:, 0], track.equator[:, 1]
            limit = np.radians(15 * (self.max_hour_angle_h or 0))
            poles = (side * np.cos(limit) * west - np.sin(limit) * meridian for side in (-1, 1))
            around += [(*_HOUR_ANGLE, pole, 90) for pole in poles]
        return [Cone(kind, why, BORESIGHT, axis, size) for kind, why, axis, size in around if size]

    def masks(self, track: SiteTrack) -> list[Mask]:
        masks: list[Mask] = [HorizonMask(self.horizon, track)] if self.horizon else []
        if 6 < (hours := self.max_hour_angle_h or 12) < 12:
            masks.append(_HourAngleMask(15 * hours, track))
        return masks

    def days(self, track: SiteTrack) -> Array:
        """Starts and ends of the spans in which the Sun is too high."""
        return track.spans_of(track.sun_altitude_deg - self.sun_altitude_deg + MARGIN_DEG)
