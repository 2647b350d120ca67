"""Directions as unit vectors along the last axis."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


def unit_vector(ra_deg: ArrayLike, dec_deg: ArrayLike) -> Array:
    ra, dec = np.broadcast_arrays(np.radians(ra_deg), np.radians(dec_deg))
    return np.stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)], axis=-1)


def ra_dec_deg(vector: Array) -> tuple[Array, Array]:
    x, y, z = np.moveaxis(vector, -1, 0)
    return np.degrees(np.arctan2(y, x)) % 360, np.degrees(np.arctan2(z, np.hypot(x, y)))


def east_north(ra_deg: ArrayLike, dec_deg: ArrayLike) -> tuple[Array, Array]:
    ra, dec = np.asarray(ra_deg), np.asarray(dec_deg)
    return unit_vector(ra + 90, np.zeros_like(dec)), unit_vector(ra, dec + 90)


def dot(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i->...", a, b)


def length(vector: Array) -> Array:
    return np.sqrt(dot(vector, vector))


def normalised(vector: Array) -> Array:
    return vector / length(vector)[..., None]


def separation_deg(a: Array, b: Array) -> Array:
    """Angle between unit vectors, accurate near 0 and 180 degrees too (Kahan's formula)."""
    return np.degrees(2 * np.arctan2(length(a - b), length(a + b)))
