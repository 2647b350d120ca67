"""Moves the chosen fields off the grid, one at a time, to where they add the most."""

import numpy as np

from slewth.base.jit import kernel
from slewth.base.vectors import Array, normalised
from slewth.planning.preparation.credit import frames_at
from slewth.planning.preparation.depth import Cover, Depth
from slewth.planning.preparation.part import Part
from slewth.planning.preparation.problem import Solution
from slewth.planning.solvers.budget import Budget
from slewth.planning.solvers.work import NUDGE_S
from slewth.sky.footprint import Footprint
from slewth.sky.pixels import on_detector

_TRIALS = 24
_MAX_PIXELS = 3000
_MAX_STEP = 0.5
"""As a share of the footprint's reach."""
_ROAMING = 2.5


class Nudger:
    def __init__(self, solution: Solution, price: float) -> None:
        """`price` is the gain that a millisecond of slewing is worth."""
        problem, schedule = solution.problem, solution.schedule
        assert schedule is not None
        self._solution, self._starts_ms = solution, schedule.start[: len(solution.order)]
        self._price, self._mission, model = price, problem.flight.mission, problem.model
        footprint = self._mission.field_of_view
        self._boxes, self._reach = footprint.boxes, np.radians(footprint.reach_deg)
        finished = [(n, tally) for n, part in enumerate(problem.parts) for tally in part.finished]
        self.frames = np.r_[problem.fields.frames, frames_at(t.visited for _, t in finished)]
        # [event, frame] The equivalent exposure that each event has from each.
        self._depth_s = np.zeros((len(problem.parts), len(self.frames)))
        for view in np.flatnonzero(schedule.depth):
            event, field = model.views["event"][view], model.views["field"][view]
            self._depth_s[event, field] = (
                problem.parts[event].depths_ms[schedule.depth[view]] / 1000
            )
        for frame, (event, tally) in enumerate(finished, start=len(problem.fields)):
            self._depth_s[event, frame] = tally.depth_s
        self._movable = [
            field
            for part in problem.parts
            if part.scene.strategy.pointing == "free"
            for field in part.fields
            if solution.exposure_ms[field] and model.visits[field] == part.scene.strategy.visits
        ]
        self._maps = [self._around(part) for part in problem.parts]
        self._helped_s = [
            p.scene.helped_s(m) for p, m in zip(problem.parts, self._maps, strict=True)
        ]

    def _around(self, part: Part) -> Depth:
        """The event's pixels as far as its fields are likely to go."""
        own = [field for field in self._movable if field in part.fields]
        wider = Footprint.model_construct(radius_deg=min(_ROAMING * np.degrees(self._reach), 80))
        return part.scene.patches.under(Cover(self.frames[own], wider, part.scene.pixel_order))

    def _part_of(self, field: int) -> Part:
        return self._solution.problem.parts[self._solution.problem.model.event[field]]

    def run(self, budget: Budget, random: np.random.Generator, sweeps: int) -> Array:
        """Returns the fields that have moved; `frames` holds where to."""
        moved = set()
        for _ in range(sweeps):
            for field in random.permutation(np.array(self._movable, np.int64)):
                if budget.left_s <= 0:
                    break
                budget.clock.charge(NUDGE_S)
                if self._nudge(field, random):
                    moved.add(field)
        return np.array(sorted(moved), np.int64)

    def _nudge(self, field: int, random: np.random.Generator) -> bool:
        xyz, weight = self._unclaimed(field)
        frame, cos_reach = self.frames[field], np.cos(self._reach)
        size = _MAX_STEP * self._reach * random.random((_TRIALS, 1)) ** 2
        steps = size * normalised(random.normal(size=(_TRIALS, 2))) @ frame[:, 1:].T
        part = self._part_of(field)
        moved = self._mission.frames_for(normalised(frame[:, 0] + steps), part.scene.sun)
        trials = np.r_[frame[None], moved]
        worth = np.zeros(len(trials))
        _add_up_on_detector(xyz, weight, trials, self._boxes, cos_reach, worth)
        worth -= self._price * self._slewing_ms(field, trials)
        better = np.argsort(-worth)[: np.count_nonzero(worth > worth[0])]
        if not len(better):
            return False
        windows = part.pool.observability.windows(trials[better])
        starts = self._starts_ms[self._solution.order == field, None]
        for number, trial in enumerate(better):
            opens, closes = windows.of(number).T
            inside = (opens <= starts) & (starts + self._solution.exposure_ms[field] <= closes)
            if inside.any(axis=1).all():
                self.frames[field] = trials[trial]
                return True
        return False

    def _unclaimed(self, field: int) -> tuple[Array, Array]:
        """Pixels within a step of the field, and what it would add in each to the other fields."""
        event, boresight = self._solution.problem.model.event[field], self.frames[field, :, 0]
        scene, depth, depth_s = self._part_of(field).scene, self._maps[event], self._depth_s[event]
        radius = (1 + _MAX_STEP) * self._reach
        pixel = depth.pixels.near(boresight, np.degrees(radius))
        stride = (len(pixel) // _MAX_PIXELS) | 1
        # Every galaxy is kept, and of the rest a sample.
        is_host = depth.pixels.cell[pixel] >= (scene.hosts.first if scene.hosts else np.inf)
        stands_for = np.r_[np.full(len(pixel[~is_host][::stride]), stride), np.ones(is_host.sum())]
        pixel = np.r_[pixel[~is_host][::stride], pixel[is_host]]
        xyz = depth.pixels.xyz[pixel]
        rivals = (depth_s > 0) & (self.frames[:, :, 0] @ boresight > np.cos(radius + self._reach))
        rivals[field] = False
        others_s = self._helped_s[event][pixel]
        _deepest_on_detector(
            xyz,
            self.frames[rivals],
            depth_s[rivals],
            self._boxes,
            np.cos(self._reach),
            others_s,
        )
        open_ = others_s < depth_s[field] if scene.problem > 1 else others_s == 0
        pixel, others_s = pixel[open_], others_s[open_]
        added = np.ones(len(pixel))
        if scene.problem > 1:
            added = depth.efficiency_at(pixel, np.full(len(pixel), depth_s[field]))
            added -= depth.efficiency_at(pixel, others_s) * (others_s > 0)
        return xyz[open_], scene.weight * stands_for[open_] * depth.pixels.probability[
            pixel
        ] * added

    def _slewing_ms(self, field: int, trials: Array) -> Array:
        order = self._solution.order
        own = order == field
        beside = np.r_[order[1:][own[:-1]], order[:-1][own[1:]]]
        trace = np.einsum("tij,bij->tb", trials, self.frames[beside[beside != field]])
        angle_deg = np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1)))
        return 1000 * self._mission.slew.duration_s(angle_deg).sum(axis=1)


@kernel
def _add_up_on_detector(
    xyz: Array, weight: Array, frames: Array, boxes: Array, cos_reach: float, total: Array
) -> None:
    """Adds to `total[frame]` the `weight[pixel]` of all that it has on its detector."""
    for number in range(len(frames)):
        frame = frames[number]
        for pixel in range(len(xyz)):
            if on_detector(xyz, pixel, frame, boxes, cos_reach):
                total[number] += weight[pixel]


@kernel
def _deepest_on_detector(
    xyz: Array, frames: Array, exposure_s: Array, boxes: Array, cos_reach: float, deepest_s: Array
) -> None:
    """Raises `deepest_s[pixel]` to the `exposure_s[frame]` of each frame that holds it."""
    for number in range(len(frames)):
        frame = frames[number]
        for pixel in range(len(xyz)):
            if on_detector(xyz, pixel, frame, boxes, cos_reach):
                deepest_s[pixel] = max(deepest_s[pixel], exposure_s[number])
