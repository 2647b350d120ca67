"""Places the slews between exposures, so that no turn and no wait comes near the Sun."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from slewth.base.times import HOUR_S, to_ms
from slewth.base.vectors import Array, dot, separation_deg
from slewth.planning.plan import Handover, Observation, Slew
from slewth.planning.preparation.flight import Flight
from slewth.planning.search.timing import arrival, departure
from slewth.spacecraft import sun_routes
from slewth.spacecraft.attitude import named, turn_deg
from slewth.spacecraft.keepouts import MARGIN_DEG

_WAIT_SAMPLE_MS = 2000 * HOUR_S


class Unroutable(Exception):
    """No safe way leads to, or away from, this visit in the time there is."""

    def __init__(self, visit: int) -> None:
        self.visit = visit


@dataclass(frozen=True)
class Timeline:
    opening: Handover
    observations: tuple[Observation, ...] = ()
    slews: tuple[Slew, ...] = ()


@dataclass(frozen=True)
class Router:
    flight: Flight

    def route(self, observations: Sequence[Observation]) -> Timeline:
        """The opening and all the slews for exposures in order of time."""
        if not observations:
            return Timeline(self.flight.handovers[0])
        angles = np.array([seen.angles for seen in observations])
        start_ms, end_ms = np.array(
            [(to_ms(seen.start), to_ms(seen.end)) for seen in observations]
        ).T
        changes = np.array([a.band != b.band for a, b in pairwise(observations)], bool)
        start_ms[1:] -= self.flight.lead_ms * changes
        opening, slews = self._opening(angles[0], int(start_ms[0]))
        moves = np.flatnonzero(np.any(angles[1:] != angles[:-1], axis=1))
        if len(moves):
            origin, target = angles[moves], angles[moves + 1]
            free, due = end_ms[moves], start_ms[moves + 1]
            duration = self._duration_ms(origin, target)
            start = np.array([self._at_once(*pair) for pair in zip(free, duration, strict=True)])
            safe = self._is_safe(origin, target, free, start, start + duration, due)
            for n, move in enumerate(moves):
                legs = [_slew(target[n], start[n], duration[n])] if safe[n] else None
                legs = legs or self._legs(origin[n], target[n], int(free[n]), int(due[n]))
                if legs is None:
                    raise Unroutable(int(move) + 1)
                slews += legs
        slews += self._parking(angles[-1], int(end_ms[-1]), len(angles) - 1)
        if len(slews) + len(angles) + changes.sum() + 2 > self.flight.mission.commands.max_commands:
            raise Unroutable(len(angles) - 1)
        return Timeline(opening, tuple(observations), tuple(slews))

    def _opening(self, target: Array, due_ms: int) -> tuple[Handover, list[Slew]]:
        """The latest handover that still reaches the first exposure."""
        flight = self.flight
        for handover in reversed(flight.handovers):
            free_ms = int(flight.round_up(to_ms(handover.time)))
            if handover.attitude is None:
                first_ms = departure(
                    flight.blackouts_ms, due_ms, flight.worst_slew_ms + flight.lead_ms
                )
                if first_ms >= free_ms:
                    slew = _slew(target, first_ms + flight.lead_ms, flight.worst_slew_ms)
                    return Handover(time=first_ms / 1000), [slew.but(from_unknown=True)]
            elif free_ms < due_ms:
                first_ms = self._at_once(free_ms, flight.lead_ms)
                legs = self._legs(
                    handover.attitude.angles, target, first_ms + flight.lead_ms, due_ms
                )
                ready_ms = first_ms + flight.lead_ms + to_ms(flight.mission.slew.readout)
                is_there = np.array_equal(handover.attitude.angles, target) and ready_ms <= due_ms
                if (
                    legs is None
                    and is_there
                    and self._is_safe(target, target, *[free_ms] * 3, due_ms)
                ):
                    legs = []  # There is no time to settle again, and no need.
                if legs is not None:
                    return handover.but(time=first_ms / 1000), legs
        raise Unroutable(0)

    def _legs(self, origin: Array, target: Array, free: int, due: int) -> list[Slew] | None:
        """Straight there at once; else at the last moment; else waiting at a waypoint."""
        duration = int(self._duration_ms(origin, target))
        if free + duration > due:
            return None
        for start in (
            self._at_once(free, duration),
            departure(self.flight.blackouts_ms, due, duration),
        ):
            if self._is_safe(origin, target, free, start, start + duration, due):
                return [_slew(target, start, duration)]
        ends = sun_routes.quaternion(origin), sun_routes.quaternion(target)
        sun = self.flight.sun
        for step_deg in sun_routes.WAYPOINT_STEPS_DEG:
            via = sun_routes.waypoint(*ends, sun, step_deg)
            out, back = int(self._duration_ms(origin, via)), int(self._duration_ms(via, target))
            leave, resume = self._at_once(free, out), departure(self.flight.blackouts_ms, due, back)
            if self._is_safe(origin, via, free, leave, leave + out, resume) and self._is_safe(
                via, target, resume, resume, resume + back, due
            ):
                return [_slew(via, leave, out), _slew(target, resume, back)]
        return None

    def _parking(self, last: Array, free: int, visit: int) -> list[Slew]:
        """If the Sun would catch up with the last attitude while it is held, back away."""
        hold_ms = to_ms(self.flight.mission.hold_s)
        if self._is_safe(last, last, free, free, free, free + hold_ms):
            return []
        attitude, sun = sun_routes.quaternion(last), self.flight.track.sun_at(free / 1000)
        for step_deg in sun_routes.WAYPOINT_STEPS_DEG:
            parked = sun_routes.waypoint(attitude, attitude, sun, step_deg)
            duration = int(self._duration_ms(last, parked))
            start = self._at_once(free, duration)
            if self._is_safe(
                last, parked, free, start, start + duration, start + duration + hold_ms
            ):
                return [_slew(parked, start, duration)]
        raise Unroutable(visit)

    def _at_once(self, free_ms: int, duration_ms: int) -> int:
        return int(arrival(self.flight.blackouts_ms, int(free_ms), int(duration_ms)) - duration_ms)

    def _duration_ms(self, origin: Array, target: Array) -> Array:
        cosine = dot(sun_routes.quaternion(origin), sun_routes.quaternion(target))
        return self.flight.slew_ms(turn_deg(cosine))

    def _is_safe(self, origin: Array, target: Array, *times_ms: Array | int) -> Array:
        """For waiting at origin, slewing, and waiting at target, between four times in order."""
        free, start, end, due = (np.asarray(time_ms) for time_ms in times_ms)
        sun_at = self.flight.track.sun_at
        first, last = sun_routes.quaternion(origin), sun_routes.quaternion(target)
        nearest = [
            sun_routes.nearest_approach_deg(first, last, sun_at(t / 1000)) for t in (start, end)
        ]
        for attitude, since, until in ((first, free, start), (last, end, due)):
            samples = 2 + int(np.max(np.abs(until - since)) / _WAIT_SAMPLE_MS)
            suns = sun_at(np.linspace(since, until, samples) / 1000)
            nearest.append(separation_deg(sun_routes.boresight(attitude), suns).min(axis=0))
        is_clear = np.min(nearest, axis=0) >= self.flight.sun_limit_deg + MARGIN_DEG / 4
        return is_clear & (free <= start) & (end <= due)


def _slew(angles: Array, start_ms: int, duration_ms: int) -> Slew:
    return Slew(**named(angles), start=start_ms / 1000, duration_s=duration_ms / 1000)
