"""All that the planner is told, apart from the sky map."""

from dataclasses import dataclass, field
from typing import Literal

from slewth.base.vectors import Array
from slewth.planning.plan import EventLabel, EventPlan, Handover, Observation, Visited
from slewth.planning.strategy import Strategy
from slewth.planning.taken import Log
from slewth.spacecraft.blackouts import Blackout
from slewth.spacecraft.mission import AnyMission

Solver = Literal["fast", "exact"]


@dataclass(frozen=True)
class Request:
    event: EventLabel
    mission: AnyMission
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
    effort: float | None = None
    """Stop after this much work, about a second's for 1, and ignore `time_limit_s`.

    The same request and sky map then give the same plan on one machine.
    """
    flown: tuple[Observation, ...] = ()
    """Credit, exposure by exposure. Those that miss the map are passed over."""
    others: tuple[Log, ...] = ()
    """Other telescopes' exposures, made or planned. They count with their own footprint."""

    @property
    def handover(self) -> Handover:
        return self.handovers[0] if self.handovers else Handover(time=self.event.time)


@dataclass(frozen=True)
class Target:
    """One of the events that share a sequence."""

    event: EventLabel
    strategy: Strategy
    weight: float = 1.0
    rank: int = 0
    """Targets of one rank share the spacecraft by weight; a lower one gets what they leave."""
    min_probability: float = 0.0
    """It gets no exposures unless its objective, credit included, then reaches this."""
    map_key: str = ""
    """Changes whenever its sky map does."""
    fixed: EventPlan | None = None
    """Its entry in the plan in force, if its standing exposures must be carried over as they are.

    Such a target needs no sky map.
    """


@dataclass(frozen=True)
class JointRequest:
    """Asks for one sequence that replaces all that is in force from the first handover on."""

    targets: tuple[Target, ...]
    """The first of these that gets an exposure leads the plan."""
    mission: AnyMission
    handovers: tuple[Handover, ...]
    """Earliest first. The plan takes the one from which it gets under way soonest, or the last
    that costs it nothing."""
    time_limit_s: float = 10.0
    blackouts: tuple[Blackout, ...] = ()
    flown: tuple[Observation, ...] = ()
    """Exposures before the first handover, for any event. Each counts for all that it serves."""
    standing: tuple[Observation, ...] = ()
    """What the sequence in force would go on to do, some of it for events that are no targets."""
    rehearsal: bool = False
    name: str = ""
    """With the leading event's id, it gives the plan's id."""
    seed: int = 0
    effort: float | None = None
    others: tuple[Log, ...] = ()
    """These three as in a `Request`."""
