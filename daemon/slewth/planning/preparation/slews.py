"""Slew times between fields, detours round the Sun included."""

from collections.abc import Callable
from functools import partial

import numpy as np

from slewth.base.times import to_ms
from slewth.base.vectors import Array, dot, length, separation_deg
from slewth.planning.plan import Handover
from slewth.planning.preparation.flight import Flight
from slewth.planning.search.model import NEVER
from slewth.planning.search.timing import arrival
from slewth.spacecraft import sun_routes
from slewth.spacecraft.attitude import nominal_roll_deg, turn_deg
from slewth.spacecraft.keepouts import MARGIN_DEG

_HARMLESS_DIP_DEG = MARGIN_DEG / 4
_DRIFT_PER_SAMPLE_DEG = 2.0


def slew_matrix(flight: Flight, angles: Array) -> Array:
    """Milliseconds from each attitude to each other; NEVER where no safe route was found."""
    attitudes, track = sun_routes.quaternion(angles), flight.track
    angle_deg = turn_deg(attitudes @ attitudes.T)
    duration = flight.slew_ms(angle_deg)
    np.fill_diagonal(duration, flight.round_up(1000 * flight.mission.slew.readout))

    sun = flight.sun
    drift_deg = float(separation_deg(track.sun, sun).max())
    samples = 3 + int(drift_deg / _DRIFT_PER_SAMPLE_DEG)
    suns = track.sun_at(np.linspace(track.time[0], flight.end, samples))
    limit_deg = flight.sun_limit_deg + MARGIN_DEG
    clearance_deg = separation_deg(sun_routes.boresight(attitudes), sun) - drift_deg - limit_deg
    off_nominal = angles[:, 2] - nominal_roll_deg(angles[:, 0], angles[:, 1], sun)
    first, second = _pairs_at_risk(
        angle_deg, clearance_deg, np.abs((off_nominal + 180) % 360 - 180)
    )

    detoured = _dips(attitudes[first], attitudes[second], suns, limit_deg)
    first, second = first[detoured], second[detoured]
    duration[first, second] = duration[second, first] = NEVER
    for step_deg in sun_routes.WAYPOINT_STEPS_DEG:
        if not len(first):
            break
        ends = attitudes[first], attitudes[second]
        via = sun_routes.quaternion(sun_routes.waypoint(*ends, sun, step_deg))
        safe = ~(_dips(ends[0], via, suns, limit_deg) | _dips(via, ends[1], suns, limit_deg))
        legs = sum(flight.slew_ms(turn_deg(dot(end, via))) for end in ends)
        duration[first[safe], second[safe]] = duration[second[safe], first[safe]] = legs[safe]  # type: ignore[index]
        first, second = first[~safe], second[~safe]
    return duration


def _useful_handovers(flight: Flight) -> list[Handover]:
    """Those that come before the first one has reached any attitude at all."""
    first_ms = int(flight.round_up(to_ms(flight.handovers[0].time)))
    reached_ms = arrival(flight.blackouts_ms, first_ms, flight.worst_slew_ms + flight.lead_ms)
    return [handover for handover in flight.handovers if to_ms(handover.time) < reached_ms]


def slews_and_openings(
    flight: Flight, angles: Array, matrix: Callable[[Array], Array] | None = None
) -> tuple[Array, Array, Array]:
    """The slew matrix; and for each attitude as a plan's first, its earliest start and its slew."""
    handovers, count = _useful_handovers(flight), len(angles)
    known = [handover.attitude.angles for handover in handovers if handover.attitude]
    slew = (matrix or partial(slew_matrix, flight))(np.r_[angles, np.reshape(known, (-1, 3))])
    from_known = iter(slew[count:, :count])
    starts, openings = [], []
    for handover in handovers:
        opening = np.full(count, flight.worst_slew_ms)
        if handover.attitude:
            moves = np.any(angles != handover.attitude.angles, axis=1)
            opening = next(from_known) * (moves | bool(flight.mission.slew.readout))
        free_ms = int(flight.round_up(to_ms(handover.time)))
        # The command that sets the band comes first.
        durations, which = np.unique(opening + flight.lead_ms, return_inverse=True)
        arrivals = [arrival(flight.blackouts_ms, free_ms, ms) for ms in durations.tolist()]
        starts.append(np.array(arrivals)[which])
        openings.append(opening)
    best = np.argmin(starts, axis=0), np.arange(count)
    between = np.ascontiguousarray(slew[:count, :count])
    return between, np.array(starts)[best], np.array(openings)[best]


def _pairs_at_risk(angle_deg: Array, clearance_deg: Array, off_deg: Array) -> tuple[Array, Array]:
    """The turns that may dip towards the Sun.

    One between nominal attitudes does not (see `sun_routes`). If its ends are rolled, its path
    moves by under 1.5 times as much, unless it then goes the other way round. And no boresight
    travels farther than the angle of its turn.
    """
    worst_off_deg = np.maximum.outer(off_deg, off_deg)
    at_risk = np.minimum.outer(clearance_deg, clearance_deg) < 1.5 * worst_off_deg
    at_risk |= angle_deg + 2 * worst_off_deg > 180
    at_risk &= np.add.outer(clearance_deg, clearance_deg) < angle_deg
    first, second = np.nonzero(np.triu(at_risk, 1))
    return first, second


def _dips(origin: Array, target: Array, suns: Array, limit_deg: float) -> Array:
    """Whether a turn passes inside the limit, and nearer to the Sun than both its ends do.

    This is `sun_routes.nearest_approach_deg` without its trigonometry, for a million pairs.
    """
    if not len(origin):
        return np.zeros(0, bool)
    axis = origin[:, 3:] * target[:, :3] - target[:, 3:] * origin[:, :3]
    axis += np.cross(origin[:, :3], target[:, :3])
    axis *= (np.copysign(1, dot(origin, target)) / np.maximum(length(axis), 1e-300))[:, None]
    start, end = sun_routes.boresight(origin), sun_routes.boresight(target)
    # [pair, sun] How fast the cosine of the Sun angle rises at each end of the turn.
    leaving, arriving = np.cross(axis, start) @ suns.T, np.cross(axis, end) @ suns.T
    pair, sun = np.nonzero((leaving > 0) & (arriving < 0))
    steady = dot(axis[pair], start[pair]) * dot(axis[pair], suns[sun])
    at_start, at_end = dot(start[pair], suns[sun]), dot(end[pair], suns[sun])
    cosines = steady + np.hypot(at_start - steady, leaving[pair, sun]), np.maximum(at_start, at_end)
    nearest_deg, ends_deg = np.degrees(np.arccos(np.clip(cosines, -1, 1)))
    dips = nearest_deg < np.minimum(limit_deg, ends_deg - _HARMLESS_DIP_DEG)
    return np.bincount(pair[dips], minlength=len(origin)) > 0
