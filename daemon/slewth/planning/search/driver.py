"""Runs the compiled search against the clock."""

import time

import numpy as np

from slewth.base.vectors import Array
from slewth.planning.search.anneal import Climate, anneal
from slewth.planning.search.coverage import gain_by_change, total_gain
from slewth.planning.search.model import (
    COUNT,
    Model,
    Schedule,
    copy_schedule,
    empty_schedule,
    seed_search,
)
from slewth.planning.search.recreate import empty_shortlist, recreate
from slewth.planning.search.reorder import tighten
from slewth.planning.search.timing import time_forward

_SLICE_S = 0.004
_PRICES = (0.1, 0.9)
"""The range of the price of time, in units of the marginal field's gain for it."""
_LOG_HOTTEST, _COLDEST = (-1.7, -0.3), 0.002
"""Temperatures, in units of the marginal field's gain."""
_HOTTEST_REORDERING = 0.02
"""In units of a typical slew."""


class Search:
    """Holds the best schedule so far, which is always feasible."""

    def __init__(self, model: Model, seed: int = 0) -> None:
        self.model = model
        self.best, self._current, self._trial = (empty_schedule(model) for _ in range(3))
        self._shortlist = empty_shortlist(model)
        self._random = np.random.default_rng(seed)
        self._rounds_a_slice = 2
        self.rounds = 0
        seed_search(seed)

    @property
    def gain(self) -> float:
        return total_gain(self.model, self.best.level)

    @property
    def order(self) -> Array:
        return self.best.order[: self.best.totals[COUNT]].copy()

    def fill(self, most: Array | None = None, favour: Array | None = None) -> None:
        """Add greedily to the schedule in hand: any field, or only up to the levels in `most`."""
        model, shortlist = self.model, self._shortlist
        most = model.most if most is None else most
        fields = np.flatnonzero(most)
        size = shortlist.size[0] = len(fields)
        for attempt in range(2):
            shortlist.field[:size], shortlist.most[:size] = fields, most[fields]
            shortlist.favour[:size] = 1.0 if favour is None else favour[fields]
            if attempt:
                tighten(model, self._current, 200 * min(int(self._current.totals[COUNT]), 200), 0.0)
            time_forward(model, self._current)
            recreate(model, self._current, shortlist, 1 + len(model.ladder) // 50, 300, 0.0)
        self._keep_if_best()

    def start_from_selection(self, levels: Array, preference: Array) -> None:
        """Sequence fields that were chosen elsewhere, and fill what room is left."""
        self._current = empty_schedule(self.model)
        self.fill(levels, preference)
        self.fill()

    def start_from_order(self, order: Array, levels: Array) -> None:
        """Take over an order, dropping its least useful fields until it is feasible."""
        levels = levels.copy()
        while True:
            self._current = schedule_of(self.model, order, levels)
            if time_forward(self.model, self._current):
                break
            chosen = np.flatnonzero(levels).tolist()
            weakest = max(chosen, key=lambda field: gain_by_change(self.model, levels, field, 0))
            levels[weakest], order = 0, order[order != weakest]
        self._keep_if_best()

    def start_from_best(self) -> None:
        copy_schedule(self.best, self._current)

    def cool(self, duration_s: float, heat: float = 1.0) -> None:
        """One annealing cycle from the schedule in hand.

        The price of time and the temperature are drawn afresh, since no one setting suits both
        long tours and short windows.
        """
        model = self.model
        rate, field_gain = self.margin()
        price = rate * self._random.uniform(*_PRICES)
        hottest = heat * field_gain * 10 ** self._random.uniform(*_LOG_HOTTEST)
        coldest = field_gain * _COLDEST
        reorderings = 8 + int(self.best.totals[COUNT])
        started = now = time.perf_counter()
        while now < started + duration_s:
            progress = (now - started) / duration_s
            temperature = hottest ** (1 - progress) * coldest**progress
            temperature_ms = heat * _HOTTEST_REORDERING * model.typical_slew * 0.05**progress
            climate = Climate(price, temperature, temperature_ms, reorderings)
            anneal(
                model, self._current, self._trial, self.best, self._shortlist, climate,
                self._rounds_a_slice,
            )  # fmt: skip
            self.rounds += self._rounds_a_slice
            before, now = now, time.perf_counter()
            pace = min(2.0, min(_SLICE_S, duration_s / 20) / (now - before))
            self._rounds_a_slice = max(1, round(self._rounds_a_slice * pace))

    def margin(self) -> tuple[float, float]:
        """The gain a millisecond, and the gain, of the best plan's less useful fields."""
        model, levels = self.model, self.best.level
        chosen = np.flatnonzero(levels).tolist()
        if not len(chosen):
            return model.least_rate, model.least_rate * model.ladder[1] + 1e-300
        loss = np.array([-gain_by_change(model, levels, field, 0) for field in chosen])
        time_ms = model.visits[chosen] * (model.ladder[levels[chosen]] + model.typical_slew)
        return float(np.quantile(loss / time_ms, 0.15)), float(np.quantile(loss, 0.15)) + 1e-300

    def _keep_if_best(self) -> None:
        if total_gain(self.model, self._current.level) > self.gain:
            copy_schedule(self._current, self.best)


def schedule_of(model: Model, order: Array, levels: Array) -> Schedule:
    schedule = empty_schedule(model)
    schedule.order[: len(order)], schedule.level[:], schedule.totals[COUNT] = (
        order,
        levels,
        len(order),
    )
    return schedule
