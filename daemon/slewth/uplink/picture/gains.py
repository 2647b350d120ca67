"""When an event's objective rises, also by exposures that are made for other events."""

import numpy as np

from slewth.base.vectors import Array
from slewth.planning.plan import EventLabel, Observation, Plan
from slewth.planning.preparation.credit import angles_key, frames_at, visits_by_field
from slewth.sky.skymap import SkyMap
from slewth.spacecraft.attitude import Attitude
from slewth.uplink.picture.subject import Event


def gains_of(plan: Plan, event: Event) -> tuple[float, list[tuple[float, float]]]:
    """What it has before the plan begins; and each time that it gains, with how much.

    A plan books only what an exposure brings its own event. The rest of the objective comes from
    fields flown earlier and from other events' fields, which share it by the probability in them.
    """
    part = event.part
    steps = [(seen.end, seen.gain) for seen in event.observations]
    rest = max(part.objective - sum(gain for _, gain in steps), 0.0)
    earlier = [each for each in part.credited if each.visits >= part.strategy.visits]
    lent = _lent(plan, event)
    shares = np.zeros(len(earlier) + len(lent))
    if event.skymap and lent:
        shares = _probabilities(plan, event.skymap, [*earlier, *lent])
    elif lent and not earlier:
        shares[-1] = 1  # With no map to tell by, it is claimed as late as it can be.
    gains = rest * shares[len(earlier) :] / (shares.sum() or 1)
    steps += [(seen.end, float(gain)) for seen, gain in zip(lent, gains, strict=True) if gain]
    return max(rest - float(gains.sum()), 0.0), sorted(steps)


def _lent(plan: Plan, event: Event) -> list[Observation]:
    """The first visits to other events' fields that have all the visits that this one needs."""
    part = event.part
    label = EventLabel(id=part.event_id, time=part.event_time)
    before = {angles_key(each): each.visits for each in part.credited}
    return [
        visits[0]
        for visits in visits_by_field(plan.observations, label, part.strategy)
        if visits[0] not in event.observations
        and len(visits) + before.get(angles_key(visits[0]), 0) >= part.strategy.visits
    ]


def _probabilities(plan: Plan, skymap: SkyMap, fields: list[Attitude]) -> Array:
    """In each field, and in none before it."""
    directions, left = skymap.directions(skymap.order, skymap.index), skymap.probability.copy()
    found = []
    for frame in frames_at(fields):
        inside = plan.mission.field_of_view.contains(directions @ frame)
        found.append(left[inside].sum())
        left[inside] = 0
    return np.array(found)
