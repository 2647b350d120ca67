"""The few numbers by which localisations are judged and compared."""

from typing import TYPE_CHECKING, Self

import numpy as np

from slewth.base.models import Record
from slewth.base.vectors import normalised, ra_dec_deg, separation_deg
from slewth.sky.error_region import ErrorRegion

if TYPE_CHECKING:
    from slewth.sky.skymap import SkyMap

_LEVEL = 0.9


class Survey(Record):
    area_deg2: float
    """Of the 90% credible region."""
    distance_mpc: float | None = None
    outline: ErrorRegion
    """For a map, the circle about its mean direction that holds 90%."""

    @classmethod
    def of_region(cls, region: ErrorRegion) -> Self:
        return cls(area_deg2=region.area_deg2(_LEVEL), outline=region)

    @classmethod
    def of_map(cls, skymap: "SkyMap") -> Self:
        directions = skymap.directions(skymap.order, skymap.index)
        centre = normalised(skymap.probability @ directions + 1e-12)
        offsets_deg = separation_deg(directions, centre)
        radius_deg = np.quantile(
            offsets_deg, _LEVEL, weights=skymap.probability, method="inverted_cdf"
        )
        radii = dict.fromkeys(("major_deg", "minor_deg"), float(np.clip(radius_deg, 1e-4, 180)))
        ra_deg, dec_deg = map(float, ra_dec_deg(centre))
        return cls(
            area_deg2=skymap.credible_area_deg2(_LEVEL),
            distance_mpc=_mean_distance_mpc(skymap),
            outline=ErrorRegion(ra_deg=ra_deg, dec_deg=dec_deg, **radii),
        )


def _mean_distance_mpc(skymap: "SkyMap") -> float | None:
    # Only the worker reads maps; the daemon itself is spared this slow import.
    from slewth.sky.distance import distance_moments

    if skymap.distmu_mpc is None or skymap.distsigma_mpc is None:
        return None
    valid = skymap.valid_distance
    mean_mpc = distance_moments(skymap.distmu_mpc[valid], skymap.distsigma_mpc[valid])[0]
    weight = skymap.probability[valid] * np.isfinite(mean_mpc)
    if not weight.any():
        return None
    return float(np.average(np.where(weight > 0, mean_mpc, 0), weights=weight))
