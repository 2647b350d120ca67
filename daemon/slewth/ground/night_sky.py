"""The brightness of the sky from the ground: airglow, moonlight and twilight."""

import numpy as np

from slewth.base.vectors import Array, dot, separation_deg
from slewth.ground.site import SiteTrack

_V_EXTINCTION = 0.15
"""Magnitudes an airmass, at a good site. It sets how much moonlight is scattered."""
_NANOLAMBERT_MAG = 26.33
"""In V, a square arcsecond."""
_BRIGHTEST_TWILIGHT_DEG = -6


def airglow(sine_altitude: Array, extinction: float) -> Array:
    """As a multiple of the zenith's (Krisciunas & Schaefer 1991, equation 2)."""
    path = _path(sine_altitude)
    return np.asarray(path * 10 ** (-0.4 * extinction * (path - 1)))


def moonlight(directions: Array, sine_altitude: Array, track: SiteTrack, at: Array) -> Array:
    """The flux of a square arcsecond, for 1 at magnitude 0 (Krisciunas & Schaefer 1991).

    It is for V, and is taken to hold in every band.
    """
    phase_deg = 180 - separation_deg(track.sun, track.moon)
    sine_moon = dot(track.moon, track.zenith)
    dimmed_mag = 3.84 + 0.026 * phase_deg + 4e-9 * phase_deg**4 + _V_EXTINCTION * _path(sine_moon)
    shine = 10 ** (-0.4 * (dimmed_mag + _NANOLAMBERT_MAG)) * (sine_moon > 0)
    cosine = np.clip(dot(directions, track.moon[at]), -1, 1)
    apart_deg = np.maximum(np.degrees(np.arccos(cosine)), 0.25)
    aerosols = np.where(apart_deg < 10, 6.2e7 / apart_deg**2, 10 ** (6.15 - apart_deg / 40))
    scattered = 1 - 10 ** (-0.4 * _V_EXTINCTION * _path(sine_altitude))
    return np.asarray(shine[at] * (10**5.36 * (1.06 + cosine**2) + aerosols) * scattered)


def twilight(directions: Array, airmass: Array, track: SiteTrack, at: Array) -> Array:
    """As a multiple of the zenith's with the Sun at -12 degrees (rubin_sim's fit)."""
    sun_deg = np.minimum(track.sun_altitude_deg, _BRIGHTEST_TWILIGHT_DEG)
    azimuth_deg = track.angle_deg("azimuth", directions, at)
    sunward = np.cos(np.radians(azimuth_deg - track.angle_deg("azimuth", track.sun)[at]))
    lower = 0.3 * (np.minimum(airmass, 4) - 1) * (1 + np.maximum(sunward, 0))
    return np.asarray(10 ** (23 * np.radians(sun_deg[at] + 12) + lower))


def _path(sine_altitude: Array) -> Array:
    """Through the scattering air, in airmasses. Unlike sec z it stays finite."""
    return np.asarray((0.04 + 0.96 * np.maximum(sine_altitude, 0) ** 2) ** -0.5)
