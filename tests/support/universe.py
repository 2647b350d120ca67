"""Made-up galaxies under a map, of which a catalogue has only some; and mergers in them."""

from dataclasses import dataclass

import numpy as np

from slewth.base.vectors import ra_dec_deg
from slewth.sky.skymap import cell_area_deg2
from tests.support.drawing import drawn

COMPLETENESS = ((0, 0.95), (60, 0.85), (120, 0.5), (200, 0.15), (400, 0.0))


@dataclass(frozen=True)
class Universe:
    directions: np.ndarray
    distance_mpc: np.ndarray
    mass: np.ndarray
    is_listed: np.ndarray
    chance: np.ndarray
    """Of being the host: its mass, times the map's density in space."""

    def write(self, path):
        columns = np.c_[np.arange(len(self.mass)), *ra_dec_deg(self.directions)]
        rows = np.c_[columns, self.distance_mpc, self.mass][self.is_listed]
        forms = ["G%d", "%.6f", "%.6f", "%.3f", "%.4g"]
        np.savetxt(path, rows, forms, ",", header="name,ra,dec,distance,mstar", comments="")
        return path


def universe_under(skymap, per_mpc3, seed=0):
    """Even in volume, over the sky that has nearly all of the probability."""
    random, area_deg2 = np.random.default_rng(seed), cell_area_deg2(skymap.order)
    ranked = np.argsort(-skymap.probability / area_deg2)
    cells = ranked[: np.searchsorted(np.cumsum(skymap.probability[ranked]), 0.9995)]
    even = np.zeros(len(area_deg2))
    even[cells] = area_deg2[cells]
    mu, sigma = skymap.distmu_mpc, skymap.distsigma_mpc
    farthest_mpc = np.quantile((mu + 3.5 * sigma)[cells], 0.9)
    count = round(per_mpc3 * even.sum() * np.radians(1) ** 2 * farthest_mpc**3 / 3)
    directions, cell = drawn(skymap.but(probability=even), count, random)
    distance_mpc = farthest_mpc * random.random(count) ** (1 / 3)
    mass, (mu, sigma) = random.lognormal(0, 1, count), (mu[cell], sigma[cell])
    along = np.exp(-(((distance_mpc - mu) / sigma) ** 2) / 2) / sigma / (mu**2 + sigma**2)
    chance = np.nan_to_num(mass * skymap.probability[cell] / area_deg2[cell] * along)
    is_listed = random.random(count) < np.interp(distance_mpc, *np.transpose(COMPLETENESS))
    return Universe(directions, distance_mpc, mass, is_listed, chance / chance.sum())
