"""Upper limits that need no solver, so that every plan has one from the start."""

import healpy
import numpy as np

from slewth.base.vectors import Array
from slewth.planning.preparation.problem import Problem
from slewth.planning.preparation.scene import Scene
from slewth.planning.search.coverage import total_gain
from slewth.sky.pixels import PIXEL_ORDER
from slewth.sky.skymap import cell_area_deg2

_ANY_SKY_E_S = np.array([[0.0], [1e6]])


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


def area_bound(scene: Scene) -> float:
    """The objective if footprints could be cut up and laid on the best pixels anywhere.

    Each has the longest exposure, at the source's brightest.
    """
    # A pixel counts by its centre, so a footprint can hold pixels that reach beyond its edge.
    border_deg = float(healpy.max_pixrad(2**PIXEL_ORDER, degrees=True))
    field_deg2 = scene.mission.field_of_view.area_deg2(border_deg)
    pace = scene.mission.slew
    settling_ms = min(1000 * pace.settling, scene.cadence_ms)
    settling_ms = max(settling_ms, 1000 * pace.readout)
    closed_ms = np.clip(scene.flight.closures_ms, scene.start_ms, scene.end_ms)
    span_ms = scene.end_ms - scene.start_ms - np.diff(closed_ms).sum()
    span_ms = min(span_ms, np.inf if scene.time_left_ms is None else scene.time_left_ms)
    visits = (span_ms + (1 + len(closed_ms)) * settling_ms) / (
        scene.least_exposure_ms + settling_ms
    )
    fresh = min(visits // scene.strategy.visits, scene.strategy.max_fields or np.inf)
    fields = fresh + len(scene.credited)
    dimming = scene.fading.least_dimming(scene.start_ms, scene.end_ms)
    depth_s = scene.fading.equivalent_s(scene.most_exposure_ms / 1000, dimming, _ANY_SKY_E_S).max()
    depth_s = max([depth_s, *(tally.depth_s for tally in scene.flown_tallies)])
    patches, count = scene.patches.pixels, len(scene.patches.patch)
    gain = patches.probability * scene.patches.efficiency_at(
        np.arange(count), np.full(count, depth_s)
    )
    return _best_filling(gain, gain / cell_area_deg2(patches.order), fields * field_deg2)


def _best_filling(gain: Array, rate: Array, room: float) -> float:
    """The fractional knapsack: items that bring up to `gain` at `rate` for a unit of room."""
    ranked = np.argsort(-rate)[: np.count_nonzero(rate > 0)]
    size, value = (np.r_[0, np.cumsum(x)] for x in (gain[ranked] / rate[ranked], gain[ranked]))
    return float(np.interp(room, size, value))
