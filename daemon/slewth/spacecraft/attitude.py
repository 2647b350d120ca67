"""Attitudes. Body +X is the boresight; roll is the position angle of +Z, north through east."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from slewth.base.models import Record
from slewth.base.vectors import Array, dot, east_north, normalised, ra_dec_deg

BORESIGHT = np.array([1.0, 0.0, 0.0])
_DECIMALS = 7


class Attitude(Record):
    ra_deg: float
    dec_deg: float
    roll_deg: float

    @property
    def angles(self) -> Array:
        return np.array([self.ra_deg, self.dec_deg, self.roll_deg])

    @property
    def attitude(self) -> "Attitude":
        """The attitude alone, without the fields of a subclass."""
        return Attitude(**named(self.angles))


def named(angles: Array) -> dict[str, float]:
    return dict(zip(("ra_deg", "dec_deg", "roll_deg"), map(float, angles), strict=True))


def rotation(angles: Array) -> Rotation:
    """Body to ICRS, for RA, Dec and roll in degrees along the last axis."""
    return Rotation.from_euler("ZYX", angles * np.array([1, -1, -1]), degrees=True)


def angles_of(body_to_icrs: Rotation) -> Array:
    frame = body_to_icrs.as_matrix()
    ra_deg, dec_deg = ra_dec_deg(frame[..., 0])
    return np.stack([ra_deg, dec_deg, _position_angle_deg(ra_deg, dec_deg, frame[..., 2])], axis=-1)


def nominal_roll_deg(ra_deg: ArrayLike, dec_deg: ArrayLike, sun: Array) -> Array:
    """The roll that puts +Y square to the Sun, with the Sun on the -Z side."""
    return _position_angle_deg(ra_deg, dec_deg, -sun)


def nominal_angles(ra_deg: Array, dec_deg: Array, sun: Array) -> Array:
    angles = np.stack([ra_deg, dec_deg, nominal_roll_deg(ra_deg, dec_deg, sun)], axis=-1)
    return np.round(angles, _DECIMALS)


def frames_with(boresight: Array, up: Array) -> Array:
    """Body-to-ICRS matrices with +Z as near to `up` as can be."""
    z = normalised(up - (boresight @ up)[:, None] * boresight)
    return np.stack([boresight, np.cross(z, boresight), z], axis=-1)


def turn_deg(cos_half_angle: Array) -> Array:
    """The eigenaxis angle between two attitudes, from the dot product of their quaternions."""
    return np.degrees(2 * np.arccos(np.minimum(np.abs(cos_half_angle), 1)))


def _position_angle_deg(ra_deg: ArrayLike, dec_deg: ArrayLike, direction: Array) -> Array:
    east, north = east_north(ra_deg, dec_deg)
    return np.degrees(np.arctan2(dot(east, direction), dot(north, direction)))
