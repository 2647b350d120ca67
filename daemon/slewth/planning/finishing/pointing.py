"""Places the slews of a mount, each of which names its own position."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from slewth.base.times import to_ms
from slewth.base.vectors import unit_vector
from slewth.ground.telescope import GroundTelescope
from slewth.planning.finishing.routing import Router, Timeline, Unroutable
from slewth.planning.plan import Handover, Observation, Slew
from slewth.planning.preparation.flight import Flight


def router_for(flight: Flight) -> "Router | MountRouter":
    mission = flight.mission
    return MountRouter(flight, mission) if isinstance(mission, GroundTelescope) else Router(flight)


@dataclass(frozen=True)
class MountRouter:
    """A slew ends as its exposure is due, since the field may be too low before that.

    After a wait it has time to come from anywhere.
    """

    flight: Flight
    telescope: GroundTelescope

    def route(self, observations: Sequence[Observation]) -> Timeline:
        flight = self.flight
        if not observations:
            return Timeline(flight.handovers[0])
        due_ms, end_ms = np.array([(to_ms(each.start), to_ms(each.end)) for each in observations]).T
        changes = np.array([a.band != b.band for a, b in pairwise(observations)], bool)
        due_ms[1:] -= flight.lead_ms * changes
        start_ms = np.maximum(due_ms - flight.worst_slew_ms, np.r_[0, end_ms[:-1]])
        opening_ms = start_ms[0] - flight.lead_ms
        if opening_ms < to_ms(flight.handovers[0].time):
            raise Unroutable(0)
        if 2 * len(observations) + changes.sum() + 2 > flight.mission.commands.max_commands:
            raise Unroutable(len(observations) - 1)
        directions = unit_vector(*np.array([each.angles[:2] for each in observations]).T)
        tracks = (self.telescope.track_at(each / 1000) for each in (start_ms, due_ms))
        needed_s = self.telescope.slew.needed_s(np.roll(directions, 1, axis=0), directions, *tracks)
        if (is_short := due_ms - start_ms < 1000 * needed_s).any():
            raise Unroutable(int(is_short.argmax()))
        slews = [
            Slew(**dict(seen.attitude), start=start / 1000, duration_s=(due - start) / 1000)
            for seen, start, due in zip(
                observations, start_ms.tolist(), due_ms.tolist(), strict=True
            )
        ]
        slews[0] = slews[0].but(from_unknown=True)
        return Timeline(Handover(time=opening_ms / 1000), tuple(observations), tuple(slews))
