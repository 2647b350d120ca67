"""The fields that a plan may choose from, each with its one attitude and its windows."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from slewth.base.groups import Groups
from slewth.base.times import to_ms
from slewth.base.vectors import Array
from slewth.planning.plan import Observation
from slewth.planning.preparation.credit import angles_key, frames_at, frames_of, is_own
from slewth.planning.preparation.scene import Scene
from slewth.planning.preparation.windows import Observability, shorten_to_fit

_SAME_ROLL_DEG = 1e-3
_ADOPTED = 1e-3
"""An event may finish a field that another has begun, if it holds this much of its map."""


@dataclass(frozen=True)
class Candidates:
    names: Array
    angles: Array
    frames: Array
    visits: Array
    """How many visits each still needs."""
    pinned_ms: Array
    """The exposure that an earlier visit has fixed, or 0."""
    longest_ms: Array
    """The longest exposure for which the field's own visits fit in its windows."""
    windows: Groups

    def __len__(self) -> int:
        return len(self.names)

    def take(self, chosen: Array) -> "Candidates":
        counts = np.diff(self.windows.offsets)[chosen]
        offsets = np.r_[0, np.cumsum(counts)]
        rows = np.repeat(self.windows.offsets[chosen] - offsets[:-1], counts) + np.arange(
            offsets[-1]
        )
        columns: list[Any] = [column[chosen] for column in self._columns()]
        return Candidates(*columns, windows=Groups(offsets, self.windows.items[rows]))  # type: ignore[misc]

    def besides(self, other: "Candidates") -> "Candidates":
        """Without the fields that `other` has under the same name."""
        taken = set(other.names)
        return (
            self.take(np.flatnonzero([name not in taken for name in self.names])) if taken else self
        )

    def __add__(self, other: "Candidates") -> "Candidates":
        columns: list[Any] = [
            np.concatenate(pair) for pair in zip(self._columns(), other._columns(), strict=True)
        ]
        offsets = np.r_[self.windows.offsets, other.windows.offsets[1:] + self.windows.offsets[-1]]
        windows = Groups(offsets, np.r_[self.windows.items, other.windows.items])
        return Candidates(*columns, windows=windows)  # type: ignore[misc]

    def _columns(self) -> list[Array]:
        return [getattr(self, column.name) for column in fields(self)[:-1]]


def new_candidates(
    scene: Scene, observability: Observability, names: Array, ra_deg: Array, dec_deg: Array
) -> Candidates:
    """Those of the given pointings that can be observed, and have not been yet."""
    angles = scene.angles_for(ra_deg, dec_deg)
    fresh = np.ones(len(names), bool)
    if scene.flown:
        own = {seen.field for seen in scene.flown if is_own(seen, scene.event)}
        # Another event's field of the same name is another field, unless its roll is the same.
        rolls = {visited.field: visited.roll_deg for visited in scene.credited}
        own &= rolls.keys()  # Exposures that count for nothing leave a field as it was.
        fresh[:] = [
            name not in own and abs(rolls.get(name, np.inf) - roll) > _SAME_ROLL_DEG
            for name, roll in zip(names, angles[:, 2].tolist(), strict=True)
        ]
    return _unvisited(scene, observability, names[fresh], angles[fresh])


def standing_candidates(scene: Scene, observability: Observability) -> Candidates:
    """Fields that the plan in force has yet to begin, at the attitudes that it gives them."""
    begun = {angles_key(visited) for visited in scene.credited}
    own = {angles_key(seen): seen.field for seen in scene.standing if is_own(seen, scene.event)}
    names = {angles: name for angles, name in own.items() if angles not in begun}
    angles = np.array(list(names)).reshape(-1, 3)
    return _unvisited(scene, observability, np.array(list(names.values()), object), angles)


def unfinished_candidates(scene: Scene, observability: Observability) -> Candidates:
    """Fields that have had some visits. They keep their attitude and cadence.

    They keep their exposure too, unless a later visit may need another to be as deep.
    """
    flight, strategy = scene.flight, scene.strategy
    begun = [visited for visited in scene.credited if visited.visits < strategy.visits]
    own = {
        angles_key(seen) for seen in (*scene.flown, *scene.standing) if is_own(seen, scene.event)
    }
    held = scene.probability_in(frames_at(begun))
    begun = [v for v, p in zip(begun, held, strict=True) if angles_key(v) in own or p > _ADOPTED]
    pinned_ms = np.array([to_ms(visited.duration_s) for visited in begun], np.int64)
    longest_ms = 1000 * (strategy.max_exposure or np.inf)
    is_kept = (pinned_ms % flight.tick_ms == 0) & (pinned_ms <= longest_ms)
    return _observable(
        scene,
        observability,
        np.array([visited.field for visited in begun], object),
        np.array([visited.angles for visited in begun]).reshape(-1, 3),
        np.array([strategy.visits - visited.visits for visited in begun], np.int64),
        pinned_ms * (is_kept & (scene.problem > 1 and not scene.fading.varies)),
        flight.round_up(np.array([to_ms(v.last_end) + scene.cadence_ms for v in begun])),
    )


def fixed_candidates(fixed: tuple[Observation, ...]) -> Candidates:
    """Each exposure as a field of one visit, with one window that it just fills."""
    edges = np.array([(to_ms(seen.start), to_ms(seen.end)) for seen in fixed], np.int64)
    edges, angles = edges.reshape(-1, 2), np.array([seen.angles for seen in fixed]).reshape(-1, 3)
    names, exposure_ms = np.array([seen.field for seen in fixed], object), np.diff(edges)[:, 0]
    visits, windows = np.ones(len(fixed), np.int64), Groups(np.arange(len(fixed) + 1), edges)
    return Candidates(names, angles, frames_of(angles), visits, exposure_ms, exposure_ms, windows)


def _unvisited(
    scene: Scene, observability: Observability, names: Array, angles: Array
) -> Candidates:
    visits, zeros = np.full(len(names), scene.strategy.visits), np.zeros(len(names), np.int64)
    return _observable(scene, observability, names, angles, visits, zeros, zeros)


def _observable(
    scene: Scene,
    observability: Observability,
    names: Array,
    angles: Array,
    visits: Array,
    pinned_ms: Array,
    not_before_ms: Array,
) -> Candidates:
    frames = frames_of(angles)
    windows = observability.windows(frames)
    owners = windows.owners
    edges = np.c_[np.maximum(windows.items[:, 0], not_before_ms[owners]), windows.items[:, 1]]
    usable = edges[:, 1] - edges[:, 0] >= np.maximum(scene.least_exposure_ms, pinned_ms[owners])
    offsets = np.r_[0, np.cumsum(np.bincount(owners[usable], minlength=len(names)))]
    windows = Groups(offsets, edges[usable])
    least_ms = np.maximum(scene.least_exposure_ms, pinned_ms)
    longest_ms = np.where(pinned_ms > 0, pinned_ms, scene.most_exposure_ms)
    shorten_to_fit(windows, visits, least_ms, scene.cadence_ms, longest_ms)
    longest_ms = scene.flight.round_down(longest_ms)
    found = Candidates(names, angles, frames, visits, pinned_ms, longest_ms, windows)
    return found.take(np.flatnonzero(longest_ms >= least_ms))
