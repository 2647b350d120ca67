"""All that the planner is told, apart from the sky map."""

from dataclasses import dataclass, field
from typing import Literal

from slewth.base.vectors import Array
from slewth.planning.plan import EventLabel, Handover, Observation, Visited
from slewth.planning.strategy import Strategy
from slewth.spacecraft.blackouts import Blackout
from slewth.spacecraft.mission import Mission

Solver = Literal["fast", "exact"]


@dataclass(frozen=True)
class Request:
    event: EventLabel
    mission: Mission
    strategy: Strategy = field(default_factory=Strategy)
    solver: Solver = "fast"
    time_limit_s: float = 10.0
    blackouts: tuple[Blackout, ...] = ()
    handovers: tuple[Handover, ...] = ()
    """When the plan may take over, earliest first; it takes the last that costs it nothing.

    Without any, it takes over at the event, from an unknown attitude.
    """
    credited: tuple[Visited, ...] = ()
    standing: tuple[Observation, ...] = ()
    """What the event's plan in force would go on to do; a new plan is measured against it."""
    exposure_map_s: Array | None = None
    """The exposure that each pixel needs, as a NESTED ICRS HEALPix array. Selects Problem 2."""
    fall_back: bool = False
    """Solve Problem 1, rather than refuse, if the map has no distance."""
    rehearsal: bool = False
    plan_id: str | None = None
    """By default, the event's id and a digest of the observations."""
    pool_size: int | None = None
    """How many fields to choose among, if not sized from the time available."""
    seed: int = 0

    @property
    def handover(self) -> Handover:
        return self.handovers[0] if self.handovers else Handover(time=self.event.time)
