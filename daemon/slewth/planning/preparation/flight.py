"""What all the events in a plan share: the telescope, its track, and when it can be had."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slewth.base.times import to_ms
from slewth.base.vectors import Array, separation_deg, unit_vector
from slewth.planning.plan import Handover
from slewth.planning.request import Target
from slewth.spacecraft.blackouts import Blackout
from slewth.spacecraft.ephemeris import Track
from slewth.spacecraft.mission import AnyMission, Mission

# So that rounding a quaternion to its argument's type cannot make a slew too short.
SLEW_GUARD_MS = 2
_LEAST_TURN_DEG = 1e-5
"""The arccosine of a product of quaternions cannot tell a smaller one from none."""


@dataclass(frozen=True)
class Flight:
    """Times in milliseconds are POSIX, and whole multiples of the mission's time resolution."""

    mission: AnyMission
    offered: tuple[Handover, ...]
    blackouts: tuple[Blackout, ...]
    start: float
    end: float
    """No exposure lies outside these."""
    changes_band: bool = False
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        mission: AnyMission,
        handovers: tuple[Handover, ...],
        blackouts: tuple[Blackout, ...],
        targets: Sequence[Target],
    ) -> "Flight":
        """An InputError says that the orbit is of no use for these targets."""
        first = handovers[0].time
        strategies = [(t.event.time, t.fixed.strategy if t.fixed else t.strategy) for t in targets]
        start = max(first, min(time + strategy.delay for time, strategy in strategies))
        deadline = max(time + strategy.deadline for time, strategy in strategies)
        notes = tuple(mission.notes(first, deadline))
        end = max(start, min(deadline, mission.usable_until))
        changes_band = len({band for _, strategy in strategies for band in strategy.recipe}) > 1
        return cls(mission, handovers, blackouts, start, end, changes_band, notes)

    @cached_property
    def tick_ms(self) -> int:
        return self.mission.commands.tick_ms

    @cached_property
    def lead_ms(self) -> int:
        """From the command that sets a band to the first exposure in it."""
        return to_ms(self.mission.band_lead_s)

    def round_up(self, time_ms: Array | float) -> Array:
        return np.ceil(np.asarray(time_ms) / self.tick_ms).astype(np.int64) * self.tick_ms

    def round_down(self, time_ms: Array | float) -> Array:
        return np.floor(np.asarray(time_ms) / self.tick_ms).astype(np.int64) * self.tick_ms

    def slew_ms(self, angle_deg: Array) -> Array:
        angle_deg = np.maximum(angle_deg, _LEAST_TURN_DEG)
        return self.round_up(1000 * self.mission.slew.duration_s(angle_deg) + SLEW_GUARD_MS)

    @cached_property
    def worst_slew_ms(self) -> int:
        worst_s = self.mission.slew_time_s(None, None)
        return int(self.round_up(1000 * worst_s + SLEW_GUARD_MS))

    @cached_property
    def track(self) -> Track:
        """From the first handover until the spacecraft lets go of its last attitude."""
        after_s = self.mission.hold_s + self.worst_slew_ms / 1000
        return self.mission.track_over(self.offered[0].time, self.end + after_s)

    @cached_property
    def sun(self) -> Array:
        """Its direction in the middle of the span, which detours are laid out by."""
        return self.track.sun_at((self.start + self.end) / 2)

    @property
    def sun_limit_deg(self) -> float:
        assert isinstance(self.mission, Mission)
        return self.mission.keep_out.sun_deg + self.track.sun_error_deg

    @cached_property
    def blackouts_ms(self) -> Array:
        """Sorted, and widened so that no command shares its time with an edge.

        Gaps in the orbit's table are among them. A change of band comes just before its exposure.
        """
        spans = [*((b.start, b.end) for b in self.blackouts), *self.track.gaps]
        edges = sorted((to_ms(start), to_ms(end)) for start, end in spans)
        start, end = np.array(edges, np.int64).reshape(-1, 2).T
        near = (end >= 1000 * self.track.time[0]) & (start <= 1000 * self.track.time[-1])
        start, end = self.round_down(start[near]), self.round_up(end[near])
        return np.c_[start - self.tick_ms, end + self.lead_ms * self.changes_band]

    @cached_property
    def closures_ms(self) -> Array:
        """Starts and ends of the spans in which it can slew, but not expose."""
        return 1000 * self.mission.closed_spans(self.track)

    @cached_property
    def closed_ms(self) -> Array:
        """All in which it cannot expose. After a blackout, a mount may come from anywhere."""
        coming_ms = 0 if self.mission.keeps_attitude else self.worst_slew_ms + self.lead_ms
        return np.r_[self.closures_ms, self.blackouts_ms + np.array([0, coming_ms])]

    @cached_property
    def handovers(self) -> tuple[Handover, ...]:
        """Those offered. An attitude that the Sun has caught up with cannot still be held."""
        if not self.mission.keeps_attitude:
            return (Handover(time=self.offered[0].time),)
        return tuple(
            Handover(time=handover.time) if self._is_sunlit(handover) else handover
            for handover in self.offered
        )

    def _is_sunlit(self, handover: Handover) -> bool:
        if handover.attitude is None:
            return False
        pointing = unit_vector(handover.attitude.ra_deg, handover.attitude.dec_deg)
        return bool(
            separation_deg(pointing, self.track.sun_at(handover.time)) <= self.sun_limit_deg
        )
