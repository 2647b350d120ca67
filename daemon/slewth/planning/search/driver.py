"""Runs the compiled search against a clock."""

import numpy as np

from slewth.base.vectors import Array
from slewth.planning.clock import WALL, Clock
from slewth.planning.search.anneal import Climate, anneal, keep_if_best
from slewth.planning.search.blocks import in_blocks
from slewth.planning.search.coverage import find_losses, set_levels
from slewth.planning.search.fading import time_and_settle
from slewth.planning.search.model import (
    COUNT,
    GAIN,
    STUCK,
    VALUE,
    WORTHWHILE,
    Model,
    Schedule,
    copy_schedule,
    empty_schedule,
    seed_search,
)
from slewth.planning.search.recreate import Filling, empty_shortlist, recreate
from slewth.planning.search.reorder import tighten
from slewth.planning.search.work import filling_s, round_s

_SLICE_S = 0.004
_PRICES = (0.1, 0.9)
"""The range of the price of time, in units of the marginal field's gain for it."""
_LOG_HOTTEST, _COLDEST = (-1.7, -0.3), 0.002
"""Temperatures, in units of the marginal field's gain."""
_HOTTEST_REORDERING = 0.02
"""In units of a typical slew."""
_FADING_HEAT, _TRADE_HEAT, _REORDERING_HEAT = 2.0, 0.6, 0.2
"""Where most fields fade, the order of the strong ones matters, and all must be hotter."""
_TRADES_A_FIELD, _MOST_WIDE_TRADES = 2, 24
_FALLING_RATES = 0.6 ** np.arange(1, 13)
_LEAST_PATIENCE, _PATIENCE_A_FIELD = 300, 4
_WIDE_PATIENCE, _WIDE_STRIDE = 100, 3
"""Among hundreds of timed visits a step that fails is dear, so fewer are tried at fewer rates."""
_TIGHTENING = 8_000_000
"""The most moves in a filling, times the number of visits, which a move's cost grows with."""


