"""Turns a solution into exposures, with slews between them."""

from collections import Counter

import numpy as np

from slewth.base.times import to_ms
from slewth.base.vectors import Array
from slewth.planning.allotment import spent_s
from slewth.planning.finishing.naming import hosts_in
from slewth.planning.finishing.pointing import router_for
from slewth.planning.finishing.routing import Timeline, Unroutable
from slewth.planning.plan import Observation
from slewth.planning.preparation.credit import angles_key
from slewth.planning.preparation.problem import Solution
from slewth.planning.preparation.scene import Scene
from slewth.spacecraft.attitude import named


def routed(solution: Solution) -> tuple[Solution, Timeline]:
    """Fields to which there is no safe way are dropped. Fixed visits can always be flown."""
    problem, router = solution.problem, router_for(solution.problem.flight)
    while len(free := np.flatnonzero(solution.order < problem.model.choices)):
        stuck = len(solution.order)
        if (starts_ms := solution.starts_ms()) is not None:
            try:
                timeline = router.route(_observations(solution, starts_ms))
                _check_time_allotted(solution, timeline)
                return solution, timeline
            except Unroutable as error:
                stuck = error.visit
        nearest = free[np.abs(free - stuck + 0.25).argmin()]
        solution = solution.without(solution.order[nearest])
    return solution, router.route(problem.fixed)


def _check_time_allotted(solution: Solution, timeline: Timeline) -> None:
    """The opening that is flown can be longer than the one that the search reckoned with."""
    problem = solution.problem
    if problem.model.is_allotted:
        spent = spent_s(timeline.observations, timeline.slews, problem.flight.mission)
        for part in problem.parts:
            left_ms = part.scene.time_left_ms
            if left_ms is not None and to_ms(spent[part.scene.event.id]) > left_ms:
                raise Unroutable(int(np.flatnonzero(np.isin(solution.order, part.fields))[-1]))


def _observations(solution: Solution, starts_ms: Array) -> list[Observation]:
    problem, fields, model = solution.problem, solution.problem.fields, solution.problem.model
    visits: Counter[object] = Counter()
    for event, part in enumerate(problem.parts):
        visits.update({(event, *angles_key(v)): v.visits for v in part.scene.credited})
    observations = []
    timing = zip(solution.order.tolist(), starts_ms.tolist(), solution.lengths_ms(), strict=True)
    for field, start_ms, length_ms in timing:
        if field >= model.choices:
            observations.append(problem.fixed[field - model.choices])
            continue
        event = int(model.event[field])
        scene, key = problem.parts[event].scene, (event, *fields.angles[field].tolist())
        visits[key] += 1
        observations.append(
            Observation(
                **named(fields.angles[field]),
                start=start_ms / 1000,
                duration_s=length_ms / 1000,
                field=fields.names[field],
                visit=visits[key],
                event_id=scene.event.id,
                band=scene.strategy.band_after(visits[key] - 1),
            )
        )
    for part in problem.parts:
        own = np.flatnonzero(np.isin(solution.order, part.fields))
        _describe(observations, own, fields.frames[solution.order[own]], part.scene)
    return observations


def _describe(observations: list[Observation], own: Array, frames: Array, scene: Scene) -> None:
    """Adds depths, altitudes and galaxies."""
    seen, centres = [observations[number] for number in own], frames[..., 0]
    bands, length_s = np.array([e.band for e in seen]), np.array([e.duration_s for e in seen])
    middle, limit = np.array([each.start for each in seen]) + length_s / 2, np.zeros(len(own))
    for band in set(bands.tolist()):
        its = bands == band
        limit[its] = scene.limiting_mag(band, centres[its], middle[its], length_s[its])
    altitude_deg = scene.mission.altitude_deg(centres, middle) if seen else None
    for n, (number, names) in enumerate(zip(own.tolist(), hosts_in(scene, frames), strict=True)):
        observations[number] = seen[n].but(
            galaxies=names,
            limiting_mag=round(float(limit[n]), 3),
            altitude_deg=None if altitude_deg is None else round(float(altitude_deg[n]), 2),
        )
