"""Checks a plan from the orbit or the site up, using none of the planner's arrays."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.spatial import cKDTree

from slewth.base.errors import InputError
from slewth.base.times import DAY_S, describe_duration, format_time
from slewth.base.vectors import Array, unit_vector
from slewth.ground.telescope import GroundTelescope
from slewth.planning.allotment import spent_s
from slewth.planning.checks import mount, spacecraft
from slewth.planning.checks.violation import (
    EARLY_S,
    SAME_ATTITUDE_DEG,
    Violation,
    at,
    rotations,
    samples,
    worst,
)
from slewth.planning.plan import EventPlan, Observation, Plan, Slew

__all__ = ["SAME_ATTITUDE_DEG", "Violation", "check"]

_LONGEST_PLAN_S = 60 * DAY_S


def check(plan: Plan) -> list[Violation]:
    activities = plan.activities
    if not activities:
        return []
    violations = [*_timing(plan), *_pauses(plan), *_blackouts(plan), *_strays(plan)]
    for number, (part, seen) in enumerate(plan.parts):
        if number == 0:  # The leading event is given twice, and readers see the plan's own keys.
            part = part.but(
                event_time=plan.event.time, strategy=plan.strategy, credited=plan.credited
            )
        violations += [
            *_strategy(part, seen, plan),
            *_visits(part, seen),
            *_allotment(part, seen, plan),
        ]
    times = [plan.opening.time, *(time for a in activities for time in (a.start, a.end))]
    if max(times) - min(times) > _LONGEST_PLAN_S or min(a.duration_s for a in activities) < 0:
        return [*violations, Violation("window", "the plan's times are too far out to follow")]
    try:
        violations += [*_keep_outs(plan), *_references(plan)]
        if isinstance(mission := plan.mission, GroundTelescope):
            violations += mount.slews(plan, mission)
        else:
            violations += spacecraft.orbit_age(plan, mission)
            violations += spacecraft.slews_and_waits(plan, mission)
    except InputError as error:
        violations.append(Violation("orbit", str(error), plan.end))
    return violations


def _strays(plan: Plan) -> Iterator[Violation]:
    """An exposure that belongs to no event would escape every check of a strategy."""
    known = [part.event_id for part in plan.events]
    if len(set(known)) < len(known):
        yield Violation("event", "the plan lists an event twice")
    for seen in plan.observations:
        if known and seen.event_id not in known:
            yield at("event", seen, "is for none of the plan's events")
    if known and known[0] != plan.event.id:
        yield Violation("event", "the plan's own event is not the first of its events")


def _strategy(part: EventPlan, own: list[Observation], plan: Plan) -> Iterator[Violation]:
    strategy, mission = part.strategy, plan.mission
    earliest, latest = (part.event_time + after for after in (strategy.delay, strategy.deadline))
    longest_s = max(
        strategy.max_exposure or np.inf, strategy.exposure + mission.commands.time_resolution
    )
    for seen in own:
        if seen.start < earliest - EARLY_S:
            yield at("window", seen, f"starts before the delay ends, {format_time(earliest)}")
        if seen.end > latest + EARLY_S:
            yield at("window", seen, f"ends after the deadline, {format_time(latest)}")
        if not strategy.exposure - EARLY_S <= seen.duration_s <= longest_s + EARLY_S:
            yield at("exposure", seen, f"lasts {seen.duration_s:g} s, outside the allowed range")


def _timing(plan: Plan) -> Iterator[Violation]:
    activities = plan.activities
    if activities[0].start < plan.opening.time - EARLY_S:
        yield at("overlap", activities[0], "starts before the sequence opens")
    for before, after in pairwise(activities):
        if after.start < before.end - EARLY_S:
            kind = (
                "slew overlap" if isinstance(before, Slew) or isinstance(after, Slew) else "overlap"
            )
            yield at(
                kind, after, f"starts {before.end - after.start:.3f} s before the one before ends"
            )


def _pauses(plan: Plan) -> Iterator[Violation]:
    """For the readout, and for a change of band, which comes after any slew but the first."""
    pace, before, free, slewing_s = plan.mission.slew, None, plan.opening.time, 0.0
    for each in plan.activities if pace.readout or pace.band_change else ():
        if not isinstance(each, Observation):
            slewing_s += each.duration_s
            continue
        readout_s = pace.readout * bool(before)
        change_s = pace.band_change * (before is None or before.band != each.band)
        if (gap_s := each.start - free) < readout_s - EARLY_S:
            yield at(
                "readout", each, f"starts {gap_s:.3f} s after the one before, during its readout"
            )
        elif gap_s < max(readout_s, slewing_s) + change_s - EARLY_S and change_s:
            yield at("band", each, f"leaves under {change_s:g} s for the change of band")
        before, free, slewing_s = each, each.end, 0.0


def _allotment(part: EventPlan, own: list[Observation], plan: Plan) -> Iterator[Violation]:
    """Of this plan alone. It does not hold what earlier ones took."""
    most_fields, most_s = part.strategy.max_fields, part.strategy.max_time
    if most_fields and own and (count := _fields_among(own)) > most_fields:
        yield at("allotment", own[-1], f"ends {count} fields, over max_fields ({most_fields})")
    if most_s and own:
        spent = spent_s(plan.observations, plan.slews, plan.mission, with_returns=False)
        if (time_s := spent[own[0].event_id]) > most_s + 10 * EARLY_S:
            yield at("allotment", own[-1], f"ends {describe_duration(time_s)}, over max_time")


def _fields_among(own: list[Observation]) -> int:
    return len(set(_first_alike(unit_vector(*np.array([seen.angles[:2] for seen in own]).T))))


def _first_alike(points: Array) -> list[int]:
    """For each, the first that is the same. Those decoded from commands differ in last digits."""
    same = cKDTree(points).query_ball_point(points, np.radians(SAME_ATTITUDE_DEG))
    return [min(alike) for alike in same]


def _references(plan: Plan) -> Iterator[Violation]:
    """Only where the mission's tables are at hand, since a plan does not hold them."""
    grid = plan.mission.grid
    if not grid.references or not all(f.is_file() for f in (grid.references, grid.file) if f):
        return
    for band in {seen.band or plan.strategy.band for seen in plan.observations}:
        own = [seen for seen in plan.observations if (seen.band or plan.strategy.band) == band]
        fields, places = grid.load(band), np.array([seen.angles[:2] for seen in own])
        tree = cKDTree(unit_vector(fields.ra_deg, fields.dec_deg))
        for n in np.flatnonzero(
            tree.query(unit_vector(*places.T))[0] > np.radians(SAME_ATTITUDE_DEG)
        ):
            yield at("reference", own[n], f"is of no field with a reference image in {band}")


