"""Large-neighbourhood search: ruin, recreate and reorder, with an annealed acceptance."""

from typing import NamedTuple

import numpy as np

from slewth.base.jit import kernel
from slewth.planning.search.coverage import total_gain
from slewth.planning.search.model import Model, Schedule, below, copy_schedule, time_used
from slewth.planning.search.recreate import Shortlist, recreate
from slewth.planning.search.reorder import tighten
from slewth.planning.search.ruin import ruin
from slewth.planning.search.timing import time_forward

_SAME_GAIN = 1e-11


class Climate(NamedTuple):
    price: float
    """The gain that a millisecond saved is worth: it leads towards room for one more field."""
    temperature: float
    temperature_ms: float
    reorderings: int


@kernel
def anneal(
    model: Model,
    current: Schedule,
    trial: Schedule,
    best: Schedule,
    shortlist: Shortlist,
    climate: Climate,
    rounds: int,
) -> None:
    gain, best_gain = total_gain(model, current.level), total_gain(model, best.level)
    rungs = len(model.ladder) - 1
    for _ in range(rounds):
        tighten(model, current, climate.reorderings, climate.temperature_ms)
        copy_schedule(current, trial)
        change = ruin(model, trial, shortlist)
        if time_forward(model, trial):
            stride = 1 + below(rungs // 10 + 1)
            noise = model.ladder[1] * np.random.random() ** 6 if below(8) else 1.0 * model.end
            change += recreate(model, trial, shortlist, stride, 4 if rungs == 1 else 10, noise)
            saved = climate.price * (time_used(current) - time_used(trial))
            if gain + change > best_gain + _SAME_GAIN:
                best_gain = gain + change
                copy_schedule(trial, best)
            if change + saved >= climate.temperature * np.log(np.random.random()):
                gain += change
                copy_schedule(trial, current)
        if gain > best_gain - _SAME_GAIN and time_used(current) < time_used(best):
            copy_schedule(current, best)
