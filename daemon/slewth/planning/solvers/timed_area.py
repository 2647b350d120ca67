"""A limit on what footprints can hold, if each must be laid on sky that is clear at its time.

Let time have a price, as a gain for a square degree. A patch pays the lowest price of the times at
which it is clear. Then no plan brings more than

    sum of area * max(0, density - its price)  +  sum of (area that a time can cover) * its price

That holds for any prices. They are raised where sky competes for time, and lowered elsewhere.
"""

import healpy
import numpy as np

from slewth.base.vectors import Array
from slewth.planning.preparation.pool import Pool
from slewth.sky.skymap import cell_area_deg2

_CELL_ORDER, _MOST_CELLS, _MOST_ENTRIES = 5, 600, 4_000_000
"""Patches are clear by the cell that they lie in. Those beyond the best cells always are."""
_POOR = 0.02
_PRICES = np.r_[0, np.geomspace(5e-3, 21, 250)]
"""Both are in units of the price that would hold if all were always clear."""
_SHARPNESS = np.geomspace(3, 60, 150)


def timed_area_bound(
    pool: Pool, gain: Array, deg2_a_ms: float, slew_ms: float, usual_price: float
) -> float:
    """`gain` is each patch's, and `slew_ms` the part of a visit's time that may come before it."""
    scene, patches = pool.scene, pool.scene.patches.pixels
    area_deg2, prices = cell_area_deg2(patches.order), _PRICES * usual_price
    most = min(_MOST_CELLS, _MOST_ENTRIES // len(scene.track.time))
    cell, centres = _cells(pool, gain / area_deg2 / usual_price, most)
    radius_deg = healpy.max_pixrad(2**_CELL_ORDER, degrees=True)
    radius_deg += scene.mission.field_of_view.reach_deg
    is_clear, supply_ms = _kinds_of_time(pool, centres, radius_deg, slew_ms)
    supply_deg2, level = supply_ms * deg2_a_ms, np.searchsorted(prices, gain / area_deg2) - 1

    def above(each: Array) -> Array:
        """[cell, price] The sum over its patches that are denser."""
        keys, shape = (cell * len(prices) + level)[level >= 0], (len(is_clear), len(prices))
        sums = np.bincount(keys, each[level >= 0], shape[0] * shape[1]).reshape(shape)
        return np.cumsum(sums[:, ::-1], axis=1)[:, ::-1]

    demand_deg2 = above(area_deg2)
    surplus, rows = above(gain) - prices * demand_deg2, np.arange(len(is_clear))
    log_price, best, is_seen = np.zeros(len(supply_ms)), np.inf, is_clear.any(axis=1)
    weights = (is_clear * supply_deg2).astype("f4")
    for sharpness in _SHARPNESS:
        # Each cell spreads its demand over its clear times, and prefers the cheap ones.
        of_time = np.searchsorted(_PRICES, np.exp(log_price)).clip(max=len(prices) - 1)
        of_cell = np.where(is_clear, of_time.astype("u1"), np.uint8(len(prices) - 1)).min(axis=1)
        best = min(best, surplus[rows, of_cell] @ is_seen + supply_deg2 @ prices[of_time])
        appeal = np.exp(-sharpness * (log_price - log_price.mean()))
        load = appeal * (
            (demand_deg2[rows, of_cell] * is_seen / (weights @ appeal + 1e-300)) @ is_clear
        )
        log_price = (log_price + np.clip(np.log(load + 1e-9) / sharpness, -0.6, 0.3)).clip(-5, 3)
    return float(best)


def _cells(pool: Pool, density: Array, most: int) -> tuple[Array, Array]:
    """Each patch's cell, and the centres of all cells but the last."""
    patches = pool.scene.patches.pixels
    index = patches.index >> 2 * (patches.order.astype(np.int64) - _CELL_ORDER)
    peak = np.zeros(12 * 4**_CELL_ORDER)
    np.maximum.at(peak, index, density)
    best = np.argsort(-peak, kind="stable")[: min(most, np.count_nonzero(peak > _POOR))]
    number = np.full(len(peak), len(best))
    number[best] = np.arange(len(best))
    return number[index], patches.skymap.directions(np.full(len(best), _CELL_ORDER), best)


def _kinds_of_time(
    pool: Pool, centres: Array, radius_deg: float, slew_ms: float
) -> tuple[Array, Array]:
    """[cell, kind] Which cells are clear, and how much time there is of each kind."""
    is_clear, supply_ms = pool.observability.near_clear(centres, radius_deg, slew_ms)
    is_clear = np.r_[is_clear, np.ones((1, len(supply_ms)), bool)]
    packed = np.ascontiguousarray(np.packbits(is_clear, axis=0).T)
    _, first, kind = np.unique(packed.view(f"V{packed.shape[1]}")[:, 0], True, True)
    supply_ms = np.bincount(kind, supply_ms)
    return is_clear[:, first[supply_ms > 0]], supply_ms[supply_ms > 0]
