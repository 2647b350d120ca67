"""The field of view: a rectangle, a circle, or a mosaic of rectangular chips."""

from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

from slewth.base.models import Record
from slewth.base.vectors import Array, normalised

PIXEL_ORDER = 9
"""Of the coarsest HEALPix pixels that a field is judged by."""
ORDER_0_SIDE_DEG = 58.63

_WIDE_DEG2, _ON_EDGES, _FINEST_ORDER = 10, 0.3, 18

Size = Annotated[float, Field(gt=0, le=60)]
Offset = Annotated[float, Field(ge=-30, le=30)]


class Chip(Record):
    """A rectangle in the tangent plane; width lies along body +Y and height along +Z."""

    width_deg: Size
    height_deg: Size
    y_deg: Offset = 0.0
    z_deg: Offset = 0.0


class Footprint(Record):
    width_deg: Size | None = None
    height_deg: Size | None = None
    """The width, if not given."""
    radius_deg: Annotated[float, Field(gt=0, le=30)] | None = None
    chips: tuple[Chip, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _from_its_file(cls, given: object, info: ValidationInfo) -> object:
        """It is held as the file's content, so that a plan stands alone."""
        if not (isinstance(given, dict) and "file" in given):
            return given
        if len(given) > 1:
            raise ValueError("file is the whole footprint, and goes with no other key")
        from slewth.sky.regions_file import read_footprint

        directory = (info.context or {}).get("directory", Path())
        return read_footprint(directory / Path(str(given["file"])).expanduser())

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        shapes = sum(map(bool, (self.width_deg, self.radius_deg, self.chips)))
        if shapes != 1 or (self.height_deg and not self.width_deg):
            raise ValueError("give one of width_deg (with height_deg), radius_deg, chips and file")
        return self

    @property
    def boxes(self) -> Array:
        """Least and greatest y/x, then z/x, of each chip."""
        width = self.width_deg or 2 * (self.radius_deg or 0)
        chips = [(c.y_deg, c.width_deg, c.z_deg, c.height_deg) for c in self.chips]
        edges_deg = [
            (y - w / 2, y + w / 2, z - h / 2, z + h / 2)
            for y, w, z, h in chips or [(0, width, 0, self.height_deg or width)]
        ]
        return np.tan(np.radians(edges_deg))

    @property
    def reach_deg(self) -> float:
        """The angle from the boresight to the farthest point."""
        y, z = np.abs(self.boxes).reshape(-1, 2, 2).max(axis=2).T
        return self.radius_deg or float(np.degrees(np.arctan(np.hypot(y, z).max())))

    def area_deg2(self, border_deg: float = 0.0) -> float:
        """An upper limit on the area with a border around it: that in the tangent plane."""
        border = np.radians(border_deg) / np.cos(np.radians(self.reach_deg + border_deg)) ** 2
        sides = np.diff(self.boxes.reshape(-1, 2, 2))[..., 0] + 2 * border
        shape = np.pi / 4 if self.radius_deg else 1.0
        return float(shape * sides.prod(axis=1).sum() * np.degrees(1.0) ** 2)

    @property
    def pixel_order(self) -> int:
        """Of the HEALPix pixels that resolve it: those on its edges are under a third of all."""
        if self.area_deg2() > _WIDE_DEG2:
            return PIXEL_ORDER
        width, height = np.degrees(np.diff(self.boxes.reshape(-1, 2, 2))[..., 0]).T
        edge_per_deg = 2 * (width + height).sum() / (width * height).sum()
        order = np.ceil(np.log2(ORDER_0_SIDE_DEG * edge_per_deg / _ON_EDGES))
        return int(np.clip(order, PIXEL_ORDER, _FINEST_ORDER))

    @property
    def aim_points(self) -> Array:
        """The middle of each chip in the body frame, nearest to the boresight first."""
        middles = self.boxes.reshape(-1, 2, 2).mean(axis=2)
        middles = middles[np.argsort(np.hypot(*middles.T), kind="stable")]
        return normalised(np.c_[np.ones(len(middles)), middles])

    def contains(self, body: Array) -> Array:
        """Which unit vectors, given in the body frame, fall on the detector."""
        x, y, z = body.T
        if self.radius_deg:
            return x >= np.cos(np.radians(self.radius_deg))
        inside = np.zeros(len(body), bool)
        for left, right, bottom, top in self.boxes:
            inside |= (y >= left * x) & (y <= right * x) & (z >= bottom * x) & (z <= top * x)
        return inside & (x > 0)
