"""A mission with an orbit."""

import math
from collections.abc import Mapping
from typing import Annotated, Self, cast

import numpy as np
from pydantic import Field, model_validator

from slewth.base.vectors import Array, normalised
from slewth.spacecraft import ephemeris
from slewth.spacecraft.anomaly import anomaly_passages, in_anomaly
from slewth.spacecraft.attitude import Attitude, frames_with, nominal_angles, rotation
from slewth.spacecraft.ephemeris import Track
from slewth.spacecraft.keepouts import Cone, Limits, cones
from slewth.spacecraft.observatory import Closure, Observatory
from slewth.spacecraft.orbit import AgeLimits, Orbit
from slewth.spacecraft.sensitivity import Band, Conditions
from slewth.spacecraft.slew import Agility


class Mission(Observatory):
    orbit: Orbit
    orbit_age: AgeLimits = AgeLimits()
    keep_out: Limits
    slew: Agility
    bands: Annotated[dict[str, Band], Field(min_length=1)]

    @model_validator(mode="after")
    def _can_be_pointed(self) -> Self:
        if not (self.commands.acquire and self.commands.slew.carries_a_quaternion):
            raise ValueError("a spacecraft needs commands.acquire, and a quaternion in its slew")
        return self

    @property
    def noun(self) -> str:
        return "spacecraft"

    def whereabouts(self) -> str:
        return "a nominal stand-in" if self.orbit.nominal else self.orbit.describe()

    def faults(self, now: float) -> Mapping[str, str | None]:
        return cast(Mapping[str, str | None], self.orbit.faults(now, self.orbit_age))

    def age_s(self, now: float) -> float:
        return self.orbit.age_s(now)

    def track_at(self, time: Array) -> Track:
        return ephemeris.propagate(self.orbit, time)

    def track_over(self, start: float, end: float, step_s: float | None = None) -> Track:
        return ephemeris.track_over(self.orbit, start, end, step_s)

    @property
    def sampling_step_s(self) -> float:
        return ephemeris.sampling_step_s(self.orbit)

    @property
    def period_s(self) -> float:
        return self.orbit.period_s

    def gaps(self, start: float, end: float) -> Array:
        return self.orbit.gaps(start, end)

    def is_known(self, time: Array) -> Array:
        return self.orbit.table.is_known(time) if self.orbit.table else super().is_known(time)

    @property
    def usable_until(self) -> float:
        return self.orbit.usable_until(self.orbit_age)

    def notes(self, start: float, end: float) -> list[str]:
        return self.orbit.notes(start, end, self.orbit_age)

    def trimmed(self, start: float, end: float) -> Self:
        return self.but(orbit=self.orbit.trimmed(start, end))

    def cones(self, track: Track) -> list[Cone]:
        return cones(self.keep_out, track)

    def closure(self, track: Track) -> Closure:
        return Closure(
            "anomaly", "in the South Atlantic Anomaly (SAA)", in_anomaly(self.keep_out, track)
        )

    def closed_spans(self, track: Track) -> Array:
        return anomaly_passages(self.keep_out, track)

    def angles_for(self, ra_deg: Array, dec_deg: Array, sun: Array) -> Array:
        return nominal_angles(ra_deg, dec_deg, sun)

    def frames_for(self, boresight: Array, sun: Array) -> Array:
        return frames_with(boresight, -sun)

    def slew_time_s(self, origin: Attitude | None, target: Attitude | None) -> float:
        if origin is None or target is None:
            return self.slew.worst_case_s(self.keep_out.sun_deg)
        turn = rotation(target.angles) * rotation(origin.angles).inv()
        return float(self.slew.duration_s(math.degrees(turn.magnitude())))

    @property
    def keeps_attitude(self) -> bool:
        return True

    @property
    def hold_s(self) -> float:
        return self.slew.hold

    @property
    def band_names(self) -> list[str]:
        return list(self.bands)

    def _band(self, name: str) -> Band:
        return self.bands[name]

    @property
    def sky_changes(self) -> bool:
        return False

    def conditions(self, band: str, directions: Array, track: Track, at: Array) -> Conditions:
        """The Sun is taken to stand still."""
        sun = normalised(track.sun[at].reshape(-1, 3).mean(axis=0))
        sky_e_s = self.bands[band].sky_e_s(directions.reshape(-1, 3), sun)
        sky_e_s = sky_e_s.reshape(directions.shape[:-1]) + np.zeros(np.shape(at))
        return Conditions(sky_e_s, np.ones_like(sky_e_s), np.zeros_like(sky_e_s))
