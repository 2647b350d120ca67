"""Exposures of the plan in force that a new plan must keep as they are."""

from collections.abc import Callable, Sequence

from slewth.base.errors import InputError
from slewth.planning.check import Violation
from slewth.planning.finishing.assemble import Roster, compose
from slewth.planning.finishing.pointing import router_for
from slewth.planning.finishing.routing import Unroutable
from slewth.planning.plan import EventLabel, EventPlan, Observation, Plan
from slewth.planning.preparation.credit import angles_key, is_own, visited_of, visits_by_field
from slewth.planning.preparation.flight import Flight

Checker = Callable[[Plan], list[Violation]]


def with_credit(
    part: EventPlan, flown: Sequence[Observation], standing: Sequence[Observation]
) -> EventPlan:
    """Without its map, the fields of others count only where they did, or where it will go."""
    event = EventLabel(id=part.event_id, time=part.event_time)
    own = [seen for seen in (*flown, *standing) if is_own(seen, event)]
    known = {angles_key(attitude) for attitude in (*part.credited, *own)}
    fields = visits_by_field((s for s in flown if angles_key(s) in known), event, part.strategy)
    return part.but(credited=tuple(visited_of(visits, part.strategy) for visits in fields))


def still_flyable(
    flight: Flight, parts: Sequence[EventPlan], standing: Sequence[Observation], checker: Checker
) -> tuple[Observation, ...]:
    """The standing exposures of these events, but for any event that cannot keep all of its own."""
    kept: list[EventPlan] = []
    exposures: tuple[Observation, ...] = ()
    for part in parts:
        names = {other.event_id for other in (*kept, part)}
        more = sorted((s for s in standing if s.event_id in names), key=lambda seen: seen.start)
        try:
            plan = compose(Roster(flight, (*kept, part)), router_for(flight).route(more))[0]
        except (Unroutable, InputError):
            continue
        if not checker(plan):
            kept, exposures = [*kept, part], tuple(more)
    return exposures
