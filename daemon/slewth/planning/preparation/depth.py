"""The chance of detecting a source in each pixel, as a function of exposure."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import healpy
import numpy as np
from scipy.special import ndtr, ndtri

from slewth.base.errors import InputError
from slewth.base.groups import Groups
from slewth.base.vectors import Array
from slewth.planning.preparation.fading import Fading
from slewth.planning.strategy import Strategy
from slewth.sky.distance import distance_moments
from slewth.sky.dust import DustMap
from slewth.sky.footprint import Footprint
from slewth.sky.pixels import PIXEL_ORDER, Pixels
from slewth.sky.skymap import SkyMap
from slewth.spacecraft.sensitivity import Band

_LEAST_PATCH_ORDER, _MOST_PATCH_ORDER = 7, 12
_MAG_PER_E_FOLD = 5 / np.log(10)
_TOO_WIDE = 8
_LEVELS_AT_ONCE = 2
_KNOT_SPACING_MAG = 0.4
_MOST_KNOTS_A_QUANTILE = 6
_UNREACHABLE_S = 1e100  # Finite, so that the slope up to it is nothing rather than NaN.


class Cover(NamedTuple):
    """Fields, and the HEALPix order that they are to be judged at."""

    frames: Array
    footprint: Footprint
    order: int


@dataclass(frozen=True)
class Brightness:
    """The normal distribution of apparent magnitude in each patch, and the sky behind it."""

    mean: Array
    sigma: Array
    sky_e_s: Array
    band: Band
    snr: float

    def of_some(self, chosen: Array) -> "Brightness":
        return replace(
            self, mean=self.mean[chosen], sigma=self.sigma[chosen], sky_e_s=self.sky_e_s[chosen]
        )

    def detected(self, patch: Array, exposure_s: Array, dimming: Array) -> Array:
        limit = self.band.limiting_magnitude(exposure_s, self.sky_e_s[patch], self.snr) - dimming
        return ndtr((limit - self.mean[patch]) / self.sigma[patch])


@dataclass(frozen=True)
class Depth:
    """An exposure of `knots_s[patch, n]` detects the share `efficiency[n]` of sources.

    A patch is a coarse pixel, with one distance, dust and background. Between knots the efficiency
    is linear from (0, 0) if `brightness` is given (Problem 3), and else a step.
    """

    pixels: Pixels
    """The whole map at the resolution of patches, or part of it at full resolution."""
    patch: Array
    """Of each pixel."""
    knots_s: Array
    efficiency: Array
    brightness: Brightness | None = None
    _kept: list[tuple[Array, "Depth"]] = field(default_factory=list)
    """The refinement that is held anyway, if there is one, with the patches that it has."""

    @property
    def is_step(self) -> bool:
        return self.brightness is None

    def efficiency_at(self, pixel: Array, exposure_s: Array) -> Array:
        patch = self.patch[pixel]
        # Neighbours mostly share a patch and an exposure.
        begins = np.ones(len(patch), bool)
        begins[1:] = (patch[1:] != patch[:-1]) | (exposure_s[1:] != exposure_s[:-1])
        knots, exposure_s = self.knots_s[patch[begins]], exposure_s[begins, None]
        if self.is_step:
            filled = exposure_s >= knots
        else:
            widths = np.diff(knots, prepend=0)
            filled = np.clip((exposure_s - (knots - widths)) / np.maximum(widths, 1e-9), 0, 1)
        return np.asarray(filled @ np.diff(self.efficiency, prepend=0))[np.cumsum(begins) - 1]

    def detected(self, groups: Groups, exposure_s: Array) -> Array:
        """The probability of detection in each group of pixels, given its exposure."""
        if not exposure_s.any():
            return np.zeros(len(exposure_s))
        group = groups.owners
        seen = exposure_s[group] > 0
        group, pixel = group[seen], groups.items[seen]
        found = self.pixels.probability[pixel] * self.efficiency_at(pixel, exposure_s[group])
        return np.bincount(group, found, minlength=len(exposure_s))

    def refined(self, patches: Array, least_order: Array | int = PIXEL_ORDER) -> "Depth":
        pixels, parent = self.pixels.refined(patches, least_order)
        is_used = np.zeros(len(self.knots_s), bool)
        is_used[self.patch[patches]] = True
        patch = (np.cumsum(is_used, dtype=np.int32) - 1)[self.patch[parent]]
        brightness = self.brightness and self.brightness.of_some(is_used)
        return Depth(pixels, patch, self.knots_s[is_used], self.efficiency, brightness)

    def under(self, *covers: Cover, keep: bool = False) -> "Depth":
        """As fine as each cover asks where its fields lie, and left out where none do."""
        depth, order = self._at_full_resolution(covers, keep), PIXEL_ORDER
        while finer := [cover for cover in covers if cover.order > order]:
            order = min(order + _LEVELS_AT_ONCE, *(cover.order for cover in finer))
            is_split = depth._touched_by(finer)
            is_kept = is_split | depth._touched_by([c for c in covers if c.order < order])
            depth = depth.refined(np.flatnonzero(is_kept), (order * is_split)[is_kept])
        return depth

    def scattered(self) -> "Depth":
        return replace(self, pixels=self.pixels.scattered(), _kept=[])

    def _touched_by(self, covers: Sequence[Cover]) -> Array:
        is_touched = np.zeros(len(self.patch), bool)
        for cover in covers:
            is_touched[self.pixels.touching(cover.frames, cover.footprint).items] = True
        return is_touched

    def _at_full_resolution(self, covers: Sequence[Cover], keep: bool) -> "Depth":
        """Only where it is needed: a wide map has three million such pixels."""
        is_touched = self._touched_by(covers)
        for has, kept in self._kept:
            if not np.any(is_touched & ~has) and has.sum() <= _TOO_WIDE * is_touched.sum():
                return kept
        is_whole = is_touched.all() and self.pixels.order.min() >= PIXEL_ORDER
        depth = self if is_whole else self.refined(np.flatnonzero(is_touched))
        if keep and not is_whole:
            self._kept[:] = [(is_touched, depth)]
        return depth


def any_exposure(skymap: SkyMap) -> Depth:
    """Problem 1: being in a footprint is enough."""
    patches = Pixels.of(skymap, _LEAST_PATCH_ORDER)
    return Depth(patches, np.zeros(len(patches.index), np.int32), np.zeros((1, 1)), np.ones(1))


def from_exposure_map(skymap: SkyMap, exposure_s: Array) -> Depth:
    """Problem 2 with the required exposures given. NaN and infinity mean out of reach."""
    exposure_s = np.asarray(exposure_s, float)
    nside = round((exposure_s.size / 12) ** 0.5)
    if exposure_s.shape != (12 * nside**2,) or not healpy.isnsideok(nside, nest=True):
        raise InputError("the exposure map is not a HEALPix array whose nside is a power of two")
    if np.any(exposure_s < 0):
        raise InputError("the exposure map has negative times")
    pixels = Pixels.of(skymap)
    cell = healpy.vec2pix(nside, *pixels.xyz.T, nest=True)
    knots = np.nan_to_num(exposure_s, nan=_UNREACHABLE_S, posinf=_UNREACHABLE_S)
    used, patch = np.unique(cell, return_inverse=True)
    return Depth(pixels, patch.astype(np.int32), knots[used, None], np.ones(1))


def from_magnitude(skymap: SkyMap, fading: Fading, dust: DustMap | None) -> Depth:
    """Problems 2 and 3, for the source as it is at the reference moment."""
    strategy, band = fading.strategy, fading.band
    order = int(np.clip(dust.order if dust else 0, _LEAST_PATCH_ORDER, PIXEL_ORDER))
    patches = Pixels.of(skymap, order)
    mean, sigma = (column[patches.cell] for column in _apparent_magnitude(skymap, strategy))
    # The tiny cells of a point source mostly have all in common with the one before.
    coarse = patches.index >> 2 * np.maximum(patches.order - _MOST_PATCH_ORDER, 0).astype(np.int64)
    begins = np.r_[True, (coarse[1:] != coarse[:-1]) | (mean[1:] != mean[:-1])]
    begins[1:] |= (sigma[1:] != sigma[:-1]) | (patches.order[1:] < _MOST_PATCH_ORDER)
    mean, sigma, xyz = mean[begins] + fading.reference_mag, sigma[begins], patches.xyz[begins]
    if dust:
        mean += band.extinction_per_ebv * dust.reddening(xyz)
    sky_e_s = band.sky_e_s(xyz, fading.sun)

    brightness, efficiency, magnitude = None, np.ones(1), mean[:, None]
    if strategy.problem == 3:
        brightness = Brightness(mean, sigma, sky_e_s, band, strategy.snr)
        efficiency = _knot_efficiencies(strategy)
        magnitude = mean[:, None] + sigma[:, None] * ndtri(efficiency)
    knots_s = band.exposure_s(magnitude, sky_e_s[:, None], strategy.snr)
    knots_s = np.minimum(knots_s, _UNREACHABLE_S * np.arange(1, len(efficiency) + 1))
    return Depth(patches, np.cumsum(begins, dtype=np.int32) - 1, knots_s, efficiency, brightness)


def _apparent_magnitude(skymap: SkyMap, strategy: Strategy) -> tuple[Array, Array]:
    """Its mean and spread in each cell, before dust. Without a valid distance it is infinite."""
    cells, variance = len(skymap.index), (strategy.magnitude_sigma or 0) ** 2 + 1e-12
    if strategy.absmag is None:
        return np.full(cells, strategy.appmag, float), np.full(cells, np.sqrt(variance))
    mean_mpc, std_mpc = skymap.moments_mpc or (np.full(cells, np.inf), np.ones(cells))
    if skymap.distmu_mpc is not None and skymap.distsigma_mpc is not None:
        valid = skymap.valid_distance
        mean_mpc[valid], std_mpc[valid] = distance_moments(
            skymap.distmu_mpc[valid], skymap.distsigma_mpc[valid]
        )
    mean_mpc, std_mpc = np.where(mean_mpc > 0, mean_mpc, np.inf), np.nan_to_num(std_mpc)
    log_variance = np.log1p((std_mpc / mean_mpc) ** 2) * (strategy.problem == 3)
    mean = strategy.absmag + 25 + _MAG_PER_E_FOLD * (np.log(mean_mpc) - log_variance / 2)
    return mean, np.sqrt(variance + _MAG_PER_E_FOLD**2 * log_variance)


def _knot_efficiencies(strategy: Strategy) -> Array:
    """The quantiles; for `appmag`, whose spread is wide, with more knots below and between them."""
    if not strategy.appmag_sigma:
        return np.array(strategy.levels)
    knots = [strategy.levels[0] / 5]
    for low, high in pairwise((knots[0], *strategy.levels)):
        apart_mag = (ndtri(high) - ndtri(low)) * strategy.appmag_sigma
        steps = min(int(np.ceil(apart_mag / _KNOT_SPACING_MAG)), _MOST_KNOTS_A_QUANTILE)
        knots += [*ndtr(np.linspace(ndtri(low), ndtri(high), steps + 1)[1:-1]), high]
    return np.array(knots)
