"""Made-up sky maps, for the demo and the benchmarks."""

import io
from collections.abc import Sequence

import numpy as np
from astropy.io import fits
from astropy.table import Table

from slewth.base.vectors import Array, separation_deg, unit_vector
from slewth.sky.skymap import cell_area_deg2, cell_centres

_COARSE_ORDER = 3
_FINE_CELLS = 12_000


def arc(
    ra_deg: float, dec_deg: float, length_deg: float, width_deg: float, tilt_deg: float = 30
) -> Array:
    """Blobs along a curve, like the map of two detectors: rows of RA, Dec, sigma and weight."""
    along = np.linspace(-1, 1, max(1, min(41, int(length_deg / width_deg))) | 1)
    along = along if len(along) > 1 else 0 * along
    x, y = along * length_deg / 2, along**2 * length_deg / 10
    tilt = np.radians(tilt_deg)
    dec = np.clip(dec_deg + x * np.sin(tilt) + y * np.cos(tilt), -90, 90)
    ra = ra_deg + (x * np.cos(tilt) - y * np.sin(tilt)) / np.maximum(np.cos(np.radians(dec)), 0.2)
    return np.c_[ra, dec, np.full(len(x), width_deg), np.exp(-1.5 * along**2)]


def made_up_fits(
    blobs: Sequence[Sequence[float]] | Array, distance_mpc: float | None = None
) -> bytes:
    """A multi-order map of Gaussian blobs, given as rows of RA, Dec, sigma (degrees) and weight."""
    rows = np.array(blobs, float)
    order, index = np.full(12 * 4**_COARSE_ORDER, _COARSE_ORDER), np.arange(12 * 4**_COARSE_ORDER)
    while len(index) < _FINE_CELLS:
        size_deg = np.sqrt(cell_area_deg2(order))
        blurred = _density(rows, cell_centres(order, index), size_deg) * size_deg**2
        split = np.zeros(len(index), bool)
        split[np.argsort(-blurred)[:400]] = True
        order = np.r_[order[~split], np.repeat(order[split] + 1, 4)]
        index = np.r_[index[~split], (4 * index[split, None] + np.arange(4)).ravel()]
    centres = cell_centres(order, index)
    density = _density(rows, centres, 0.0)
    density /= density @ cell_area_deg2(order) * np.radians(1) ** 2
    table = Table({"UNIQ": 4 ** (order + 1) + index, "PROBDENSITY": density})
    if distance_mpc:
        table["DISTMU"] = distance_mpc * (1 + 0.2 * np.sin(5 * centres.sum(axis=1)))
        table["DISTSIGMA"] = table["DISTMU"] / 4
    hdu = fits.table_to_hdu(table)
    hdu.header.update(PIXTYPE="HEALPIX", ORDERING="NUNIQ", COORDSYS="C")
    file = io.BytesIO()
    hdu.writeto(file)
    return file.getvalue()


def _density(blobs: Array, directions: Array, blur_deg: Array | float) -> Array:
    density = np.zeros(len(directions))
    for ra_deg, dec_deg, sigma_deg, weight in blobs:
        variance = sigma_deg**2 + blur_deg**2
        offset_deg = separation_deg(directions, unit_vector(ra_deg, dec_deg))
        density += weight / variance * np.exp(-0.5 * offset_deg**2 / variance)
    return density
