"""Slews that keep the boresight away from the Sun. Attitudes are quaternions, scalar last.

An eigenaxis turn between two attitudes at exactly nominal roll never comes nearer to the Sun than
its nearer end. Detours are for the rest: rolls that the Sun has drifted from, close to the limit.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from slewth.base.vectors import Array, dot, length, normalised, ra_dec_deg, separation_deg
from slewth.spacecraft.attitude import BORESIGHT, nominal_angles, rotation

WAYPOINT_STEPS_DEG = (2.0, 6.0, 15.0, 40.0, 180.0)
"""How much farther from the Sun a waypoint is tried, shortest detour first."""


def boresight(attitude: Array) -> Array:
    return Rotation.from_quat(attitude).apply(BORESIGHT)


def nearest_approach_deg(origin: Array, target: Array, sun: Array) -> Array:
    """The least angle from boresight to Sun during the eigenaxis turn from origin to target."""
    first = Rotation.from_quat(origin)
    turn = (Rotation.from_quat(target) * first.inv()).as_rotvec()
    angle = length(turn)
    axis = turn / np.maximum(angle, 1e-300)[..., None]
    start = first.apply(BORESIGHT)
    # After turning by x, the cosine of the Sun angle is steady + a cos x + b sin x.
    steady = dot(axis, start) * dot(axis, sun)
    a, b = dot(start, sun) - steady, dot(np.cross(axis, start), sun)
    at_ends = np.maximum(a, a * np.cos(angle) + b * np.sin(angle))
    peak_on_the_way = np.arctan2(b, a) % (2 * np.pi) <= angle
    cosine = steady + np.where(peak_on_the_way, np.hypot(a, b), at_ends)
    return np.degrees(np.arccos(np.clip(cosine, -1, 1)))


def waypoint(origin: Array, target: Array, sun: Array, step_deg: float) -> Array:
    """RA, Dec and nominal roll half way round the Sun, `step_deg` beyond the nearer end."""
    ends = boresight(origin), boresight(target)
    outward = [normalised(end - dot(end, sun)[..., None] * sun + 1e-12) for end in ends]
    # The small sideways term picks a side when the ends lie on opposite sides of the Sun.
    between = normalised(outward[0] + outward[1] + 1e-6 * np.cross(sun, outward[0]))
    nearer_deg = np.minimum(*(separation_deg(end, sun) for end in ends))
    angle = np.radians(np.minimum(nearer_deg + step_deg, 179))[..., None]
    return nominal_angles(*ra_dec_deg(np.cos(angle) * sun + np.sin(angle) * between), sun)


def quaternion(angles: Array) -> Array:
    return rotation(angles).as_quat(canonical=True)
