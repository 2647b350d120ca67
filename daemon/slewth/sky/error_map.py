"""Builds a sky map from a position and its error."""

import numpy as np

from slewth.base.files import digest
from slewth.base.vectors import Array, east_north, separation_deg
from slewth.sky.error_region import ErrorRegion
from slewth.sky.skymap import MAX_ORDER, SkyMap, cell_area_deg2, cell_centres

_REACH_SIGMAS = 5.5
_CELLS_PER_SIGMA = 16
_MAX_CELLS_TO_SPLIT = 100_000


def error_map(region: ErrorRegion) -> SkyMap:
    """Cells shrink with the error, so that an arcsecond one cannot fall between them."""
    orders, indices = [], []
    index = np.arange(12)
    for order in range(MAX_ORDER + 1):
        size_deg = float(np.sqrt(cell_area_deg2(np.array(order))))
        centres = cell_centres(np.full(len(index), order), index)
        along, across = np.abs(_offsets_deg(region, centres))
        split = np.zeros(len(index), bool)
        for _, major, minor in region.components():
            if size_deg > min(major, minor) / _CELLS_PER_SIGMA:
                reach = _REACH_SIGMAS * np.array([major, minor]) + 2 * size_deg
                split |= (along < reach[0]) & (across < reach[1])
        if split.sum() > _MAX_CELLS_TO_SPLIT or order == MAX_ORDER:
            split[:] = False
        orders.append(np.full((~split).sum(), order))
        indices.append(index[~split])
        index = (4 * index[split, None] + np.arange(4)).ravel()
        if not len(index):
            break
    all_orders, index = np.concatenate(orders), np.concatenate(indices)
    along, across = _offsets_deg(region, cell_centres(all_orders, index))
    probability = np.zeros(len(index))
    for weight, major, minor in region.components():
        exponent = -0.5 * ((along / major) ** 2 + (across / minor) ** 2)
        part = np.exp(exponent - exponent.max()) * cell_area_deg2(all_orders)
        probability += weight * part / part.sum()
    skymap = SkyMap.from_cells(all_orders, index, probability)
    return skymap.but(sha256=digest(region.model_dump_json().encode()))


def _offsets_deg(region: ErrorRegion, directions: Array) -> Array:
    """Offsets along the ellipse's axes in Lambert's equal-area projection about its centre.

    A round Gaussian in this projection is exactly a Fisher distribution on the sphere.
    """
    east, north = east_north(region.ra_deg, region.dec_deg)
    angle = np.arctan2(directions @ east, directions @ north)
    angle -= np.radians(region.position_angle_deg)
    chord = 2 * np.sin(np.radians(separation_deg(directions, region.centre)) / 2)
    return np.degrees(chord) * np.array([np.cos(angle), np.sin(angle)])
