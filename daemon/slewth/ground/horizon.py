"""The least altitude at each azimuth: hills, trees and the dome's wall."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo
from scipy.ndimage import maximum_filter1d

from slewth.base.errors import InputError
from slewth.base.files import read_bytes
from slewth.base.tables import Cells, number, read_table
from slewth.base.vectors import Array
from slewth.ground.site import SiteTrack

MAX_POINTS = 3600

_MAX_BYTES = 2**20
_BIN_DEG = 0.1
_SPELLINGS = {
    "azimuth": ("azimuth", "az"),
    "altitude": ("altitude", "alt", "min_altitude", "least_altitude", "min_alt", "elevation", "el"),
}

Point = tuple[Annotated[float, Field(ge=-360, le=360)], Annotated[float, Field(ge=-5, le=90)]]


def _from_its_file(given: object, info: ValidationInfo) -> object:
    if not isinstance(given, str | Path):
        return given
    path = (info.context or {}).get("directory", Path()) / Path(given).expanduser()
    units, names = dict.fromkeys(_SPELLINGS, "deg"), tuple(_SPELLINGS)
    data = read_bytes(path, _MAX_BYTES)
    return read_table(data, path, _SPELLINGS, names, _point, units=units, leading=names)


def _point(cells: Cells) -> tuple[float, float]:
    return number(cells["azimuth"]), number(cells["altitude"])


def _in_degrees(points: tuple[Point, ...]) -> tuple[Point, ...]:
    if len(points) > 2 and max(abs(azimuth) for azimuth, _ in points) < 6.3:
        raise InputError('it seems to be in radians; head its columns "az (rad)" and "alt (rad)"')
    return points


Horizon = Annotated[
    tuple[Point, ...],
    BeforeValidator(_from_its_file),
    Field(min_length=1, max_length=MAX_POINTS),
    AfterValidator(_in_degrees),
]
"""Azimuths, north through east, and altitudes; joined by straight lines. A path stands for them."""


@dataclass(frozen=True)
class HorizonMask:
    points: tuple[Point, ...]
    track: SiteTrack
    kind = "horizon"
    excuse = "below the local horizon"

    def clearance_deg(self, frames: Array, within_deg: float = 0.0) -> Array:
        azimuth, altitude = (
            self.track.angle_deg(axis, frames[..., 0]) for axis in ("azimuth", "altitude")
        )
        if not within_deg:
            return np.asarray(altitude - self._least_deg(azimuth))
        bins = np.arange(0, 360, _BIN_DEG)
        highest = self._least_deg(bins)
        corners, heights = np.array(self.points).T
        np.maximum.at(highest, (corners % 360 / _BIN_DEG).astype(int) % len(bins), heights)
        sideways_deg = within_deg / np.cos(np.radians(min(heights.max() + within_deg, 89.8)))
        highest = maximum_filter1d(highest, 2 * int(sideways_deg / _BIN_DEG) + 5, mode="wrap")
        own = highest[(azimuth % 360 / _BIN_DEG).astype(int) % len(bins)]
        return np.asarray(altitude - within_deg - own)

    def _least_deg(self, azimuth_deg: Array) -> Array:
        corners, heights = np.array(self.points).T
        turns = 360 * np.floor(corners / 360)
        # A wall has two points at one azimuth, which keep their order. So do 360 and then 0.
        order = np.lexsort((np.arange(len(corners)), -turns, corners - turns))
        corners, heights = (corners - turns)[order], heights[order]
        round_the_sky = np.r_[corners[-1] - 360, corners, corners[0] + 360]
        return np.interp(azimuth_deg % 360, round_the_sky, np.r_[heights[-1], heights, heights[0]])
