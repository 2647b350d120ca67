"""The ways to observe a field, which are the main columns of the selection model."""

from dataclasses import dataclass, fields

import numpy as np

from slewth.base.vectors import Array


@dataclass(frozen=True)
class Patterns:
    """A pattern is one field, one exposure, and a start for each visit. Arrays are by pattern."""

    field: Array
    rung: Array
    exposure: Array
    """The shortest of its rung, which is what it is charged for."""
    work: Array
    """The lengths of all its visits together."""
    depth: Array
    """[pattern, event] The level, in the table of gains, that its worst visit reaches."""
    window: Array
    """[pattern, visit] Its place among the windows of all fields."""
    start: Array
    """[pattern, visit] NaN for visits that the field does not need."""
    end: Array
    """[pattern, visit] With the field's reserve."""
    column: Array
    """In the linear program."""

    @classmethod
    def none(cls, events: int, visits: int) -> "Patterns":
        whole, times = np.zeros(0, np.int64), np.zeros((0, visits))
        return cls(
            whole,
            whole,
            whole,
            whole,
            np.zeros((0, events), np.int64),
            times.astype(np.int64),
            times,
            times,
            whole,
        )

    def __len__(self) -> int:
        return len(self.field)

    def __add__(self, other: "Patterns") -> "Patterns":
        return Patterns(*map(np.concatenate, zip(self._arrays(), other._arrays(), strict=True)))

    def take(self, chosen: Array) -> "Patterns":
        return Patterns(*(array[chosen] for array in self._arrays()))

    def without(self, dropped: Array) -> "Patterns":
        return self.take(np.delete(np.arange(len(self)), dropped)) if len(dropped) else self

    def _arrays(self) -> list[Array]:
        return [getattr(self, array.name) for array in fields(self)]
