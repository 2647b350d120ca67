"""The fields that are left out of the pool, summed up for the sake of the bounds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slewth.base.vectors import Array

SLOTS = 36


@dataclass(frozen=True)
class Outsiders:
    """Upper limits on what the observable fields outside the pool could bring."""

    slot_edges_ms: Array
    rate: Array
    """In each slot, gain for a millisecond of exposing and slewing."""
    probability: float
    """All that they could detect, in pixels outside the pool's too."""
    nearest_ms: Array
    """The shortest slew from each pool field to one of them."""
    least_slew_ms: int
    """Between any two visits, of any fields."""
    open_ms: Array
    """Rows of start and end: the times when any of them can be exposed."""
    top_gain: float = 1.0
    """The most that any one of them could detect."""


def union(spans: Array) -> Array:
    """Rows of start and end, merged where they meet."""
    start, end = spans[np.argsort(spans[:, 0])].T
    end = np.maximum.accumulate(end)
    begins = np.flatnonzero(start > np.r_[-1, end[:-1]])
    return np.c_[start[begins], end[np.r_[begins, len(end)][1:] - 1]]


def merged(
    events: Sequence[tuple[Outsiders, float, int]], span_ms: tuple[int, int], least_slew_ms: int
) -> Outsiders:
    """One for events that are planned together, each given with its weight and least exposure.

    Between fields of different events a slew can be as short as `least_slew_ms`.
    """
    least_slew_ms = min(least_slew_ms, *(own.least_slew_ms for own, _, _ in events))
    edges = np.linspace(span_ms[0], span_ms[1] + least_slew_ms, SLOTS + 1)
    rate = np.zeros(SLOTS)
    for own, weight, exposure_ms in events:
        meets = (own.slot_edges_ms[:-1] < edges[1:, None]) & (
            own.slot_edges_ms[1:] > edges[:-1, None]
        )
        sooner = (exposure_ms + own.least_slew_ms) / (exposure_ms + least_slew_ms)
        rate = np.maximum(rate, weight * sooner * (meets * own.rate).max(axis=1))
    return Outsiders(
        edges,
        rate,
        sum(weight * own.probability for own, weight, _ in events),
        np.full(sum(len(own.nearest_ms) for own, _, _ in events), least_slew_ms),
        least_slew_ms,
        union(np.concatenate([own.open_ms for own, _, _ in events])),
        max(weight * own.top_gain for own, weight, _ in events),
    )
