"""Upper limits that need no solver, so that every plan has one from the start."""

import healpy
import numpy as np
from scipy.spatial import cKDTree

from slewth.base.vectors import Array
from slewth.planning.preparation.pool import Pool
from slewth.planning.preparation.problem import Problem
from slewth.planning.search.coverage import total_gain
from slewth.planning.solvers.timed_area import timed_area_bound
from slewth.sky.pixels import PIXEL_ORDER
from slewth.sky.skymap import cell_area_deg2

LEAST_TIMING_S = 0.2
"""With less time left, the timed bound is not worked out."""

_MOST_PAIRS = 400_000
_BORDER_DEG = float(healpy.max_pixrad(2**PIXEL_ORDER, degrees=True))


def knapsack_bound(problem: Problem) -> float:
    """The gain if all fields were observed, or if they never overlapped and had no windows.

    The second is reckoned only for one event whose gains do not depend on the time.
    """
    model, outsiders, ceiling = problem.model, problem.outsiders, problem.ceiling
    deepest = model.most if problem.is_plain else np.ascontiguousarray(model.views["cap"])
    everything = total_gain(model._replace(gain=ceiling), deepest) + outsiders.probability
    if not problem.is_plain:
        return everything
    own = np.array([ceiling[model.regions.of(j), 1:].sum(axis=0) for j in range(model.choices)])
    time_ms = model.visits[:, None] * (model.ladder[1:] + outsiders.least_slew_ms)
    packed = _best_filling(
        np.r_[own[:, -1], outsiders.probability],
        np.r_[(own / time_ms).max(axis=1), outsiders.rate.max()],
        problem.span_ms + outsiders.least_slew_ms,
    )
    return min(packed, everything)


def area_bound(pool: Pool, is_timed: bool = False) -> float:
    """The objective if footprints could be cut up and laid on the best sky that is ever clear.

    Each has the longest exposure, at the source's brightest. `is_timed` asks for sky that is clear
    at its time, which takes up to 0.3 s.
    """
    scene, patches = pool.scene, pool.scene.patches.pixels
    footprint, pace = scene.mission.field_of_view, scene.mission.slew
    # A pixel that counts by its centre can reach beyond the footprint's edge.
    border_deg = healpy.max_pixrad(2**scene.pixel_order, degrees=True) * (not scene.is_judged_apart)
    slew_ms = max(min(1000 * pace.settling, scene.cadence_ms), 1000 * pace.readout)
    if scene.strategy.pointing == "grid" and not scene.flown:
        slew_ms = max(slew_ms, min(pool.outsiders.least_slew_ms, scene.flight.worst_slew_ms))
    closed_ms = np.clip(scene.flight.closures_ms, scene.start_ms, scene.end_ms)
    span_ms = scene.end_ms - scene.start_ms - np.diff(closed_ms).sum()
    span_ms = min(span_ms, np.inf if scene.time_left_ms is None else scene.time_left_ms)
    visits = (span_ms + (1 + len(closed_ms)) * slew_ms) / (scene.least_exposure_ms + slew_ms)
    fresh = min(visits // scene.strategy.visits, scene.strategy.max_fields or np.inf)
    area_deg2 = (fresh + len(scene.credited)) * footprint.area_deg2(float(border_deg))
    area_deg2 += sum(len(h.frames) * h.footprint.area_deg2(_BORDER_DEG) for h in scene.helps)
    gain = scene.patch_gains
    if not (scene.credited or scene.helps):
        gain = gain * ~pool.observability.always_hidden
    density = gain / cell_area_deg2(patches.order)
    if scene.hosts and not (scene.credited or scene.helps):
        spread = _best_filling(gain, density * ~scene.is_host, area_deg2)
        return spread + _hosts_in(int(fresh), pool, gain[scene.is_host])
    bound = _best_filling(gain, density, area_deg2)
    price = (_best_filling(gain, density, 1.1 * area_deg2) - bound) / (0.1 * area_deg2 + 1e-300)
    if scene.credited or scene.helps or price <= 0 or not is_timed:
        return bound
    field_ms = scene.strategy.visits * (scene.least_exposure_ms + slew_ms)
    deg2_a_ms = footprint.area_deg2(float(border_deg)) / field_ms
    return min(bound, timed_area_bound(pool, gain, deg2_a_ms, slew_ms, price))


def _hosts_in(fields: int, pool: Pool, gain: Array) -> float:
    """A field holds no more than its best galaxy and the lesser ones within a diameter of that."""
    scene = pool.scene
    xyz = scene.patches.pixels.xyz[scene.is_host]
    diameter = 2 * np.radians(scene.mission.field_of_view.reach_deg)
    crowds = np.unique(np.floor(xyz / diameter) @ [1, 2**17, 2**34], return_counts=True)[1]
    if crowds @ crowds > _MOST_PAIRS:
        return float(gain.sum())
    one, other = cKDTree(xyz).query_pairs(diameter, output_type="ndarray").T
    better = np.where(gain[one] >= gain[other], one, other)
    most = gain + np.bincount(better, np.minimum(gain[one], gain[other]), len(gain))
    return float(min(np.sort(most)[::-1][:fields].sum(), gain.sum()))


def _best_filling(gain: Array, rate: Array, room: float) -> float:
    """The fractional knapsack: items that bring up to `gain` at `rate` for a unit of room."""
    ranked = np.argsort(-rate)[: np.count_nonzero(rate > 0)]
    size, value = (np.r_[0, np.cumsum(x)] for x in (gain[ranked] / rate[ranked], gain[ranked]))
    return float(np.interp(room, size, value))
