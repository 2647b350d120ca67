"""Best-first branch and bound over CBC's linear programs.

CBC's own tree gives a bound that can be trusted only once it has finished. Here the best open
node is a bound at every moment, so the search can be stopped whenever the time is up.
"""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import mip
import numpy as np

from slewth.base.vectors import Array
from slewth.planning.selection.model import Selection

_WHOLE = 1e-5

Limit = tuple[mip.Var, float, float]
"""A variable, and its lower and upper bound."""


@dataclass(frozen=True)
class Node:
    bound: float
    limits: tuple[Limit, ...]
    branches: tuple[Limit, ...]
    """Empty if the solution needs no branching."""
    chosen: Array
    exposure_ms: Array


def best_first(selection: Selection) -> Iterator[Node]:
    """Open nodes, each with the highest bound left; it ends at one that needs no branching."""
    heap: list[tuple[float, int, Node]] = []
    serial = itertools.count()
    pending: list[tuple[Limit, ...]] = [()]
    while True:
        for limits in pending:
            if child := _solve(selection, limits):
                heapq.heappush(heap, (-child.bound, next(serial), child))
        if not heap:
            return
        node = heapq.heappop(heap)[2]
        yield node
        if not node.branches:
            return
        pending = [(*node.limits, branch) for branch in node.branches]


def _solve(selection: Selection, limits: tuple[Limit, ...]) -> Node | None:
    original = [(variable, variable.lb, variable.ub) for variable, _, _ in limits]
    try:
        for variable, low, high in limits:
            variable.lb, variable.ub = max(low, variable.lb), min(high, variable.ub)
        bound = selection.solve_relaxed()
        if bound is None:
            return None
        y = np.zeros((len(selection.y), len(selection.ladder_ms)))
        for field, own in enumerate(selection.y):
            if own[0].x > _WHOLE:
                y[field, : len(own)] = [variable.x for variable in own]
        mean_ms = y @ np.diff(selection.ladder_ms, prepend=0)
        exposure_ms = mean_ms / np.maximum(y[:, 0], _WHOLE)
        return Node(bound, limits, _branches(selection, y), y[:, 0], exposure_ms)
    finally:
        for variable, low, high in original:
            variable.lb, variable.ub = low, high


def _branches(selection: Selection, y: Array) -> tuple[Limit, ...]:
    count = float(y[:, 0].sum())
    if abs(count - round(count)) > 1e-3:
        return (selection.count, 0, np.floor(count)), (selection.count, np.ceil(count), mip.INF)
    # An exposure between two rungs is one fractional y. More of them stand for a lottery between
    # exposures, which no plan can play; split the field that gains the most from one.
    lottery = np.minimum(y, 1 - np.c_[np.ones(len(y)), y[:, :-1]])
    lottery[:, 0] = np.minimum(y[:, 0], 1 - y[:, 0])
    lottery[lottery < _WHOLE] = 0
    stake = (lottery * selection.stakes).sum(axis=1)
    field = int(stake.argmax())
    if stake[field] <= 0:
        return ()
    own = selection.y[field]
    weight = np.cumsum(lottery[field] * selection.stakes[field])
    rung = int(np.searchsorted(weight, weight[-1] / 2))
    if rung == 0:
        return (own[0], 0, 0), (own[0], 1, 1)
    return (own[rung], 0, 0), (own[rung - 1], 1, 1)
