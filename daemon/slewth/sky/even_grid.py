"""A hexagonal grid of the whole sky, however fine. Any part of it can be made alone.

Its fields lie on rings of declination. The rings of one zone have the same number of fields, each
half a step from its neighbour's; a new zone begins where that would stretch the step by 2%.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slewth.base.vectors import Array, east_north, normalised, ra_dec_deg, unit_vector

_ZONE_STRETCH = 0.04


@dataclass(frozen=True)
class EvenGrid:
    spacing_deg: float

    @cached_property
    def _ring_dec_deg(self) -> Array:
        rings = max(round(180 / (self.spacing_deg * np.sqrt(3) / 2)), 1)
        return (np.arange(rings) + 0.5) * 180 / rings - 90

    @cached_property
    def _sizes(self) -> Array:
        zone = np.floor(-np.log(np.cos(np.radians(self._ring_dec_deg))) / _ZONE_STRETCH)
        sizes = np.round(360 * np.exp(-(zone + 0.5) * _ZONE_STRETCH) / self.spacing_deg)
        return np.maximum(sizes, 1).astype(np.int64)

    @cached_property
    def _firsts(self) -> Array:
        return np.r_[0, np.cumsum(self._sizes)]

    @property
    def count(self) -> int:
        return int(self._firsts[-1])

    @property
    def least_turn_deg(self) -> float:
        """No two fields are nearer."""
        return 0.75 * min(self.spacing_deg, 180 / len(self._sizes))

    def around(self, numbers: Array) -> Array:
        """The other fields that are next to these."""
        centres, (east, north) = (
            unit_vector(*self.places(numbers)),
            east_north(*self.places(numbers)),
        )
        ways = np.radians(np.arange(0, 360, 60))[:, None, None]
        steps = np.radians(self.spacing_deg) * (np.cos(ways) * east + np.sin(ways) * north)
        return np.setdiff1d(self.nearest(normalised(centres + steps).reshape(-1, 3)), numbers)

    def places(self, numbers: Array) -> tuple[Array, Array]:
        """RA and Dec."""
        ring = np.searchsorted(self._firsts, numbers, side="right") - 1
        step = numbers - self._firsts[ring] + ring % 2 / 2
        return 360 * step / self._sizes[ring], self._ring_dec_deg[ring]

    def nearest(self, directions: Array) -> Array:
        """The number of the field nearest to each."""
        (ra_deg, dec_deg), rings = ra_dec_deg(directions), len(self._sizes)
        below = np.floor((dec_deg + 90) * rings / 180 - 0.5).astype(np.int64)
        ring = np.clip([below, below + 1], 0, rings - 1)
        step = np.round(ra_deg / 360 * self._sizes[ring] - ring % 2 / 2).astype(np.int64)
        numbers = self._firsts[ring] + step % self._sizes[ring]
        south, north = ((unit_vector(*self.places(n)) * directions).sum(-1) for n in numbers)
        return np.where(south >= north, *numbers)
