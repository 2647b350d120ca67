"""Finds how long a sweep should be: long ones change band less, short ones suit the windows."""

import numpy as np

from slewth.base.vectors import Array
from slewth.planning.search.driver import Search

_TRIALS = 5
_SHARE = 0.3
"""Of the time, for all the trials."""
_LEAST_VISITS = 16
_SHORTEST_SWEEP_MS = 600_000
_HASTE = 1.5
_HEAT = 0.2


class Sweeping:
    """It does nothing for a plan that is not wide, or has few visits."""

    def __init__(self, search: Search, time_s: float) -> None:
        model, order = search.model, search.order
        self._search, self._trial_s = search, _SHARE * time_s / _TRIALS
        self._values: dict[int, float] = {}
        self.untried: list[int] = []
        order = order[order < model.choices]
        if model.is_wide and len(order) >= _LEAST_VISITS:
            work_ms = (model.ladder[search.best.level[order]] + model.typical_slew).sum()
            shortest_ms = max(model.cadences[order].max(), _SHORTEST_SWEEP_MS)
            longest_ms = max(1.15 * work_ms / model.visits[order].max(), shortest_ms)
            lengths = np.geomspace(shortest_ms, longest_ms, _TRIALS).round().astype(int)
            self.untried = np.unique(lengths).tolist()

    def try_next(self, left_s: float) -> None:
        search, sweep_ms = self._search, self.untried.pop(len(self.untried) // 2)
        search.start_from_blocks(search.best.level, sweep_ms, _HASTE)
        search.fill()
        search.cool(min(self._trial_s, left_s), _HEAT)
        self._values[sweep_ms] = search.value_in_hand

    def start_from(self, levels: Array, preference: Array) -> None:
        """Sequence fields that were chosen elsewhere, and fill what room is left."""
        search = self._search
        if self._values and levels[: search.model.choices].any():
            search.start_from_blocks(
                levels, max(self._values, key=self._values.__getitem__), _HASTE
            )
        else:
            search.start_afresh()
        search.fill(levels, preference)
        search.fill()
