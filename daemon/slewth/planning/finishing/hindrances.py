"""What keeps the telescope from a direction, and for how much of an event's span."""

from dataclasses import dataclass

import numpy as np

from slewth.base.vectors import Array
from slewth.planning.preparation.scene import Scene
from slewth.planning.preparation.windows import Observability
from slewth.spacecraft.keepouts import MARGIN_DEG

_TIMES = 240
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Hindrances:
    excuses: list[str]
    """Each completes "the target is ..."."""
    holds: Array
    """[cause, direction, time]"""
    closure: int
    """The cause that closes the whole sky. It is not blamed for what is hidden anyway."""

    @classmethod
    def of(cls, scene: Scene, frames: Array) -> "Hindrances":
        """The times are uneven, so that they cannot keep step with the orbit."""
        share = (np.arange(_TIMES) + np.arange(1, _TIMES + 1) * _GOLDEN % 1) / _TIMES
        time = (scene.start_ms + share * (scene.end_ms - scene.start_ms)) / 1000
        mission, found = scene.mission, dict[str, Array]()

        def add(excuse: str, holds: Array) -> None:
            found[excuse] = found.get(excuse, np.zeros((len(frames), _TIMES), bool)) | holds

        is_closed = _within(time, scene.flight.closures_ms / 1000)
        if (is_open := mission.is_known(time) & ~is_closed).any():
            track = mission.track_at(time[is_open])
            for keep_out in mission.keep_outs(track):
                inside = np.zeros((len(frames), _TIMES), bool)
                inside[:, is_open] = keep_out.clearance_deg(frames[:, None]) < MARGIN_DEG
                add(keep_out.excuse, inside)
        add(closed := f"out of reach {mission.closure(scene.track).excuse}", is_closed)
        add("out of reach beyond the orbit's table", _within(time, scene.track.gaps))
        for each in scene.flight.blackouts:
            if each.start < time[-1] and each.end > time[0]:
                named = f" ({each.reason})" if each.reason else ""
                add(f"blacked out{named}", (each.start <= time) & (time < each.end))
        return cls(list(found), np.array(list(found.values())), list(found).index(closed))

    @property
    def chief(self) -> list[str | None]:
        """For each direction, the cause that holds longest. None if it is always clear."""
        counts, open_times = self.holds.sum(axis=2).T, (~self.holds[self.closure, 0]).sum()
        is_hidden_anyway = np.delete(counts, self.closure, axis=1).sum(axis=1) > open_times / 2
        counts[is_hidden_anyway, self.closure] = 0
        return [self.excuses[each.argmax()] if each.any() else None for each in counts]

    def in_turn(self, direction: int) -> list[str]:
        """The few causes that together account for the time in which it is hidden."""
        left, named = self.holds[:, direction], list[str]()
        while left.any() and len(named) < 3:
            named.append(self.excuses[most := left.sum(axis=1).argmax()])
            left = left & ~left[most]
        return named

    def clear_share(self, direction: int) -> float:
        return float(1 - self.holds[:, direction].any(axis=0).mean())


def least_handicap(scene: Scene, frames: Array) -> Array | float:
    """What its band and sky cost each direction's worst visit, at the best of times."""
    if not (handicaps := scene.handicaps):
        return 0.0
    skies = handicaps.skies(frames, Observability(scene).windows(frames))
    return skies.least_handicap(scene.least_exposure_ms / 1000, scene.most_exposure_ms / 1000)


def _within(time: Array, spans: Array) -> Array:
    return np.asarray(((spans[:, :1] <= time) & (time < spans[:, 1:])).any(axis=0))
