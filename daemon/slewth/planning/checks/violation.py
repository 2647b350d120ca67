"""What a check finds, and what the checks share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from slewth.base.times import format_time
from slewth.base.vectors import Array
from slewth.planning.plan import Activity, Slew
from slewth.spacecraft.attitude import Attitude, rotation

EARLY_S = 1e-4
"""Forgives the rounding of floating-point times, and is far below any time resolution."""
SAME_ATTITUDE_DEG = 1e-4


@dataclass(frozen=True)
class Violation:
    kind: str
    detail: str
    time: float | None = None
    """When the offending activity ends, if there is one."""

    def __str__(self) -> str:
        return f"{self.kind}: {self.detail}"


def at(kind: str, activity: Activity, detail: str) -> Violation:
    what = "slew" if isinstance(activity, Slew) else "exposure"
    return Violation(kind, f"the {what} at {format_time(activity.start)} {detail}", activity.end)


def rotations(attitudes: Sequence[Attitude]) -> Rotation:
    return rotation(np.array([attitude.angles for attitude in attitudes]))


def samples(counts: Array) -> tuple[Array, Array]:
    """For stretches cut into `counts` steps: each sample's stretch, and how far along it is."""
    steps = np.maximum(np.ceil(counts).astype(int), 1)
    owner = np.repeat(np.arange(len(steps)), steps + 1)
    first = np.cumsum(steps + 1) - (steps + 1)
    return owner, (np.arange(len(owner)) - first[owner]) / steps[owner]


def worst(owner: Array, clearance: Array) -> Iterator[tuple[int, float]]:
    """The stretches whose clearance is ever negative or NaN, and by how much."""
    for stretch in np.unique(owner[~(clearance >= 0)]):
        yield int(stretch), float(-clearance[owner == stretch].min())
