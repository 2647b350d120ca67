"""A mission with a site."""

from typing import Annotated, Self, cast

import numpy as np
from pydantic import Field, model_validator

from slewth.base.vectors import Array
from slewth.ground.camera import GroundBand
from slewth.ground.limits import GroundLimits
from slewth.ground.mount import Mount
from slewth.ground.requests import Requests
from slewth.ground.site import SIDEREAL_DAY_S, Site, SiteTrack
from slewth.spacecraft.attitude import Attitude, frames_with
from slewth.spacecraft.ephemeris import Track, evenly
from slewth.spacecraft.keepouts import Cone, Mask
from slewth.spacecraft.observatory import Closure, Observatory, Usual
from slewth.spacecraft.sensitivity import Band, Conditions

_STEP_S = 120.0
_NORTH = np.array([1e-9, 0, 1])
"""Just off the pole, at which a field would have no roll."""


class GroundTelescope(Observatory):
    site: Site
    keep_out: GroundLimits
    slew: Mount
    bands: Annotated[dict[str, GroundBand], Field(min_length=1)]
    usual: Usual = Usual()
    requests: Requests = Requests()

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.commands.acquire or self.commands.slew.carries_a_quaternion:
            raise ValueError(
                "on the ground, commands.slew carries ra_deg and dec_deg, with no acquire"
            )
        return self

    @property
    def noun(self) -> str:
        return "telescope"

    def whereabouts(self) -> str:
        return self.site.describe()

    def altitude_deg(self, directions: Array, time: Array) -> Array:
        return self.site.at(time).angle_deg("altitude", directions)

    def track_at(self, time: Array) -> SiteTrack:
        return self.site.at(time)

    def track_over(self, start: float, end: float, step_s: float | None = None) -> SiteTrack:
        return self.site.at(evenly(start, end, step_s or _STEP_S))

    @property
    def sampling_step_s(self) -> float:
        return _STEP_S

    @property
    def period_s(self) -> float:
        return SIDEREAL_DAY_S

    def cones(self, track: Track) -> list[Cone]:
        return self.keep_out.cones(cast(SiteTrack, track))

    def masks(self, track: Track) -> list[Mask]:
        return self.keep_out.masks(cast(SiteTrack, track))

    def closure(self, track: Track) -> Closure:
        is_day = cast(SiteTrack, track).sun_altitude_deg > self.keep_out.sun_altitude_deg
        return Closure("day", "in daylight or twilight", is_day)

    def closed_spans(self, track: Track) -> Array:
        return self.keep_out.days(cast(SiteTrack, track))

    def angles_for(self, ra_deg: Array, dec_deg: Array, sun: Array) -> Array:
        return np.round(np.stack([ra_deg, dec_deg, np.zeros_like(ra_deg)], axis=-1), 7)

    def frames_for(self, boresight: Array, sun: Array) -> Array:
        return frames_with(boresight, _NORTH)

    def slew_time_s(self, origin: Attitude | None, target: Attitude | None) -> float:
        return self.slew.worst_s

    @property
    def keeps_attitude(self) -> bool:
        return False

    @property
    def band_names(self) -> list[str]:
        return list(self.bands)

    def _band(self, name: str) -> Band:
        return self.bands[name].at_zenith

    @property
    def sky_changes(self) -> bool:
        return True

    def conditions(self, band: str, directions: Array, track: Track, at: Array) -> Conditions:
        return self.bands[band].conditions(directions, cast(SiteTrack, track), at)

    @property
    def filter_ids(self) -> dict[str, int]:
        return self.requests.filter_ids
