"""When the solvers must stop: at a time limit, or after a set amount of work."""

from dataclasses import dataclass

from slewth.planning.clock import WALL, Clock, WorkClock


@dataclass
class Budget:
    end: float
    """On `clock`."""
    clock: Clock = WALL
    reserve_s: float = 0.0
    """Kept back for checking the last plan; set once a check has been timed."""

    @classmethod
    def of(cls, duration_s: float, clock: Clock = WALL) -> "Budget":
        return cls(clock.now() + duration_s, clock)

    @classmethod
    def of_effort(cls, effort: float) -> "Budget":
        return cls.of(effort, WorkClock())

    @property
    def is_repeatable(self) -> bool:
        return isinstance(self.clock, WorkClock)

    @property
    def left_s(self) -> float:
        return self.end - self.reserve_s - self.clock.now()

    def part(self, share: float) -> "Budget":
        return self.of(share * self.left_s, self.clock)
