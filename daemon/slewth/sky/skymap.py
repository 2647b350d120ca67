"""A probability sky map, as HEALPix cells of mixed size."""

from dataclasses import dataclass, replace
from functools import cached_property

import healpy
import numpy as np

from slewth.base.errors import InputError
from slewth.base.vectors import Array

MAX_ORDER = 29
SKY_DEG2 = 4 * np.pi * np.degrees(1.0) ** 2
NEGLIGIBLE = 1e-6
"""The share of the probability that may be dropped from the least probable cells."""


@dataclass(frozen=True)
class SkyMap:
    """Disjoint NESTED cells in index order. The sky outside them holds no probability."""

    order: Array
    index: Array
    probability: Array
    distmu_mpc: Array | None = None
    distsigma_mpc: Array | None = None
    to_icrs: Array | None = None
    """The rotation matrix from the map's own frame, unless that is ICRS."""
    event_id: str | None = None
    event_time: float | None = None
    sha256: str = ""
    moments_mpc: tuple[Array, Array] | None = None
    """The mean and spread of each cell's distance, in place of its parameters."""

    @classmethod
    def from_cells(
        cls, order: Array, index: Array, weight: Array, distance: tuple[Array, ...] = ()
    ) -> "SkyMap":
        """Sort, trim and normalise cells. `distance` is DISTMU and DISTSIGMA, or empty."""
        total = weight.sum()
        if not np.isfinite(total) or total <= 0:
            raise InputError("the sky map holds no probability")
        order = order.astype(np.int64)
        first = index << 2 * (MAX_ORDER - order)
        kept = np.flatnonzero(weight > NEGLIGIBLE * total / len(weight))
        kept = kept[np.argsort(first[kept], kind="stable")]
        if np.any(np.diff(first[kept]) < 1 << 2 * (MAX_ORDER - order[kept[:-1]])):
            raise InputError("the sky map has cells that overlap")
        probability = weight[kept] / weight[kept].sum()
        distmu, distsigma = [column[kept] for column in distance] or (None, None)
        return cls(order[kept], index[kept], probability, distmu, distsigma)

    def but(self, **changes: object) -> "SkyMap":
        return replace(self, **changes)  # type: ignore[arg-type]

    @property
    def area_deg2(self) -> Array:
        return cell_area_deg2(self.order)

    @property
    def valid_distance(self) -> Array:
        """Which cells have distance parameters that describe a source at a positive distance."""
        if self.distmu_mpc is None or self.distsigma_mpc is None:
            return np.zeros(len(self.index), bool)
        finite = np.isfinite(self.distmu_mpc) & np.isfinite(self.distsigma_mpc)
        return finite & (self.distmu_mpc > 0) & (self.distsigma_mpc > 0)

    @cached_property
    def has_distance(self) -> bool:
        return bool(self.valid_distance.any())

    def credible_area_deg2(self, level: float = 0.9) -> float:
        area = self.area_deg2
        ranked = np.argsort(-self.probability / area)
        mass, extent = (np.r_[0, np.cumsum(x[ranked])] for x in (self.probability, area))
        return float(np.interp(level, mass, extent))

    def directions(self, order: Array, index: Array) -> Array:
        """ICRS unit vectors of the centres of cells in this map's frame."""
        xyz = cell_centres(order, index)
        return xyz if self.to_icrs is None else xyz @ self.to_icrs.T

    def density_at(self, directions: Array) -> Array:
        """Probability per square degree in the given ICRS directions."""
        own = directions if self.to_icrs is None else directions @ self.to_icrs
        finest = healpy.vec2pix(2**MAX_ORDER, *own.T, nest=True)
        shift = 2 * (MAX_ORDER - self.order)
        cell = np.searchsorted(self.index << shift, finest, side="right") - 1
        inside = finest >> shift[cell] == self.index[cell]
        return np.where(inside, (self.probability / self.area_deg2)[cell], 0.0)


def cell_area_deg2(order: Array) -> Array:
    return SKY_DEG2 / 12 * 0.25**order


def cell_centres(order: Array, index: Array) -> Array:
    # healpy, because it is several times faster than astropy-healpix at this.
    xyz = np.empty((len(index), 3))
    block = 2**18
    for start in range(0, len(index), block):
        part = slice(start, start + block)
        nside = 1 << order[part].astype(np.int64)
        xyz[part, 0], xyz[part, 1], xyz[part, 2] = healpy.pix2vec(nside, index[part], nest=True)
    return xyz


def subdivide(order: Array, index: Array, least_order: Array | int) -> tuple[Array, Array, Array]:
    """Split cells coarser than `least_order`: the parts' orders, indices and parent positions."""
    levels = np.maximum(least_order - order.astype(np.int64), 0)
    count = 1 << 2 * levels
    parent = np.repeat(np.arange(len(index), dtype=np.int32), count)
    parts = np.repeat((index << 2 * levels) - (np.cumsum(count) - count), count)
    parts += np.arange(len(parts))
    return np.repeat((order + levels).astype(np.int8), count), parts, parent
