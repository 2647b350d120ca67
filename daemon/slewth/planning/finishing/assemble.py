"""Turns a timeline into a plan, with each event's figures."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slewth import __version__
from slewth.base.errors import one_line
from slewth.planning.finishing.routing import Timeline
from slewth.planning.finishing.score import Score, score
from slewth.planning.finishing.timeline import routed
from slewth.planning.plan import EventLabel, EventPlan, Observation, Plan, Provenance, plan_id_from
from slewth.planning.preparation.flight import Flight
from slewth.planning.preparation.problem import Solution
from slewth.planning.preparation.scene import Scene

SERVED = 1e-3
"""An event with no exposures of its own is served by a plan that adds this much to it."""


@dataclass(frozen=True)
class Roster:
    """The events that a plan is for, and what it is to be called."""

    flight: Flight
    events: tuple[Scene | EventPlan, ...]
    """The first that gets an exposure leads. One not planned anew comes with its figures."""
    rehearsal: bool = False
    solver: str = "fast"
    plan_id: str | None = None
    name: str = ""
    """If there is no id it is made from this, or else from the plan's content."""
    effort: float | None = None
    seed: int = 0

    @property
    def scenes(self) -> list[Scene]:
        return [event for event in self.events if isinstance(event, Scene)]

    @cached_property
    def flown_objectives(self) -> dict[str, float]:
        return {
            s.event.id: score(s, ()).objective if s.flown or s.others else 0.0 for s in self.scenes
        }


def assemble(solution: Solution) -> Plan:
    """The plan of a solution that stands by itself."""
    problem = solution.problem
    roster = Roster(problem.flight, tuple(part.scene for part in problem.parts))
    return compose(roster, routed(solution)[1])[0]


def compose(roster: Roster, timeline: Timeline) -> tuple[Plan, dict[str, Score]]:
    """The plan, and by event id the score of each scene."""
    flight, opening = roster.flight, timeline.opening
    scenes = {scene.event.id: scene for scene in roster.scenes}
    scores = {name: score(scene, timeline.observations) for name, scene in scenes.items()}
    observations = tuple(
        seen.but(gain=scores[seen.event_id].gains.get(seen.start, 0.0))
        if seen.event_id in scores
        else seen
        for seen in timeline.observations
    )
    parts = [
        _event_plan(event, scores[event.event.id], observations)
        if isinstance(event, Scene)
        else event
        for event in roster.events
    ]
    exposed = {seen.event_id for seen in observations}
    served = {name for name, own in scores.items() if sum(own.gains.values()) > SERVED}
    lead = next((part for part in parts if part.event_id in exposed), parts[0])
    others = [part for part in parts if part is not lead and part.event_id in exposed | served]
    event = EventLabel(id=lead.event_id, time=lead.event_time)
    skymap = scenes[event.id].skymap if event.id in scenes else None
    content = roster.name or "".join(p.model_dump_json() for p in (event, opening, *observations))
    end = max((a.end for a in (*observations[-1:], *timeline.slews[-1:])), default=opening.time)
    plan = Plan(
        plan_id=roster.plan_id or plan_id_from(event.id, content),
        event=event,
        rehearsal=roster.rehearsal,
        **{key: value for key, value in lead if key in Plan.model_fields},
        probability_without_distance=(
            float(skymap.probability[~skymap.valid_distance].sum())
            if skymap and skymap.has_distance and lead.strategy.appmag is None
            else None
        ),
        notes=_notes(roster),
        opening=opening,
        observations=observations,
        slews=timeline.slews,
        blackouts=tuple(
            blackout
            for blackout in flight.blackouts
            if blackout.end > flight.track.time[0] and blackout.start < flight.track.time[-1]
        ),
        mission=flight.mission.trimmed(opening.time, end + flight.mission.hold_s),
        provenance=Provenance(
            version=__version__,
            skymap_sha256=skymap.sha256 if skymap else "",
            solver=roster.solver,
            effort=roster.effort,
            seed=roster.seed if roster.effort or roster.seed else None,
        ),
        events=(lead, *others),
        weighted_objective=sum(scenes[name].weight * own.objective for name, own in scores.items()),
    )
    return plan, scores


def _notes(roster: Roster) -> tuple[str, ...]:
    is_alone = len(roster.events) == 1
    notes = ((s, n) for s in roster.scenes for n in (*s.notes, *_what_it_rests_on(s)))
    return (*roster.flight.notes, *(n if is_alone else f"{s.event.id}: {n}" for s, n in notes))


def _what_it_rests_on(scene: Scene) -> Iterator[str]:
    if hosts := scene.hosts:
        assumed = ", which is taken to be complete" * (not scene.strategy.completeness)
        galaxies = f"{len(hosts.rows):,} galaxies of the catalogue"
        yield f"{hosts.share:.0%} of the weight is on {galaxies}{assumed}"
    if scene.helps and (names := ", ".join(one_line(log.telescope) for log in scene.others)):
        yield f"its figures count the exposures of {names}"


def _event_plan(scene: Scene, scored: Score, observations: tuple[Observation, ...]) -> EventPlan:
    useful = [seen for seen in observations if seen.start in scored.gains]
    time_to_half_s = None
    if useful:
        gained = np.cumsum([scored.gains[seen.start] for seen in useful])
        halfway = useful[int(np.searchsorted(gained, gained[-1] / 2))]
        time_to_half_s = round(halfway.end - scene.event.time, 3)
    return EventPlan(
        event_id=scene.event.id,
        event_time=scene.event.time,
        weight=scene.weight,
        problem=scene.problem,
        objective=scored.objective,
        covered=scored.covered,
        detection_probability=scored.detection_probability,
        time_to_half_s=time_to_half_s,
        credited=scene.credited,
        strategy=scene.strategy,
    )
