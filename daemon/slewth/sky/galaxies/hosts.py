"""A sky map whose catalogued share sits on galaxies, and whose rest stays spread as it was.

A galaxy at distance d, with an error e, in a cell of probability density p weighs

    weight * p * DISTNORM * Normal(d; DISTMU, hypot(DISTSIGMA, e))

which for e = 0 is its weight times the map's density in space. Together the galaxies get what the
completeness says that they hold.
"""

from dataclasses import dataclass

import healpy
import numpy as np
from scipy.special import ndtr

from slewth.base.vectors import Array
from slewth.sky.galaxies.catalogue import ORDER, Catalogue
from slewth.sky.galaxies.completeness import Rows
from slewth.sky.skymap import SkyMap, cell_centres

MAX_HOSTS = 25_000
"""The share of any further ones stays spread too."""

_SEARCHED = 0.999
"""Galaxies are looked for in the densest cells that hold this much."""
_NODES = np.linspace(-3.5, 4.5, 12)
"""In DISTSIGMA from DISTMU, for integrals over distance."""
_FOUND = np.dtype(
    [(n, float) for n in ("weight", "mean", "std")] + [("index", "i8"), ("row", "u4")]
)


@dataclass(frozen=True)
class Hosts:
    skymap: SkyMap
    """Its cells from `first` on are galaxies, and lie within the others."""
    first: int
    rows: Array
    catalogue: Catalogue

    @property
    def share(self) -> float:
        return float(self.skymap.probability[self.first :].sum())


def hosts_on(skymap: SkyMap, catalogue: Catalogue, completeness: Rows) -> Hosts:
    density = skymap.probability / skymap.area_deg2
    ranked = np.argsort(-density)
    searched = np.sort(
        ranked[: 1 + np.searchsorted(np.cumsum(skymap.probability[ranked]), _SEARCHED)]
    )
    found, total = _weighed(skymap, searched, catalogue)
    listed, mean_mpc, std_mpc = _unlisted(skymap, completeness)
    share = np.zeros(len(density))
    share[searched] = listed[searched] * (found["weight"].sum() / total if total else 0.0)
    on_hosts = found["weight"] * (skymap.probability @ share / max(found["weight"].sum(), 1e-300))
    index = found["index"]
    if skymap.to_icrs is not None:
        own = cell_centres(np.full(len(index), ORDER), index) @ skymap.to_icrs
        index = healpy.vec2pix(2**ORDER, *own.T, nest=True)
    by_index = np.argsort(index)
    found, index, on_hosts = found[by_index], index[by_index], on_hosts[by_index]
    weighted = skymap.but(
        order=np.r_[skymap.order, np.full(len(found), ORDER)],
        index=np.r_[skymap.index, index],
        probability=np.r_[skymap.probability * (1 - share), on_hosts],
        moments_mpc=(np.r_[mean_mpc, found["mean"]], np.r_[std_mpc, found["std"]]),
        distmu_mpc=None,
        distsigma_mpc=None,
    )
    return Hosts(weighted, len(density), found["row"], catalogue)