class Search:
    """Holds the best schedule so far, which is always feasible."""

    def __init__(self, model: Model, seed: int = 0, clock: Clock = WALL) -> None:
        self.model, self._clock = model, clock
        self.best, self._current, self._trial = (self._fixed_visits_only() for _ in range(3))
        self._shortlist = empty_shortlist(model)
        self._random = np.random.default_rng(seed)
        self._rounds_a_slice = 2
        self.rounds = 0
        seed_search(seed)

    @property
    def value(self) -> float:
        return float(self.best.worth @ VALUE)

    @property
    def value_in_hand(self) -> float:
        return float(self._current.worth @ VALUE)

    @property
    def order(self) -> Array:
        return self.best.order[: self.best.totals[COUNT]].copy()

    def fill(self, most: Array | None = None, favour: Array | None = None) -> None:
        """Add greedily to the schedule in hand: any field, or only up to the levels in `most`."""
        model, current = self.model, self._current
        most = model.most if most is None else most
        patience = _LEAST_PATIENCE + _PATIENCE_A_FIELD * model.choices
        if model.is_wide and model.is_timed:
            patience = _WIDE_PATIENCE
        for least_rate in (*self._falling_rates(), 0.0):
            filling = Filling(0.02, patience, 0.0, 0.3 * least_rate, least_rate, True)
            self._recreate(model, most, favour, filling)
        price = 0.01 * current.worth[GAIN] / max(model.end - model.start, 1) + 1e-300
        visits = int(current.totals[COUNT])
        tighten(model, current, min(200 * visits, _TIGHTENING // (1 + visits)), 0.0, price)
        self._recreate(model, most, favour, Filling(0.02, patience, 0.0, 0.0, 0.0, True))
        self._clock.charge(filling_s(model, current))

    def greedy(self, level: int) -> None:
        """One pass that adds the best field that still fits, all at one level: a baseline."""
        model = self.model._replace(least=np.full_like(self.model.least, level))
        most = np.where(model.most >= level, level, 0)
        self._recreate(model, most, None, Filling(0.0, model.choices, 0.0, 0.0, 0.0, True))

    def alone(self, event: int) -> Array:
        """The depths that a greedy plan for one event reaches, with no fixed visits in its way."""
        other = Search(self.model, clock=self._clock)
        other.best, other._current = empty_schedule(self.model), empty_schedule(self.model)
        other.fill(np.where(self.model.event == event, self.model.most, 0))
        return other.best.depth

    def start_afresh(self) -> None:
        self._current = self._fixed_visits_only()

    def start_from_blocks(self, levels: Array, sweep_ms: int, haste: float) -> None:
        order, hold = in_blocks(self.model, levels, sweep_ms, haste)
        is_placed = np.bincount(order, minlength=len(levels)) > 0
        waits = self.model.views["best_start"][: len(levels)] > 0
        self.start_from_order(order, np.maximum(levels, self.model.least) * is_placed, hold * waits)

    def start_from_order(self, order: Array, levels: Array, hold: Array) -> None:
        """Take over an order, dropping its least useful fields until it is feasible."""
        model, levels = self.model, levels.copy()
        untimed = schedule_of(model, order, levels, hold)
        is_unknown = model.views["is_timed"] & (levels[model.views["field"]] > 0)
        untimed.depth[is_unknown] = model.views["cap"][is_unknown]
        losses = self._losses(untimed)
        while not time_and_settle(model, schedule := schedule_of(model, order, levels, hold)):
            stuck = schedule.totals[STUCK]
            # What comes before a fixed visit that fits is mostly not to blame.
            since = np.flatnonzero(order[:stuck] >= model.choices).max(initial=0)
            in_the_way = np.unique(order[since : stuck + 1])
            in_the_way = in_the_way[in_the_way < model.choices]
            if not len(in_the_way):
                self.start_afresh()
                return
            weakest = in_the_way[losses[in_the_way].argmin()]
            levels[weakest], order = 0, order[order != weakest]
        self._current = schedule
        keep_if_best(schedule, self.best)

    def start_from_best(self) -> None:
        copy_schedule(self.best, self._current)

    def cool(self, duration_s: float, heat: float = 1.0) -> None:
        """One annealing cycle from the schedule in hand.

        The price of time and the temperature are drawn afresh, since no one setting suits both
        long tours and short windows.
        """
        model, random = self.model, self._random
        rate, field_gain = self.margin()
        price = rate * random.uniform(*_PRICES)
        if model.is_timed and random.random() < 0.3:
            price *= 0.02  # Where it is fading that limits a plan, time itself may be plentiful.
        hottest = heat * field_gain * 10 ** random.uniform(*_LOG_HOTTEST)
        coldest = field_gain * _COLDEST
        reorderings = 8 + int(self.best.totals[COUNT])
        is_chosen = self.best.level[: model.choices] > 0
        urgent = int(np.count_nonzero(is_chosen & model.views["is_urgent"][: model.choices]))
        mostly_fades, trades = 2 * urgent > is_chosen.sum(), _TRADES_A_FIELD * urgent
        trades = min(trades, _MOST_WIDE_TRADES) if model.is_wide else trades
        hottest *= _FADING_HEAT if mostly_fades else 1
        work_s = round_s(model, self._current)
        started = now = self._clock.now()
        while now < started + duration_s:
            progress = (now - started) / duration_s
            temperature = hottest ** (1 - progress) * coldest**progress
            temperature_ms = heat * _HOTTEST_REORDERING * model.typical_slew * 0.05**progress
            if mostly_fades:
                temperature_ms = _REORDERING_HEAT * temperature / price
            climate = Climate(
                price, temperature, temperature_ms, reorderings, trades, _TRADE_HEAT * temperature
            )
            anneal(
                model, self._current, self._trial, self.best, self._shortlist, climate,
                self._rounds_a_slice,
            )  # fmt: skip
            self.rounds += self._rounds_a_slice
            self._clock.charge(self._rounds_a_slice * work_s)
            before, now = now, self._clock.now()
            pace = min(2.0, min(_SLICE_S, duration_s / 20) / (now - before))
            self._rounds_a_slice = max(1, round(self._rounds_a_slice * pace))

    def margin(self) -> tuple[float, float]:
        """The gain a millisecond, and the gain, of the best plan's less useful fields."""
        model, levels = self.model, self.best.level
        chosen = np.flatnonzero(levels[: model.choices])
        if not len(chosen):
            rate = float(model.events["least_rate"].min()) + 1e-300
            return rate, rate * model.ladder[1]
        loss = self._losses(self.best)[chosen] + 1e-300
        time_ms = model.visits[chosen] * (model.ladder[levels[chosen]] + model.typical_slew)
        return float(np.quantile(loss / time_ms, 0.15)), float(np.quantile(loss, 0.15))

    def _falling_rates(self) -> list[float]:
        """With fading a step can cost other fields nearly all it brings, so the best go first."""
        events = self.model.events
        top_rate = events["least_rate"].max() / WORTHWHILE
        rates = _FALLING_RATES[1::_WIDE_STRIDE] if self.model.is_wide else _FALLING_RATES
        return (top_rate * rates).tolist() if events["fades"].any() else []

    def _recreate(self, model: Model, most: Array, favour: Array | None, filling: Filling) -> None:
        fields = np.flatnonzero(most[: model.choices])
        entries, self._shortlist.size[0] = self._shortlist.entries[: len(fields)], len(fields)
        entries["field"], entries["most"] = fields, most[fields]
        entries["favour"] = 1.0 if favour is None else favour[fields]
        time_and_settle(model, self._current)
        recreate(model, self._current, self._shortlist, filling)
        keep_if_best(self._current, self.best)

    def _losses(self, schedule: Schedule) -> Array:
        losses = np.zeros(len(schedule.level))
        find_losses(self.model, schedule, losses)
        return losses

    def _fixed_visits_only(self) -> Schedule:
        model = self.model
        is_fixed = np.arange(len(model.visits)) >= model.choices
        schedule = schedule_of(model, np.flatnonzero(is_fixed), model.least * is_fixed, 0)
        time_and_settle(model, schedule)
        return schedule


def schedule_of(model: Model, order: Array, levels: Array, hold: Array | int) -> Schedule:
    """It has yet to be timed and settled."""
    schedule = empty_schedule(model)
    schedule.order[: len(order)], schedule.totals[COUNT], schedule.hold[:] = order, len(order), hold
    set_levels(model, schedule, levels)
    return schedule
