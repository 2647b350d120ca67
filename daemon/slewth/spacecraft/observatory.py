"""What the planner and the campaign may ask of a telescope, in orbit or on the ground."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, PositiveInt, model_validator

from slewth.base.errors import InputError
from slewth.base.models import NearbyPath, PositiveSeconds, Record
from slewth.base.times import DAY_S
from slewth.base.vectors import Array
from slewth.sky.footprint import Footprint
from slewth.sky.grid import Grid
from slewth.spacecraft.attitude import Attitude
from slewth.spacecraft.dictionary import Dictionary
from slewth.spacecraft.ephemeris import Track
from slewth.spacecraft.keepouts import Cone, KeepOut, Mask
from slewth.spacecraft.sensitivity import Band, Conditions
from slewth.spacecraft.slew import Pace


class Closure(NamedTuple):
    """A cause for which nothing can be exposed, wherever the telescope points."""

    kind: str
    excuse: str
    """Completes "the target is ..."."""
    holds: Array
    """At each time of the track."""


class Usual(Record):
    """How it observes, where a strategy does not say."""

    bands: Annotated[tuple[str, ...], Field(max_length=50)] = ()
    """By default, its first band twice."""
    exposure: PositiveSeconds = 60.0
    deadline: PositiveSeconds = DAY_S


class Observatory(Record):
    name: Annotated[str, Field(min_length=1, max_length=64)]
    dust_map: NearbyPath | None = None
    field_of_view: Footprint
    grid: Grid
    slew: Pace
    commands: Dictionary
    treasure_map_instrument: PositiveInt | None = None
    """The instrument's id at the Gravitational Wave Treasure Map; without it, `name` is given."""
    usual: Usual | None = Field(default=None, exclude_if=lambda usual: not usual)

    @model_validator(mode="after")
    def _bands_can_be_commanded(self) -> Self:
        known = self.commands.band.arguments[0].values
        if unknown := [band for band in self.band_names if band not in known]:
            raise ValueError(f"the band {unknown[0]} is not among the values of commands.band")
        usual = self.usual.bands if self.usual else ()
        if unknown := [band for band in usual if band not in self.band_names]:
            raise ValueError(f"usual.bands has {unknown[0]}, which is not among the bands")
        return self

    @property
    @abstractmethod
    def noun(self) -> str:
        """What operators call it."""

    # Where it is.

    @abstractmethod
    def whereabouts(self) -> str:
        """For people."""

    def faults(self, now: float) -> Mapping[str, str | None]:
        """The cause of each alarm about its whereabouts, or None."""
        return {}

    def age_s(self, now: float) -> float:
        """Of what is known of its whereabouts."""
        return 0.0

    def altitude_deg(self, directions: Array, time: Array) -> Array | None:
        """Of each direction at its own time. None where there is no horizon."""
        return None

    @abstractmethod
    def track_at(self, time: Array) -> Track:
        """Raises InputError rather than guess."""

    @abstractmethod
    def track_over(self, start: float, end: float, step_s: float | None = None) -> Track:
        """Evenly sampled, by default every `sampling_step_s`. It goes on through `gaps`."""

    @property
    @abstractmethod
    def sampling_step_s(self) -> float:
        """In which no keep-out moves far."""

    @property
    @abstractmethod
    def period_s(self) -> float:
        """About how often a field is hidden and comes back."""

    def gaps(self, start: float, end: float) -> Array:
        """Starts and ends of the parts of this span in which its place is not known."""
        return np.empty((0, 2))

    def is_known(self, time: Array) -> Array:
        return np.ones(len(time), bool)

    @property
    def usable_until(self) -> float:
        return math.inf

    def notes(self, start: float, end: float) -> list[str]:
        """What a plan for this span should say. InputError if none can be made."""
        return []

    def trimmed(self, start: float, end: float) -> Self:
        """Without what only other times need."""
        return self

    # When a field is clear.

    @abstractmethod
    def cones(self, track: Track) -> list[Cone]: ...

    def masks(self, track: Track) -> Sequence[Mask]:
        """The keep-outs that are no cones, and so are slower to test."""
        return ()

    def keep_outs(self, track: Track) -> list[KeepOut]:
        return [*self.cones(track), *self.masks(track)]

    @abstractmethod
    def closure(self, track: Track) -> Closure: ...

    @abstractmethod
    def closed_spans(self, track: Track) -> Array:
        """Starts and ends that enclose every moment of `closure`, between the samples too."""

    # How it points and moves.

    @abstractmethod
    def angles_for(self, ra_deg: Array, dec_deg: Array, sun: Array) -> Array:
        """RA, Dec and the roll that a field is given."""

    @abstractmethod
    def frames_for(self, boresight: Array, sun: Array) -> Array:
        """The same for directions, as body-to-ICRS matrices."""

    @abstractmethod
    def slew_time_s(self, origin: Attitude | None, target: Attitude | None) -> float:
        """Enough at any time; the worst case if either is not known."""

    @property
    @abstractmethod
    def keeps_attitude(self) -> bool:
        """It stays as it was left, and so must be left safe. Or else it looks after itself."""

    @property
    def hold_s(self) -> float:
        return 0.0

    @property
    def band_lead_s(self) -> float:
        """From the command that sets a band to the first exposure in it."""
        tick_ms = self.commands.tick_ms
        return max(1, math.ceil(round(1000 * self.slew.band_change) / tick_ms)) * tick_ms / 1000

    # How deep it sees.

    @property
    @abstractmethod
    def band_names(self) -> list[str]: ...

    def band(self, name: str) -> Band:
        """At its best: above the air, or at the zenith on a dark night."""
        if name not in self.band_names:
            names = ", ".join(self.band_names)
            raise InputError(f"{self.name} has no band {name!r}; it has {names}")
        return self._band(name)

    @abstractmethod
    def _band(self, name: str) -> Band: ...

    @property
    @abstractmethod
    def sky_changes(self) -> bool:
        """Whether a field's depth depends on the hour."""

    @abstractmethod
    def conditions(self, band: str, directions: Array, track: Track, at: Array) -> Conditions:
        """`at` numbers the track's times, and broadcasts against the directions."""

    def limiting_mag(
        self, band: str, directions: Array, middle: Array, exposure_s: Array, snr: float
    ) -> Array:
        """Of each exposure, by its direction and mid-time. Dust is left out."""
        times, at = np.unique(middle, return_inverse=True)
        conditions = self.conditions(band, directions, self.track_at(times), at)
        return self.band(band).limit_under(conditions, exposure_s, snr)

    @property
    def filter_ids(self) -> dict[str, int]:
        """The numbers that its logs may give for bands."""
        return {}

    @property
    def usual_strategy(self) -> dict[str, Any]:
        """Its own defaults for a strategy's keys."""
        if not self.usual:
            return {}
        return self.usual.model_dump() | {"bands": self.usual.bands or self.band_names[:1] * 2}