def _weighed(skymap: SkyMap, cells: Array, catalogue: Catalogue) -> tuple[Array, float]:
    """The weightiest galaxies in these cells, and the weight of all."""
    order, index = skymap.order[cells], skymap.index[cells]
    shift = 2 * (max(ORDER, int(order.max())) - order)
    firsts, stops, finer = index << shift, index + 1 << shift, 2 * max(int(order.max()) - ORDER, 0)
    mu, sigma, scale = _along_the_line(skymap, cells)
    found, least, total, everywhere = [np.zeros(0, _FOUND)], 0.0, 0.0, np.zeros(1, np.int64)
    is_icrs = skymap.to_icrs is None
    for galaxies in catalogue.in_zones(*((order, index) if is_icrs else (everywhere,) * 2)):
        place = galaxies["index"]
        if not is_icrs:
            own = cell_centres(np.full(len(place), ORDER), place) @ skymap.to_icrs
            place = healpy.vec2pix(2**ORDER, *own.T, nest=True)
        cell = np.searchsorted(firsts, place << finer, side="right") - 1
        is_in = (cell >= 0) & (place << finer < stops[cell])
        galaxies, cell = galaxies[is_in], cell[is_in]
        distance, error, weight = galaxies["distance"], galaxies["error"], galaxies["weight"]
        variance, off = sigma[cell] ** 2 + error**2, distance - mu[cell]
        weight = weight * scale[cell]
        if skymap.has_distance:
            weight *= np.exp(-(off**2) / variance / 2) / np.sqrt(variance)
        total, kept = total + weight.sum(), np.flatnonzero(weight > least)
        some, pull = np.zeros(len(kept), _FOUND), error[kept] ** 2 / variance[kept]
        some["weight"], some["mean"] = weight[kept], distance[kept] - pull * off[kept]
        some["std"] = error[kept] * np.sqrt(1 - pull)
        some["index"], some["row"] = galaxies["index"][kept], galaxies["row"][kept]
        found.append(some)
        if sum(map(len, found)) > 3 * MAX_HOSTS:
            found = [_weightiest(found)]
            least = found[0]["weight"].min()
    return _weightiest(found), float(total)


def _weightiest(found: list[Array]) -> Array:
    every = np.concatenate(found)
    if len(every) <= MAX_HOSTS:
        return every
    return every[np.argpartition(-every["weight"], MAX_HOSTS)[:MAX_HOSTS]]


def _along_the_line(skymap: SkyMap, cells: Array) -> tuple[Array, Array, Array]:
    """DISTMU, DISTSIGMA, and the probability density times DISTNORM, if it has distances."""
    density = (skymap.probability / skymap.area_deg2)[cells]
    if not skymap.has_distance or skymap.distmu_mpc is None or skymap.distsigma_mpc is None:
        return np.zeros(len(cells)), np.full(len(cells), 1e9), density
    mu, sigma = skymap.distmu_mpc[cells], skymap.distsigma_mpc[cells]
    is_valid = np.isfinite(mu + sigma) & (sigma > 0) & (mu > -3 * sigma)
    mu, sigma = np.where(is_valid, mu, 1.0), np.where(is_valid, sigma, 1.0)
    edge = np.exp(-((mu / sigma) ** 2) / 2) / np.sqrt(2 * np.pi)
    return (
        mu,
        sigma,
        density * is_valid / ((mu**2 + sigma**2) * ndtr(mu / sigma) + mu * sigma * edge),
    )


def _unlisted(skymap: SkyMap, completeness: Rows) -> tuple[Array, Array, Array]:
    """In each cell: the share that is catalogued; and the rest's mean distance and spread."""
    distances, shares = np.array(completeness, float).T
    valid, cells = skymap.valid_distance, len(skymap.index)
    listed, mean, std = np.full(cells, shares[-1]), np.full(cells, np.inf), np.ones(cells)
    if not valid.any() or skymap.distmu_mpc is None or skymap.distsigma_mpc is None:
        return listed, mean, std
    mu, sigma = skymap.distmu_mpc[valid], skymap.distsigma_mpc[valid]
    whole, sums = np.zeros(len(mu)), np.zeros((3, len(mu)))
    for node in _NODES:
        distance = np.maximum(mu + node * sigma, 0)
        weight = distance**2 * np.exp(-(node**2) / 2)
        whole += weight
        weight *= 1 + 1e-9 - (np.interp(distance, distances, shares) if len(shares) > 1 else shares)
        sums += weight, weight * distance, weight * distance**2
    listed[valid], mean[valid] = np.clip(1 - sums[0] / whole, 0, 1), sums[1] / sums[0]
    std[valid] = np.sqrt(np.maximum(sums[2] / sums[0] - mean[valid] ** 2, 0))
    return listed, mean, std