def _blackouts(plan: Plan) -> Iterator[Violation]:
    activities = plan.activities
    start, end = np.array([(activity.start, activity.end) for activity in activities]).T
    for blackout in plan.blackouts:
        name = f"the blackout from {format_time(blackout.start)}"
        if blackout.start <= plan.opening.time < blackout.end:
            yield Violation("blackout", f"the sequence opens in {name}", plan.opening.time)
        for n in np.flatnonzero(
            (start < blackout.end - EARLY_S) & (end > blackout.start + EARLY_S)
        ):
            yield at("blackout", activities[n], f"runs into {name}")


def _visits(part: EventPlan, own: list[Observation]) -> Iterator[Violation]:
    """A field is known by its attitude, not by its name, which the commands do not carry."""
    if not own:
        return
    seen = sorted(own, key=lambda observation: observation.start)
    axes = rotations([*part.credited, *seen]).as_matrix().reshape(-1, 9)
    count = {n: visited.visits for n, visited in enumerate(part.credited)}
    last_end = {n: visited.last_end for n, visited in enumerate(part.credited)}
    latest = {}
    for observation, field in zip(seen, _first_alike(axes)[len(part.credited) :], strict=True):
        gap_s = observation.start - last_end.get(field, -np.inf)
        if gap_s < part.strategy.cadence - EARLY_S:
            yield at("cadence", observation, f"comes only {gap_s:.3f} s after the field's last")
        if observation.band not in (None, band := part.strategy.band_after(count.get(field, 0))):
            yield at("band", observation, f"is in the band {observation.band}, not {band}")
        count[field] = count.get(field, 0) + 1
        last_end[field], latest[field] = observation.end, observation
    for field, observation in latest.items():
        if count[field] < part.strategy.visits:
            yield at(
                "visits",
                observation,
                f"is the field's last, of {count[field]} and not {part.strategy.visits}",
            )


def _keep_outs(plan: Plan) -> Iterator[Violation]:
    seen, mission = [], plan.mission
    for observation in plan.observations:
        if len(mission.gaps(observation.start, observation.end)):
            yield at("orbit", observation, "is outside the orbit's table")
        else:
            seen.append(observation)
    if not seen:
        return
    start, duration = np.array([(o.start, o.duration_s) for o in seen]).T
    owner, along = samples(duration / (mission.sampling_step_s / 2))
    track = mission.track_at(start[owner] + along * duration[owner])
    frames = rotations(seen).as_matrix()[owner]
    for keep_out in mission.keep_outs(track):
        for n, depth_deg in worst(owner, keep_out.clearance_deg(frames)):
            yield at(keep_out.kind, seen[n], f"is {keep_out.excuse}, by {depth_deg:.3f} deg")
    closure = mission.closure(track)
    for n in np.unique(owner[closure.holds]):
        yield at(closure.kind, seen[n], f"is {closure.excuse}")
