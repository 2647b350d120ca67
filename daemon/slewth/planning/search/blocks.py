"""Orders fields in blocks, each swept once for every visit.

A good plan in several bands has few changes of band. Moves of single visits seldom get rid of one,
so the search is started from such an order.
"""

import numpy as np

from slewth.base.jit import kernel
from slewth.base.vectors import Array
from slewth.planning.search.fading import foreseen_gain
from slewth.planning.search.model import Model
from slewth.planning.search.timing import earliest_fit

_STEP_MS, _MOST_STEPS = 120_000, 400


def in_blocks(model: Model, levels: Array, sweep_ms: int, haste: float) -> tuple[Array, Array]:
    """An order of the fields that have levels, which may not quite fit; and when each is to begin.

    A sweep takes the nearest field next, but one that will be worse off later counts as nearer, by
    up to `haste` of its own visits.
    """
    fields = np.flatnonzero(levels[: model.choices])
    sweep_ms = max(sweep_ms, int(model.cadences[fields].max()))
    step_ms = max(_STEP_MS, (model.end - model.start) // _MOST_STEPS)
    shares = np.zeros((len(fields), 2 + (model.end - model.start) // step_ms))
    _gains(model, np.zeros(len(model.views), np.int64), fields, levels, sweep_ms, step_ms, shares)
    shares /= np.maximum(shares.max(axis=1, keepdims=True), 1e-300)
    later = np.cumsum(shares[:, ::-1], axis=1)[:, ::-1]
    steps = np.cumsum(np.flip(shares.any(axis=0)))[::-1]
    lengths = model.ladder[levels[fields]]
    cost = haste * (lengths + model.typical_slew)[:, None] * (later / np.maximum(steps, 1) - shares)
    cost[shares <= 0] = np.inf

    recipe = np.unique(np.c_[model.recipes.band, model.visits][fields], axis=0, return_inverse=True)
    visits = [(int(model.windows.of(f)[0, 0]), f) for f in range(model.choices, len(levels))]
    hold, time = np.zeros(len(levels), np.int64), model.start
    while time < model.end:
        block, began = list[int](), time
        while time < min(began + sweep_ms, model.end):
            now = cost[:, (time - model.start) // step_ms]
            if block:
                now = np.where(recipe[1] == recipe[1][block[0]], now, np.inf)
                now += model.slew[fields[block[-1]], fields]
            if not np.isfinite(now[choice := int(now.argmin())]):
                break
            slew = model.slew[fields[block[-1]], fields[choice]] if block else model.typical_slew
            hold[fields[choice]], cost[choice] = time, np.inf
            block.append(choice)
            time += int(slew + lengths[choice])
        if not block:
            time += step_ms
            continue
        members = fields[block]
        period = max(time - began + model.recipes.change, model.cadences[members[0]])
        for nth in range(model.visits[members[0]]):
            visits += zip((hold[members] + nth * period).tolist(), members.tolist(), strict=True)
        time += nth * period + model.recipes.change
    return np.array([field for _, field in sorted(visits)], np.int64), hold


@kernel
def _gains(
    model: Model, depths: Array, fields: Array, levels: Array, sweep: int, step: int, gains: Array
) -> None:
    """[field, step] What each would gain alone if it began then; 0 unless all its visits fit."""
    for row, field in enumerate(fields):
        exposure, visits = model.ladder[levels[field]], model.visits[field]
        gain = -1.0
        for column in range(gains.shape[1]):
            first, fits = model.start + column * step, True
            for nth in range(visits):
                start = first + nth * sweep
                fits = fits and earliest_fit(model.windows, field, start, exposure) < start + step
            if fits and (gain < 0 or (model.views[field].is_timed and column % 4 == 0)):
                last = first + (visits - 1) * sweep
                gain = foreseen_gain(model, depths, field, levels[field], first, last)
            gains[row, column] = gain * fits if gain > 0 else 0.0
