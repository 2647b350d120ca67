"""How long a mount and its dome take: the axes move together, and the slowest sets the time."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat

from slewth.base.models import Record
from slewth.base.vectors import Array
from slewth.ground.site import AxisName, SiteTrack
from slewth.spacecraft.slew import Pace, rest_to_rest_s

_FARTHEST_DEG: dict[AxisName, float] = {
    "hour_angle": 180, "dec": 180, "altitude": 90, "azimuth": 180,
}  # fmt: skip
_PAIRS: tuple[tuple[AxisName, AxisName], ...] = (("hour_angle", "dec"), ("altitude", "azimuth"))


def wrapped(angle_deg: ArrayLike) -> Array:
    """The shorter way round, with its sign."""
    return (np.asarray(angle_deg) + 180) % 360 - 180


class Axis(Record):
    rate_deg_s: PositiveFloat
    acceleration_deg_s2: PositiveFloat

    def moving_s(self, angle_deg: ArrayLike) -> Array:
        return rest_to_rest_s(angle_deg, self.rate_deg_s, self.acceleration_deg_s2)

    def reach_deg(self, time_s: Array) -> Array:
        speeding_s = np.minimum(time_s / 2, self.rate_deg_s / self.acceleration_deg_s2)
        return np.asarray(self.acceleration_deg_s2 * speeding_s * (time_s - speeding_s))


class Mount(Pace):
    axes: Annotated[dict[AxisName, Axis], Field(min_length=1)]

    def after_moving_s(self, moving_s: ArrayLike) -> Array:
        return np.asarray(np.maximum(np.asarray(moving_s) + self.settling, self.readout))

    @property
    def worst_s(self) -> float:
        moving_s = max(float(axis.moving_s(_FARTHEST_DEG[n])) for n, axis in self.axes.items())
        return float(self.after_moving_s(moving_s))

    def duration_s(self, angle_deg: ArrayLike) -> Array:
        """The least for this angle on the sky, whichever way and wherever it is."""
        angle_deg, time_s = np.asarray(angle_deg), np.r_[0, np.geomspace(0.01, self.worst_s, 500)]
        moving_s = np.zeros(angle_deg.shape)
        for pair in (pair for pair in _PAIRS if set(pair) <= self.axes.keys()):
            reach_deg = np.hypot(*(self.axes[name].reach_deg(time_s) for name in pair))
            step = np.maximum(np.searchsorted(reach_deg, angle_deg) - 1, 0)
            moving_s = np.maximum(moving_s, time_s[step])
        return np.asarray(np.minimum(self.after_moving_s(moving_s), self.worst_s))

    def needed_s(self, origin: Array, target: Array, start: SiteTrack, end: SiteTrack) -> Array:
        """For slews between two directions each, while the sky turns from `start` to `end`."""
        moving_s = np.zeros(len(origin))
        for name, axis in self.axes.items():
            leaves = start.angle_deg(name, origin)
            # The first two axes follow the sky as they slew.
            for track in (start,) if name in _PAIRS[0] else (start, end):
                turn_deg = np.abs(wrapped(track.angle_deg(name, target) - leaves))
                moving_s = np.maximum(moving_s, axis.moving_s(turn_deg))
        return np.asarray(np.minimum(self.after_moving_s(moving_s), self.worst_s))
