"""How long it takes from one exposure to the next."""

from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat

from slewth.base.models import Record, Seconds
from slewth.base.times import HOUR_S
from slewth.base.vectors import Array


def rest_to_rest_s(angle_deg: ArrayLike, rate: float, acceleration: float) -> Array:
    """Accelerate, coast if there is room, and brake."""
    angle = np.asarray(angle_deg)
    coasts = angle > rate**2 / acceleration
    return np.where(coasts, angle / rate + rate / acceleration, 2 * np.sqrt(angle / acceleration))


class Pace(Record):
    """The readout, or moving and settling if that takes longer; and then any change of band."""

    settling: Seconds = 0.0
    # Left out of the JSON unless they are set, since release 0.1.0 refuses keys that it lacks.
    readout: Seconds = Field(default=0.0, le=HOUR_S, exclude_if=lambda value: not value)
    band_change: Seconds = Field(default=0.0, le=HOUR_S, exclude_if=lambda value: not value)

    @abstractmethod
    def duration_s(self, angle_deg: ArrayLike) -> Array:
        """No turn through this angle takes less."""


class Agility(Pace):
    rate_deg_s: PositiveFloat
    acceleration_deg_s2: PositiveFloat
    hold: Seconds = 6 * HOUR_S
    """How long the spacecraft keeps its last attitude once a sequence has ended."""

    def duration_s(self, angle_deg: ArrayLike) -> Array:
        """An eigenaxis turn, from rest to rest."""
        moving_s = rest_to_rest_s(angle_deg, self.rate_deg_s, self.acceleration_deg_s2)
        return np.asarray(np.maximum(moving_s + self.settling, self.readout))

    def worst_case_s(self, sun_limit_deg: float) -> float:
        """Time enough to reach a nominal attitude from any safe one without nearing the Sun.

        One turn goes straight away from the Sun to the anti-Sun point, where every roll is
        nominal. A second, of at most 180 degrees, goes on from there (see `sun_routes`).
        """
        return float(self.duration_s(180 - sun_limit_deg) + self.duration_s(180))
