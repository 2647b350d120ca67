"""The CCD equation and its inverses, for one readout an exposure and no saturation.

    SNR = S t / sqrt(S t + npix (t (B + dark) + read^2)),   S = zero point 10^(-0.4 m)

Magnitudes are AB, after extinction; B is the sky in electrons a second and pixel.
"""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import AfterValidator, NonNegativeFloat, PositiveFloat

from slewth.base.models import Record
from slewth.base.vectors import Array
from slewth.sky.background import galactic_light, zodiacal_light


def _rising(edges: tuple[float, float]) -> tuple[float, float]:
    if edges[0] >= edges[1]:
        raise ValueError("give the shorter wavelength first")
    return edges


Edges = Annotated[tuple[PositiveFloat, PositiveFloat], AfterValidator(_rising)]


class Conditions(NamedTuple):
    """What an exposure is up against."""

    sky_e_s: Array
    blur: Array
    """How many times the band's `npix` a star spreads over."""
    loss_mag: Array
    """To the air, beyond what the zero point allows for."""


class Band(Record):
    zero_point_e_s: PositiveFloat
    npix: PositiveFloat
    dark_e_s: NonNegativeFloat
    read_noise_e: NonNegativeFloat
    galactic_law: Literal["FUV", "NUV"]
    galactic_factor: NonNegativeFloat
    zodiacal_factor: NonNegativeFloat
    other_background_e_s: NonNegativeFloat = 0.0
    extinction_per_ebv: NonNegativeFloat
    wavelength_nm: Edges | None = None
    """The band's edges. They only describe it to others."""

    def sky_e_s(self, directions: Array, sun: Array) -> Array:
        if not (self.galactic_factor or self.zodiacal_factor):
            return np.full(len(directions), self.other_background_e_s)
        return (
            self.galactic_factor * galactic_light(directions, self.galactic_law)
            + self.zodiacal_factor * zodiacal_light(directions, sun)
            + self.other_background_e_s
        )

    def snr(self, magnitude: Array | float, exposure_s: Array | float, sky_e_s: Array) -> Array:
        signal = self._source_e_s(magnitude) * exposure_s
        return signal / np.sqrt(signal + self._noise_variance(exposure_s, sky_e_s))

    def limiting_magnitude(self, exposure_s: Array | float, sky_e_s: Array, snr: float) -> Array:
        return self._limit(exposure_s, self._noise_variance(exposure_s, sky_e_s), snr)

    def limit_under(self, conditions: Conditions, exposure_s: Array | float, snr: float) -> Array:
        variance = conditions.blur * self._noise_variance(exposure_s, conditions.sky_e_s)
        return self._limit(exposure_s, variance, snr) - conditions.loss_mag

    def exposure_s(self, magnitude: Array | float, sky_e_s: Array, snr: float) -> Array:
        """The exposure that reaches `snr`; infinite for a source too faint to reckon with."""
        source = self._source_e_s(magnitude)
        rate = snr**2 * (source + self.npix * (sky_e_s + self.dark_e_s))
        readout = 4 * source**2 * snr**2 * self.npix * self.read_noise_e**2
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            exposure = (rate + np.sqrt(rate**2 + readout)) / (2 * source**2)
        return np.where(np.isnan(exposure), np.inf, exposure)

    def _limit(self, exposure_s: Array | float, variance: Array, snr: float) -> Array:
        signal = snr**2 / 2 + np.sqrt(snr**4 / 4 + snr**2 * variance)
        return -2.5 * np.log10(signal / exposure_s / self.zero_point_e_s)

    def _source_e_s(self, magnitude: Array | float) -> Array:
        return self.zero_point_e_s * 10 ** (-0.4 * np.asarray(magnitude))

    def _noise_variance(self, exposure_s: Array | float, sky_e_s: Array) -> Array:
        return self.npix * ((sky_e_s + self.dark_e_s) * exposure_s + self.read_noise_e**2)
