"""A sky map as weighted points, indexed for finding those inside a footprint."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import healpy
import numpy as np

from slewth.base.groups import Groups
from slewth.base.jit import kernel
from slewth.base.vectors import Array
from slewth.sky.footprint import PIXEL_ORDER, Footprint
from slewth.sky.skymap import MAX_ORDER, SkyMap, subdivide

__all__ = ["PIXEL_ORDER", "Pixels", "on_detector"]

_LEAST_TILE_ORDER, _TILE_LEVELS = 6, 3
_SCATTER_LEVELS = 4
_MOST_GUESSED = 2**26


class _Tiles(NamedTuple):
    """Runs of neighbouring pixels, from south to north."""

    xyz: Array
    z: Array
    first: Array
    stop: Array
    radius: float


@dataclass(frozen=True)
class Pixels:
    """The map at nside 512, or finer where its own cells are. A pixel counts by its centre."""

    skymap: SkyMap
    order: Array
    index: Array
    cell: Array
    """Each pixel's position among the cells of the map."""
    xyz: Array
    probability: Array
    _tiles: _Tiles

    @classmethod
    def of(cls, skymap: SkyMap, least_order: int = PIXEL_ORDER) -> "Pixels":
        """A lower `least_order`, down to 6, gives fewer and coarser pixels."""
        return cls._indexed(skymap, *subdivide(skymap.order, skymap.index, least_order))

    def refined(
        self, chosen: Array, least_order: Array | int = PIXEL_ORDER
    ) -> tuple["Pixels", Array]:
        """Some pixels, given in order, at full resolution; and the one that each part came from."""
        order, index, parent = subdivide(self.order[chosen], self.index[chosen], least_order)
        parent = chosen.astype(np.int32)[parent]
        return self._indexed(self.skymap, order, index, self.cell[parent]), parent

    def scattered(self) -> "Pixels":
        """Each counts by some other point than its centre, at which no search can have aimed."""
        levels = np.minimum(_SCATTER_LEVELS, MAX_ORDER - self.order.astype(np.int64))
        mixed = (self.index.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        mixed = (mixed ^ mixed >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)
        within = (mixed >> np.uint64(40)).astype(np.int64) % (1 << 2 * levels)
        xyz = self.skymap.directions(self.order + levels, self.index << 2 * levels | within)
        return replace(self, xyz=xyz)

    @classmethod
    def _indexed(cls, skymap: SkyMap, order: Array, index: Array, cell: Array) -> "Pixels":
        probability = np.ldexp(skymap.probability[cell], 2 * (skymap.order[cell] - order))
        tile_order = max(_LEAST_TILE_ORDER, int(order.min(initial=MAX_ORDER)) - _TILE_LEVELS)
        tile = index >> 2 * (order - tile_order)
        first = np.flatnonzero(np.diff(tile, prepend=-1))
        centres = skymap.directions(np.full(len(first), tile_order), tile[first])
        by_z = np.argsort(centres[:, 2])
        stop = np.r_[first, len(index)][1:]
        radius = float(healpy.max_pixrad(2**tile_order))
        tiles = _Tiles(centres[by_z], centres[by_z, 2], first[by_z], stop[by_z], radius)
        return cls(skymap, order, index, cell, skymap.directions(order, index), probability, tiles)

    def inside(self, frames: Array, footprint: Footprint) -> Groups:
        """The pixels on the detector, for each body-to-ICRS matrix in `frames`."""
        return self._find(frames, footprint.boxes, footprint.reach_deg)

    def touching(self, frames: Array, footprint: Footprint) -> Groups:
        """For each frame, all pixels that have any part on the detector, and a few more."""
        border = float(healpy.max_pixrad(2 ** int(self.order.min(initial=MAX_ORDER))))
        reach_deg = footprint.reach_deg + np.degrees(border)
        widening = border / np.cos(np.radians(reach_deg)) ** 2 * np.array([-1, 1, -1, 1])
        return self._find(frames, footprint.boxes + widening, reach_deg)

    def near(self, direction: Array, radius_deg: float) -> Array:
        frame = np.zeros((1, 3, 3))
        frame[0, :, 0] = direction
        return self._find(frame, np.array([[-1.0, 1, -1, 1]]), min(radius_deg, 89)).items

    def _find(self, frames: Array, boxes: Array, reach_deg: float) -> Groups:
        frames = np.ascontiguousarray(frames)
        reach = np.radians(reach_deg)
        dec = np.arcsin(np.clip(frames[:, 2, 0], -1, 1))
        band = np.clip(
            dec[:, None] + np.array([-1, 1]) * (reach + self._tiles.radius), -np.pi / 2, np.pi / 2
        )
        tile_range = np.searchsorted(self._tiles.z, np.sin(band))
        offsets = np.zeros(len(frames) + 1, np.int64)
        # Untouched pages cost nothing, so a generous guess is cheaper than counting first.
        least = int(self.order.min(initial=MAX_ORDER))
        a_field = 12 * 4 ** (least + (least < PIXEL_ORDER)) * np.sin(reach / 2) ** 2
        size = int(len(frames) * min(a_field, len(self.xyz))) + 2**16
        size = min(size, _MOST_GUESSED)
        while True:
            items = np.empty(size, np.int32)
            _find_pixels(self.xyz, self._tiles, tile_range, frames, boxes, reach, offsets, items)
            if offsets[-1] <= size:
                return Groups(offsets, items[: offsets[-1]])
            size = offsets[-1]


@kernel
def on_detector(xyz: Array, row: int, frame: Array, boxes: Array, cos_reach: float) -> bool:
    """Whether `xyz[row]`, turned into the body frame, falls in one of the footprint's boxes."""
    a, b, c = xyz[row, 0], xyz[row, 1], xyz[row, 2]
    x = a * frame[0, 0] + b * frame[1, 0] + c * frame[2, 0]
    if x < cos_reach:
        return False
    y = a * frame[0, 1] + b * frame[1, 1] + c * frame[2, 1]
    z = a * frame[0, 2] + b * frame[1, 2] + c * frame[2, 2]
    for k in range(len(boxes)):
        if boxes[k, 0] * x <= y <= boxes[k, 1] * x and boxes[k, 2] * x <= z <= boxes[k, 3] * x:
            return True
    return False


@kernel
def _find_pixels(
    xyz: Array,
    tiles: _Tiles,
    tile_range: Array,
    frames: Array,
    boxes: Array,
    reach: float,
    offsets: Array,
    items: Array,
) -> None:
    """Fills `offsets` in full, and `items` as far as it has room."""
    cos_reach, cos_near = np.cos(reach), np.cos(reach + tiles.radius)
    count = 0
    for field in range(len(frames)):
        frame = frames[field]
        a, b, c = frame[0, 0], frame[1, 0], frame[2, 0]
        for tile in range(tile_range[field, 0], tile_range[field, 1]):
            if tiles.xyz[tile, 0] * a + tiles.xyz[tile, 1] * b + tiles.xyz[tile, 2] * c < cos_near:
                continue
            for pixel in range(tiles.first[tile], tiles.stop[tile]):
                if on_detector(xyz, pixel, frame, boxes, cos_reach):
                    if count < len(items):
                        items[count] = pixel
                    count += 1
        offsets[field + 1] = count
