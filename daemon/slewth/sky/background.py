"""The diffuse ultraviolet sky: Galactic and zodiacal light."""

from typing import Literal

import numpy as np
from numpy import nan
from scipy.interpolate import RegularGridInterpolator

from slewth.base.vectors import Array, ra_dec_deg
from slewth.sky.frames import ICRS_TO_ECLIPTIC, ICRS_TO_GALACTIC

# Murthy 2014, table 4: offset and slope against csc|b|, north then south of the plane.
_GALACTIC_LAWS = {
    "FUV": ((93.4, 133.2), (-205.5, 401.8)),
    "NUV": ((257.5, 185.1), (66.7, 356.3)),
}
# The cosecant diverges in the plane, so it is held at its value at this latitude.
_LEAST_LATITUDE_DEG = 5.0

# Leinert et al. 1998, table 16, in S10 at 500 nm. It has no values close to the Sun.
_LONGITUDES_DEG = [*range(0, 45, 5), *range(45, 181, 15)]
_LATITUDES_DEG = [*range(0, 30, 5), *range(30, 91, 15)]
_ZODIACAL_S10 = np.array([
    [ nan,  nan,  nan, 2450, 1260,  770,  500,  215,  117,   78,   60],
    [ nan,  nan,  nan, 2300, 1200,  740,  490,  212,  117,   78,   60],
    [ nan,  nan, 3700, 1930, 1070,  675,  460,  206,  116,   78,   60],
    [9000, 5300, 2690, 1450,  870,  590,  410,  196,  114,   78,   60],
    [5000, 3500, 1880, 1100,  710,  495,  355,  185,  110,   77,   60],
    [3000, 2210, 1350,  860,  585,  425,  320,  174,  106,   76,   60],
    [1940, 1460,  955,  660,  480,  365,  285,  162,  102,   74,   60],
    [1290,  990,  710,  530,  400,  310,  250,  151,   98,   73,   60],
    [ 925,  735,  545,  415,  325,  264,  220,  140,   94,   72,   60],
    [ 710,  570,  435,  345,  278,  228,  195,  130,   91,   70,   60],
    [ 395,  345,  275,  228,  190,  163,  143,  105,   81,   67,   60],
    [ 264,  248,  210,  177,  153,  134,  118,   91,   73,   64,   60],
    [ 202,  196,  176,  151,  130,  115,  103,   81,   67,   62,   60],
    [ 166,  164,  154,  133,  117,  104,   93,   75,   64,   60,   60],
    [ 147,  145,  138,  120,  108,   98,   88,   70,   60,   58,   60],
    [ 140,  139,  130,  115,  105,   95,   86,   70,   60,   57,   60],
    [ 140,  139,  129,  116,  107,   99,   91,   75,   62,   56,   60],
    [ 153,  150,  140,  129,  118,  110,  102,   81,   64,   56,   60],
    [ 180,  166,  152,  139,  127,  116,  105,   82,   65,   56,   60],
])  # fmt: skip
_LOG_ZODIACAL = RegularGridInterpolator(
    (_LONGITUDES_DEG, _LATITUDES_DEG),
    np.log(np.nan_to_num(_ZODIACAL_S10, nan=np.nanmax(_ZODIACAL_S10))),
)


def galactic_light(directions: Array, law: Literal["FUV", "NUV"]) -> Array:
    """Photons / cm^2 / s / sr / angstrom."""
    sin_latitude = directions @ ICRS_TO_GALACTIC[2]
    cosecant = 1 / np.maximum(np.abs(sin_latitude), np.sin(np.radians(_LEAST_LATITUDE_DEG)))
    north, south = (offset + slope * cosecant for offset, slope in _GALACTIC_LAWS[law])
    return np.where(sin_latitude >= 0, north, south)


def zodiacal_light(directions: Array, sun: Array) -> Array:
    """S10 at 500 nm, with the Sun in the direction `sun`."""
    longitude, latitude = ra_dec_deg(directions @ ICRS_TO_ECLIPTIC.T)
    sun_longitude, _ = ra_dec_deg(ICRS_TO_ECLIPTIC @ sun)
    from_sun = np.abs((longitude - sun_longitude + 180) % 360 - 180)
    return np.exp(_LOG_ZODIACAL(np.c_[from_sun, np.abs(latitude)]))
