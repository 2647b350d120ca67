"""A footprint from DS9 regions about RA 0, Dec 0, as SkyPortal stores an instrument's."""

import warnings
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from slewth.base.errors import InputError, one_line
from slewth.base.files import decode, read_bytes
from slewth.base.vectors import Array

MAX_BOXES = 2000

_MAX_BYTES = 2**20
_FARTHEST_DEG = 30
_AS_A_RECTANGLE = 0.97
"""A part that fills this much of its bounds is taken for a rectangle of its own area."""
_STRIPS = 60
"""Other parts are cut into strips, so many to the footprint's height."""


def read_footprint(path: Path) -> dict[str, Any]:
    """The keys of a `Footprint`: one radius, or chips."""
    regions = _regions(path)
    first, centre = regions[0], getattr(regions[0], "center", None)
    if len(regions) == 1 and hasattr(first, "radius") and not _tangent(centre).any():
        return {"radius_deg": first.radius.to_value("deg")}
    shapes = [(_shape(each, path), each.meta.get("include", True)) for each in regions]
    whole = shapely.union_all([shape for shape, is_in in shapes if is_in]).difference(
        shapely.union_all([shape for shape, is_in in shapes if not is_in])
    )
    if whole.is_empty:
        raise InputError(f"{path}: its regions enclose nothing")
    strip = (whole.bounds[3] - whole.bounds[1]) / _STRIPS
    boxes = [box for part in shapely.get_parts(whole) for box in _boxes(part, strip)]
    if len(boxes) > MAX_BOXES:
        raise InputError(f"{path} needs {len(boxes)} rectangles, over the limit of {MAX_BOXES}")
    names = ("y_deg", "z_deg", "width_deg", "height_deg")
    low, high = np.degrees(np.arctan(boxes)).reshape(-1, 2, 2).swapaxes(0, 1)
    chips: Any = np.round(np.c_[(low + high) / 2, high - low], 6).tolist()
    return {"chips": [dict(zip(names, chip, strict=True)) for chip in chips if min(chip[2:]) > 0]}


def _regions(path: Path) -> list[Any]:
    from regions import Regions  # It takes a second to import.

    text = decode(read_bytes(path, _MAX_BYTES), path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # It only warns of a line that it passes over.
            regions = list(Regions.parse(text, format="ds9"))
    except Exception as error:  # The library raises all kinds.
        raise InputError(f"{path} cannot be read as DS9 regions: {one_line(error, 200)}") from None
    if not regions or not all(hasattr(each, "to_pixel") for each in regions):
        raise InputError(f"{path} must hold regions on the sky, in icrs or fk5, about RA 0, Dec 0")
    return regions


def _shape(region: Any, path: Path) -> Any:
    kind = type(region).__name__.removesuffix("SkyRegion").lower()
    if kind not in ("polygon", "circle", "rectangle"):
        raise InputError(f"{path} has a region of the shape {kind}; use polygon, box or circle")
    points = region.vertices if kind == "polygon" else region.center
    if (points.icrs.cartesian.x < np.cos(np.radians(_FARTHEST_DEG))).any():
        raise InputError(f"{path} has a region far from RA 0, Dec 0, which is the boresight")
    if kind == "polygon":
        return shapely.Polygon(_tangent(points)).buffer(0)
    if kind == "circle":
        return shapely.Point(_tangent(points)).buffer(np.tan(region.radius.to_value("rad")), 64)
    half = np.tan([side.to_value("rad") / 2 for side in (region.width, region.height)])
    # Its angle runs from the west, and the first axis here points east.
    box = shapely.affinity.rotate(shapely.box(*-half, *half), -region.angle.to_value("deg"))
    return shapely.affinity.translate(box, *_tangent(points))


def _tangent(points: Any) -> Array:
    """East and north."""
    x, y, z = points.icrs.cartesian.xyz.value
    return np.round(np.stack([y / x, z / x], axis=-1), 6)


def _boxes(part: Any, strip: float) -> Iterator[tuple[float, ...]]:
    """West, south, east and north edges."""
    west, south, east, north = part.bounds
    filled = part.area / part.envelope.area
    if filled >= _AS_A_RECTANGLE:
        yield shapely.affinity.scale(part.envelope, filled**0.5, filled**0.5).bounds
        return
    edges = np.linspace(south, north, 2 + int((north - south) / strip))
    for low, high in pairwise(edges):
        middle = shapely.LineString([(west, (low + high) / 2), (east, (low + high) / 2)])
        for piece in shapely.get_parts(part.intersection(middle)):
            if piece.length:
                yield piece.bounds[0], low, piece.bounds[2], high
