"""A band of a camera on the ground, and what the air and the sky do to it.

With airmass X, a star's light spreads over 2.266 (seeing X^0.6 / pixel)^2 pixels and is dimmed by
k (X - 1) magnitudes, as in Rubin's SMTN-002. The CCD equation does the rest.
"""

from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from slewth.base.models import PositiveSeconds, Record
from slewth.base.vectors import Array, dot
from slewth.ground import night_sky
from slewth.ground.site import SiteTrack
from slewth.spacecraft.sensitivity import Band, Conditions, Edges

Magnitude = Annotated[float, Field(ge=5, le=40)]

_MOST_AIRMASS = 40
_DEPTH_SNR = 5


class MeasuredDepth(Record):
    """At 5 sigma, with the Moon down and no twilight."""

    mag: Magnitude
    exposure: PositiveSeconds
    airmass: Annotated[float, Field(ge=1, le=4)] = 1.2


class GroundBand(Record):
    zero_point_mag: Magnitude
    """Gives one electron a second at the zenith."""
    extinction_per_airmass: Annotated[float, Field(ge=0, le=1)]
    dark_sky_mag: Magnitude
    """Of a square arcsecond at the zenith."""
    seeing_arcsec: PositiveFloat
    """The FWHM at the zenith."""
    pixel_arcsec: PositiveFloat
    read_noise_e: NonNegativeFloat
    dark_e_s: NonNegativeFloat = 0.0
    twilight_factor: NonNegativeFloat = 2.4
    """What the Sun at -12 degrees adds at the zenith, as a multiple of the dark sky."""
    extinction_per_ebv: NonNegativeFloat
    wavelength_nm: Edges | None = None
    depth: MeasuredDepth | None = None
    """All of the band's depths are shifted to agree with it."""

    @property
    def at_zenith(self) -> Band:
        band = Band(
            zero_point_e_s=10 ** (0.4 * self.zero_point_mag),
            npix=max(1.0, 2.266 * (self.seeing_arcsec / self.pixel_arcsec) ** 2),
            dark_e_s=self.dark_e_s,
            read_noise_e=self.read_noise_e,
            galactic_law="NUV",
            galactic_factor=0,
            zodiacal_factor=0,
            other_background_e_s=self._dark_sky_e_s,
            extinction_per_ebv=self.extinction_per_ebv,
            wavelength_nm=self.wavelength_nm,
        )
        if not (depth := self.depth):
            return band
        dark = self._in_the_dark(np.array(1 / depth.airmass))
        offset_mag = depth.mag - float(band.limit_under(dark, depth.exposure, _DEPTH_SNR))
        return band.but(zero_point_e_s=band.zero_point_e_s * 10 ** (0.4 * offset_mag))

    def conditions(self, directions: Array, track: SiteTrack, at: Array) -> Conditions:
        sine_altitude = np.maximum(dot(directions, track.zenith[at]), 1 / _MOST_AIRMASS)
        dark = self._in_the_dark(sine_altitude)
        moonlight = night_sky.moonlight(directions, sine_altitude, track, at)
        twilight = night_sky.twilight(directions, 1 / sine_altitude, track, at)
        added = moonlight * 10 ** (0.4 * self.dark_sky_mag) + self.twilight_factor * twilight
        return dark._replace(sky_e_s=dark.sky_e_s + self._dark_sky_e_s * added)

    def _in_the_dark(self, sine_altitude: Array) -> Conditions:
        airmass, extinction = 1 / sine_altitude, self.extinction_per_airmass
        sky_e_s = self._dark_sky_e_s * night_sky.airglow(sine_altitude, extinction)
        return Conditions(sky_e_s, airmass**1.2, extinction * (airmass - 1))

    @property
    def _dark_sky_e_s(self) -> float:
        """In a pixel. The sky's own light has not come through the air."""
        above_mag = self.zero_point_mag + self.extinction_per_airmass - self.dark_sky_mag
        return float(10 ** (0.4 * above_mag) * self.pixel_arcsec**2)
