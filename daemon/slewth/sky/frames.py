"""Rotation matrices from ICRS to the other frames that sky maps and backgrounds use."""

from scipy.spatial.transform import Rotation

# Hipparcos catalogue (ESA 1997), volume 1, section 1.5.3.
_POLE_RA_DEG, _POLE_DEC_DEG, _NODE_LONGITUDE_DEG = 192.85948, 27.12825, 32.93192
# IAU 2006, at J2000.
_OBLIQUITY_DEG = 84381.406 / 3600

ICRS_TO_GALACTIC = Rotation.from_euler(
    "ZXZ", [_NODE_LONGITUDE_DEG, _POLE_DEC_DEG - 90, -90 - _POLE_RA_DEG], degrees=True
).as_matrix()
ICRS_TO_ECLIPTIC = Rotation.from_euler("x", -_OBLIQUITY_DEG, degrees=True).as_matrix()
