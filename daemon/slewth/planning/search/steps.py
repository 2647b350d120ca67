"""How long a visit lasts, and how long it takes to get to it from the one before."""

import numpy as np

from slewth.base.jit import inlined
from slewth.planning.search.model import TURNING_STEP_MS, Model, Turning

_SIDEREAL_DAY_MS = 86_164_091
_BETWEEN_SAMPLES = 0.25
"""The most that a straight line between two samples is off, in steps of drift."""


@inlined
def shortened(exposure: int, share: float, least: int, tick: int) -> int:
    return min(exposure, max(least, int(np.ceil(exposure * share / tick)) * tick))


@inlined
def length_of(model: Model, field: int, nth: int, level: int) -> int:
    """Of a field's visit, counted from 0."""
    exposure = model.ladder[level]
    if model.is_simple or model.recipes.share[field, nth] >= 1:
        return exposure
    event = model.events[model.event[field]]
    return shortened(exposure, model.recipes.share[field, nth], event.least, event.tick)


@inlined
def change_of(model: Model, before: int, its_nth: int, after: int, nth: int) -> int:
    if model.is_simple or model.recipes.band[before, its_nth] == model.recipes.band[after, nth]:
        return 0
    return model.recipes.change


@inlined
def link_of(model: Model, before: int, after: int, change: int, free: int) -> int:
    """The slew that begins at `free`, and then the `change` of band."""
    slew = model.slew[before, after]
    if model.is_simple or min(before, after) >= model.choices:
        return slew
    if len(model.turning.pace) and before != after:
        slew = max(slew, _turning(model.turning, before, after, change, free))
    return slew + change


@inlined
def _turning(turning: Turning, before: int, after: int, change: int, free: int) -> int:
    """It allows for the sky's turning until the exposure begins."""
    place = (max(free - turning.start, 0) % _SIDEREAL_DAY_MS) / TURNING_STEP_MS
    sample, slowest = min(int(place), turning.angles.shape[1] - 1), 0.0
    for axis in range(len(turning.pace)):
        one, other = turning.angles[before, sample, axis], turning.angles[after, sample, axis]
        apart = abs(one.at - other.at + (place - sample) * (one.rate - other.rate))
        apart = abs(360 - apart) if apart > 180 else apart
        rate, acceleration = turning.pace[axis, 0], turning.pace[axis, 1]
        lasting = apart / rate + rate / acceleration + turning.settling + change
        apart += (one.drift + other.drift) * (_BETWEEN_SAMPLES + lasting / TURNING_STEP_MS)
        if apart > rate * rate / acceleration:
            slowest = max(slowest, apart / rate + rate / acceleration)
        else:
            slowest = max(slowest, 2 * np.sqrt(apart / acceleration))
    ticks = int((slowest + turning.settling) / turning.tick) + 1
    return min(ticks * turning.tick, turning.longest)
