"""How long a turn takes."""

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PositiveFloat

from slewth.base.models import Record, Seconds
from slewth.base.times import HOUR_S
from slewth.base.vectors import Array


class Agility(Record):
    rate_deg_s: PositiveFloat
    acceleration_deg_s2: PositiveFloat
    settling: Seconds = 0.0
    hold: Seconds = 6 * HOUR_S
    """How long the spacecraft keeps its last attitude once a sequence has ended."""

    def duration_s(self, angle_deg: ArrayLike) -> Array:
        """An eigenaxis turn, rest to rest: accelerate, coast if there is room, brake, settle."""
        angle, rate, acceleration = np.asarray(angle_deg), self.rate_deg_s, self.acceleration_deg_s2
        coasts = angle > rate**2 / acceleration
        moving = np.where(
            coasts, angle / rate + rate / acceleration, 2 * np.sqrt(angle / acceleration)
        )
        return moving + self.settling

    def worst_case_s(self, sun_limit_deg: float) -> float:
        """Time enough to reach a nominal attitude from any safe one without nearing the Sun.

        One turn goes straight away from the Sun to the anti-Sun point, where every roll is
        nominal. A second, of at most 180 degrees, goes on from there (see `sun_routes`).
        """
        return float(self.duration_s(180 - sun_limit_deg) + self.duration_s(180))
