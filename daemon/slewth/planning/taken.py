"""Exposures as a telescope's log has them, or as another telescope plans them."""

from typing import NamedTuple

from slewth.base.models import Record
from slewth.planning.plan import Observation
from slewth.sky.footprint import Footprint

DEPTH_SNR = 5
SPOILT_MAG = 0.75
"""An exposure that falls so far short of its expected depth must be made again."""
SHALLOW_MAG = 0.3
"""A field with one that falls so far short may be, if that gains enough."""


def falls_short(seen: Observation, by_mag: float) -> bool:
    return (seen.shortfall_mag or 0) > by_mag


class Taken(NamedTuple):
    start: float
    duration_s: float
    band: str
    ra_deg: float
    dec_deg: float
    roll_deg: float
    field: str
    expected_mag: float
    reported_mag: float | None = None
    """Both are at 5 sigma, without dust."""
    plan_id: str = ""
    """Of another telescope's plan, which its later messages may void."""

    @property
    def end(self) -> float:
        return round(self.start + self.duration_s, 3)

    @property
    def depth_mag(self) -> float:
        return self.expected_mag if self.reported_mag is None else self.reported_mag

    def as_observation(self, event_id: str | None = None) -> Observation:
        shortfall = self.expected_mag - self.depth_mag
        return Observation.model_construct(
            **{key: value for key, value in self._asdict().items() if key in _SHARED},
            visit=1,
            event_id=event_id,
            limiting_mag=self.depth_mag,
            shortfall_mag=shortfall,
        )


_SHARED = set(Taken._fields) & set(Observation.model_fields)


class Log(Record):
    """One telescope's exposures, with all that is needed to judge them."""

    telescope: str
    field_of_view: Footprint
    extinction_per_ebv: tuple[tuple[str, float], ...]
    """By band."""
    exposures: tuple[Taken, ...] = ()

    def between(self, start: float, end: float) -> "Log":
        kept = (each for each in self.exposures if start <= each.start and each.end <= end)
        return self.but(exposures=tuple(kept))
