"""Upper limits that need no solver, so that every plan has one from the start."""

import healpy
import numpy as np

from slewth.base.vectors import Array
from slewth.planning.preparation.pool import Pool
from slewth.planning.preparation.problem import Problem
from slewth.planning.search.coverage import total_gain
from slewth.planning.solvers.timed_area import timed_area_bound
from slewth.sky.pixels import PIXEL_ORDER
from slewth.sky.skymap import cell_area_deg2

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


def area_bound(pool: Pool) -> float:
    """The objective if footprints could be cut up and laid on the best sky that is ever clear.

    Each has the longest exposure, at the source's brightest.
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
    bound = _best_filling(gain, density, area_deg2)
    price = (_best_filling(gain, density, 1.1 * area_deg2) - bound) / (0.1 * area_deg2 + 1e-300)
    is_needed = scene.strategy.pointing == "free" or scene.pixel_order > PIXEL_ORDER
    if scene.credited or scene.helps or price <= 0 or not is_needed:
        return bound
    field_ms = scene.strategy.visits * (scene.least_exposure_ms + slew_ms)
    deg2_a_ms = footprint.area_deg2(float(border_deg)) / field_ms
    return min(bound, timed_area_bound(pool, gain, deg2_a_ms, slew_ms, price))


def _best_filling(gain: Array, rate: Array, room: float) -> float:
    """The fractional knapsack: items that bring up to `gain` at `rate` for a unit of room."""
    ranked = np.argsort(-rate)[: np.count_nonzero(rate > 0)]
    size, value = (np.r_[0, np.cumsum(x)] for x in (gain[ranked] / rate[ranked], gain[ranked]))
    return float(np.interp(room, size, value))
