"""The plan that ends a sequence which was cut short: one slew, and no exposures."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from slewth import __version__
from slewth.base.errors import InputError
from slewth.base.times import to_ms
from slewth.base.vectors import Array, separation_deg, unit_vector
from slewth.planning.check import Violation, check
from slewth.planning.plan import (
    EventLabel,
    EventPlan,
    Handover,
    Plan,
    Provenance,
    Slew,
    plan_id_from,
)
from slewth.spacecraft import sun_routes
from slewth.spacecraft.attitude import Attitude, named
from slewth.spacecraft.blackouts import Blackout
from slewth.spacecraft.ephemeris import track_over
from slewth.spacecraft.keepouts import MARGIN_DEG
from slewth.spacecraft.mission import Mission

ONLY_ENDS = "it only ends a sequence that was cut short"
_SUN_STEP_S = 600.0
_GUARD_MS = 2
"""So that rounding a quaternion to its argument's type cannot make the slew too short."""


def parking_plan(
    part: EventPlan,
    mission: Mission,
    handover: Handover,
    blackouts: Sequence[Blackout],
    name: str,
    checker: Callable[[Plan], list[Violation]] = check,
) -> Plan:
    """The least slew after which the attitude is safe for the whole hold. `part` is the event
    whose sequence it ends."""
    fault: object = "the Sun would catch up with every attitude"
    for origin, target, what in _choices(mission, handover):
        slew_ms = _in_ticks(1000 * mission.slew_time_s(origin, target) + _GUARD_MS, mission)
        start_ms = _first_room(to_ms(handover.time), slew_ms, blackouts, mission)
        slew = Slew(
            **dict(target),
            start=(start_ms + to_ms(mission.band_lead_s)) / 1000,
            duration_s=slew_ms / 1000,
            from_unknown=origin is None,
        )
        # A known attitude is taken over at once, so that it is still held when the slew has room.
        opening_ms = (
            _first_room(to_ms(handover.time), 0, blackouts, mission) if origin else start_ms
        )
        start, released = opening_ms / 1000, slew.end + mission.slew.hold
        if not _stays_clear(target, mission, slew.end, released):
            continue
        plan = Plan(
            plan_id=plan_id_from(part.event_id, f"parking {name}"),
            event=EventLabel(id=part.event_id, time=part.event_time),
            problem=part.problem,
            reason=ONLY_ENDS,
            notes=(f"the sequence ends {what}",),
            opening=Handover(time=start, attitude=origin),
            slews=(slew,),
            strategy=part.strategy,
            blackouts=tuple(b for b in blackouts if b.end > handover.time and b.start < released),
            mission=mission.but(orbit=mission.orbit.trimmed(start, released)),
            provenance=Provenance(version=__version__, skymap_sha256="", solver="parking"),
        )
        if not (violations := checker(plan)):
            return plan
        fault = violations[0]
    raise InputError(str(fault))


def _choices(
    mission: Mission, handover: Handover
) -> Iterator[tuple[Attitude | None, Attitude, str]]:
    """From where to where, the shortest first."""
    sun = track_over(mission.orbit, handover.time, handover.time, _SUN_STEP_S).sun[0]
    if origin := handover.attitude:
        yield origin, origin, "where it was cut, which is safe through the hold"
        for step_deg in sun_routes.WAYPOINT_STEPS_DEG:
            yield origin, _backed_off(origin.angles, sun, step_deg), "farther from the Sun"
    yield None, _backed_off(np.array([0.0, 90, 0]), sun, 180), "with its back to the Sun"


def _backed_off(angles: Array, sun: Array, step_deg: float) -> Attitude:
    attitude = sun_routes.quaternion(angles)
    return Attitude(**named(sun_routes.waypoint(attitude, attitude, sun, step_deg)))


def _stays_clear(attitude: Attitude, mission: Mission, start: float, end: float) -> bool:
    track = track_over(mission.orbit, start, end, _SUN_STEP_S)
    nearest_deg = separation_deg(unit_vector(attitude.ra_deg, attitude.dec_deg), track.sun).min()
    return nearest_deg >= mission.keep_out.sun_deg + track.sun_error_deg + MARGIN_DEG


def _in_ticks(time_ms: float, mission: Mission) -> int:
    return math.ceil(time_ms / mission.commands.tick_ms) * mission.commands.tick_ms


def _first_room(free_ms: int, slew_ms: int, blackouts: Sequence[Blackout], mission: Mission) -> int:
    """For the command that sets the band, the slew, and the end, with no blackout between them."""
    start_ms = _in_ticks(free_ms, mission)
    for blackout in sorted(blackouts, key=lambda each: each.start):
        if to_ms(blackout.start) <= start_ms + to_ms(mission.band_lead_s) + slew_ms:
            start_ms = max(start_ms, _in_ticks(to_ms(blackout.end), mission))
    return start_ms
