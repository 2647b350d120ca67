"""The clocks that the planner can run against: the wall's, or one that only work moves."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol


class Clock(Protocol):
    """All that the planner decides by time, it decides by one of these."""

    def now(self) -> float:
        """In seconds, from any origin."""

    def charge(self, work_s: float) -> None:
        """Says what a step typically takes, reckoned from its size alone."""


class WallClock:
    def now(self) -> float:
        return time.monotonic()

    def charge(self, work_s: float) -> None:
        """The time passes anyway."""


@dataclass
class WorkClock:
    """It reads the same at the same step of every run, however fast or busy the machine is."""

    done_s: float = 0.0
    on_charge: Callable[[float], object] | None = None
    """Is told each new reading."""

    def now(self) -> float:
        return self.done_s

    def charge(self, work_s: float) -> None:
        self.done_s += work_s
        if self.on_charge:
            self.on_charge(self.done_s)


WALL = WallClock()
