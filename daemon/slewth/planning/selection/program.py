"""A linear program on CBC that grows and shrinks, and is read and written as arrays."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import mip
import numpy as np
from numpy.typing import ArrayLike

from slewth.base.vectors import Array

_IDLE_SOLVES = (3, 30)
"""A cut is dropped after so many solves without a price: if it never had one, and if it had."""
_DROPPED_AT_ONCE = 10


Kind = Literal["limit", "equal", "cut"]
"""A cut is a limit that may be dropped again while it does not bind."""


class Entries(NamedTuple):
    """Coefficients, broadcast. `new` counts among the rows or columns being added, from 0."""

    new: ArrayLike
    old: ArrayLike
    value: ArrayLike

    @classmethod
    def of(cls, matrix: Array, old: Array) -> "Entries":
        """From a matrix [new, position in `old`]."""
        new, position = np.nonzero(matrix)
        return cls(new, old[position], matrix[new, position])


class Program:
    """Maximise gain . x subject to A x <= limit, with some rows equalities, and bounds on x.

    Rows and columns keep their numbers for good. Those that were dropped read as 0.
    """

    def __init__(self) -> None:
        self._lp = mip.Model(sense=mip.MINIMIZE, solver_name=mip.CBC)
        self._lp.verbose, self._lp.threads = 0, 1
        self._lp.lp_reopt_method = mip.LP_Method.DUAL
        self._columns: dict[int, mip.Var] = {}
        self._rows: dict[int, mip.Constr] = {}
        self._patience = np.zeros(0)
        """[row] The solves for which it may yet be idle; NaN once it is dropped."""
        self.value = 0.0
        self.x, self.price = np.zeros(0), np.zeros(0)
        """Of each column, and the dual value of each row; 0 for those added since the solve."""

    @property
    def size(self) -> tuple[int, int]:
        """How many rows it has, and how many coefficients."""
        return len(self._rows), self._lp.num_nz

    def add_columns(self, gain: ArrayLike, *entries: Entries, most: ArrayLike = mip.INF) -> Array:
        gain, most = np.broadcast_arrays(np.atleast_1d(gain), most)
        columns = len(self.x) + np.arange(len(gain))
        contents = _grouped(len(gain), entries, self.has(np.arange(len(self.price))))
        for column, own, high, (rows, values) in zip(
            columns.tolist(), gain.tolist(), most.tolist(), contents, strict=True
        ):
            content = mip.Column([self._rows[row] for row in rows], values)
            self._columns[column] = self._lp.add_var(ub=high, obj=-own, column=content)
        self.x = np.concatenate([self.x, np.zeros(len(gain))])
        return columns

    def add_rows(self, limit: ArrayLike, *entries: Entries, kind: Kind = "limit") -> Array:
        limit, sense = np.atleast_1d(limit), "=" if kind == "equal" else "<"
        rows = len(self.price) + np.arange(len(limit))
        contents = _grouped(len(limit), entries, np.ones(len(self.x), bool))
        for row, own, (columns, values) in zip(
            rows.tolist(), limit.tolist(), contents, strict=True
        ):
            variables = [self._columns[column] for column in columns]
            self._rows[row] = self._lp.add_constr(mip.LinExpr(variables, values, -own, sense))
        patience = _IDLE_SOLVES[0] if kind == "cut" else np.inf
        self._patience = np.concatenate([self._patience, np.full(len(rows), patience)])
        self.price = np.concatenate([self.price, np.zeros(len(rows))])
        return rows

    def has(self, rows: Array) -> Array:
        return np.asarray(~np.isnan(self._patience[rows]))

    def idle_cuts(self) -> list[int]:
        """Those that have long had no price, if there are enough to be worth dropping."""
        spent = np.flatnonzero(self._patience <= 0).tolist()
        idle = [row for row in spent if self._rows[row].slack > 1e-6]
        return idle if len(idle) >= _DROPPED_AT_ONCE else []

    def drop(self, columns: Array, rows: list[int]) -> None:
        dropped = [*map(self._columns.pop, columns.tolist()), *map(self._rows.pop, rows)]
        if dropped:
            self._lp.remove(dropped)
        self.x[columns], self._patience[rows] = 0, np.nan

    def set_range(self, column: int, least: float, most: float) -> None:
        self._columns[column].lb, self._columns[column].ub = least, most

    def reduced_gain(self, columns: Array) -> Array:
        """What a unit more of each column would add, at the prices of the rows that it uses."""
        return -np.array([self._lp.solver.var_get_rc(self._columns[c]) for c in columns.tolist()])

    def solve(self) -> None:
        """CBC starts from the last solution."""
        status, solver = self._lp.optimize(relax=True), self._lp.solver
        if status != mip.OptimizationStatus.OPTIMAL:
            raise RuntimeError(f"CBC ended a linear program with the status {status.name}")
        self.value = -self._lp.objective_value
        columns, rows = (
            np.fromiter(numbered, np.int64) for numbered in (self._columns, self._rows)
        )
        self.x[columns] = np.fromiter(map(solver.var_get_x, self._columns.values()), float)
        self.price[rows] = -np.fromiter(map(solver.constr_get_pi, self._rows.values()), float)
        self._patience = np.maximum(self._patience - 1, _IDLE_SOLVES[1] * (self.price != 0))


def _grouped(
    count: int, entries: tuple[Entries, ...], is_present: Array
) -> Iterator[tuple[list[int], list[float]]]:
    """The positions and coefficients of each new row or column."""
    parts = [np.zeros((3, 0))]
    for own in entries:
        part = np.empty((3, *np.broadcast(*own).shape))
        part[0], part[1], part[2] = own
        parts.append(part.reshape(3, -1))
    table = np.concatenate(parts, axis=1)
    table = table[:, is_present[table[1].astype(int)]]
    new, old, value = table[:, np.argsort(table[0], kind="stable")]
    ends = np.searchsorted(new, np.arange(count + 1)).tolist()
    positions, values = old.astype(int).tolist(), value.tolist()
    for n in range(count):
        yield positions[ends[n] : ends[n + 1]], values[ends[n] : ends[n + 1]]
