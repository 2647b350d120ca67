"""The plan, as written to plan.json. It holds all that is needed to check it again."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from slewth.base.files import digest, safe_name
from slewth.base.models import Instant, Record
from slewth.planning.strategy import Strategy
from slewth.spacecraft.attitude import Attitude
from slewth.spacecraft.blackouts import Blackout
from slewth.spacecraft.mission import AnyMission


class EventLabel(Record):
    id: str
    time: Annotated[Instant, AfterValidator(lambda time: round(time, 3))]


class Activity(Attitude):
    start: Instant
    duration_s: float

    @property
    def end(self) -> float:
        return round(self.start + self.duration_s, 3)


class Observation(Activity):
    field: str
    visit: int
    gain: float = 0.0
    """What this exposure adds to the objective. A field's share is booked at its first visit."""
    event_id: str | None = None
    """The event that it is made for. None in a plan with no `events`, which has only one."""
    band: str | None = None
    """None where `event_id` is."""
    limiting_mag: float | None = None
    """The faintest apparent magnitude that it detects at the field's centre, dust aside."""
    altitude_deg: float | None = Field(default=None, exclude_if=lambda value: value is None)
    """From the ground, at its mid-time."""
    galaxies: tuple[str, ...] = Field(default=(), exclude_if=lambda names: not names)
    """The likeliest hosts in the field, the best first."""
    shortfall_mag: float | None = Field(default=None, exclude_if=lambda value: value is None)
    """Only for one from a log: how much shallower it was than expected. `limiting_mag` is then
    the depth reached, at 5 sigma."""


class Slew(Activity):
    """A turn to this attitude, with the settling and any wait for the readout."""

    from_unknown: bool = False
    """The spacecraft must find its own way, and is given time for the worst case."""


class Handover(Record):
    """A moment when the spacecraft is free and at rest, and its attitude if that is known."""

    time: Instant
    attitude: Attitude | None = None


class Visited(Attitude):
    """A field that earlier plans for the same event have exposed."""

    field: str
    duration_s: float
    visits: int
    last_end: Instant


class Provenance(Record):
    version: str
    skymap_sha256: str
    solver: str
    timings_s: dict[str, float] = {}
    # Left out of the JSON unless they are set, since release 0.1.0 refuses keys that it lacks.
    effort: float | None = Field(default=None, exclude_if=lambda effort: effort is None)
    seed: int | None = Field(default=None, exclude_if=lambda seed: seed is None)
    """None for the default seed under a time limit."""


class EventPlan(Record):
    """One event's part in a plan. The figures mean what the plan's own of the same name do."""

    event_id: str
    event_time: Instant
    weight: float = 1.0
    problem: Literal[1, 2, 3]
    objective: float = 0.0
    covered: float = 0.0
    detection_probability: float | None = None
    time_to_half_s: float | None = None
    credited: tuple[Visited, ...] = ()
    strategy: Strategy


class Plan(Record):
    """One sequence. If it serves several events, the single figures are the leading one's."""

    format_version: Literal[1] = 1
    plan_id: str
    event: EventLabel
    rehearsal: bool = False
    problem: Literal[1, 2, 3]
    objective: float = 0.0
    """Probability covered (Problem 1) or of detection (2 and 3), credited visits included."""
    covered: float = 0.0
    detection_probability: float | None = None
    """The objective of Problems 2 and 3 without the piecewise linear approximation."""
    probability_without_distance: float | None = None
    bound: float | None = None
    bound_scope: str | None = None
    time_to_half_s: float | None = None
    """From the event to the end of the exposure that brings half of what this plan adds."""
    reason: str | None = None
    """Why the plan is empty."""
    notes: tuple[str, ...] = ()
    opening: Handover
    """The time of the first command, and the attitude then."""
    observations: tuple[Observation, ...] = ()
    slews: tuple[Slew, ...] = ()
    credited: tuple[Visited, ...] = ()
    strategy: Strategy
    blackouts: tuple[Blackout, ...] = ()
    mission: AnyMission
    provenance: Provenance
    events: tuple[EventPlan, ...] = ()
    """Every event that it serves, the leading one first. Read them through `parts`."""
    weighted_objective: float | None = None
    """The sum of weight times objective over all the events that were planned together."""
    weighted_bound: float | None = None

    @property
    def parts(self) -> list[tuple[EventPlan, list[Observation]]]:
        """Each event with the exposures made for it, also in a plan that has no `events`."""
        if self.events:
            return [
                (part, [seen for seen in self.observations if seen.event_id == part.event_id])
                for part in self.events
            ]
        shared = {key: getattr(self, key) for key in EventPlan.model_fields if key in dict(self)}
        only = EventPlan(event_id=self.event.id, event_time=self.event.time, **shared)
        return [(only, list(self.observations))]

    @property
    def activities(self) -> list[Activity]:
        return sorted((*self.slews, *self.observations), key=lambda activity: activity.start)

    @property
    def end(self) -> float:
        return max((activity.end for activity in self.activities), default=self.opening.time)


@dataclass(frozen=True)
class Planned:
    plan: Plan
    standing_objective: float
    """What the plan in force would reach on the same map."""
    handicap: str | None = None
    """Why the most probable position is not observed, if it cannot be."""


@dataclass(frozen=True)
class Prospect:
    """How one event fares, under a new sequence and under the one in force."""

    objective: float
    standing_objective: float
    flown_objective: float
    """From the exposures that can no longer be changed, and no others."""
    alone_objective: float
    """About what it would reach if it had the spacecraft to itself."""
    reason: str | None = None
    """Why the new sequence has nothing for it, or why its likeliest position is hidden."""
    is_refused: bool = False
    """Its map or strategy cannot be planned at all; `reason` says why."""
    first_look: float | None = None
    standing_first_look: float | None = None
    """The start of the first new exposure that serves it, under each."""


@dataclass(frozen=True)
class JointlyPlanned:
    plan: Plan
    prospects: dict[str, Prospect]
    """By event id, for every target that is not fixed."""


def plan_id_from(event_id: str, particulars: str) -> str:
    """Harmless as a file name, whatever the event is called."""
    return f"{safe_name(event_id)}-{digest(particulars.encode())[:10]}"


def tally_visits(
    observations: Iterable[Observation], earlier: Iterable[Visited] = ()
) -> tuple[Visited, ...]:
    """One entry a field, for observations in order of time that follow the `earlier` ones."""
    fields = {visited.field: visited for visited in earlier}
    for seen in observations:
        before = fields.get(seen.field)
        fields[seen.field] = Visited(
            **seen.attitude.model_dump(),
            field=seen.field,
            duration_s=min(seen.duration_s, before.duration_s) if before else seen.duration_s,
            visits=before.visits + 1 if before else 1,
            last_end=seen.end,
        )
    return tuple(fields.values())
