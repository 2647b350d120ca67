"""Says what becomes of the part of a map that a plan does not reach."""

from collections import defaultdict
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from slewth.base.vectors import Array, ra_dec_deg, unit_vector
from slewth.planning.finishing.hindrances import Hindrances, least_handicap
from slewth.planning.finishing.score import Score
from slewth.planning.preparation.credit import frames_of
from slewth.planning.preparation.scene import Scene
from slewth.planning.preparation.windows import Observability
from slewth.sky.footprint import Footprint
from slewth.sky.grid import numbered

_ENOUGH = 0.8
"""A plan that reaches this much needs no excuse."""
_WORTH_NAMING = 0.03
_SAMPLES = 200
_NEAREST_FIELDS = 4


class Shortfall:
    """Judged on positions that each stand for an equal part of the map."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene

    def describe(self, scored: Score) -> str | None:
        if scored.objective >= _ENOUGH or scored.frames is None:
            return None
        shares = defaultdict[str, float](float)
        is_left = ~self._lie_in(scored.frames[None]).any(axis=1)
        for each in self._scene.helps:
            is_left &= ~self._lie_in(each.frames[None], each.footprint).any(axis=1)
        for cause in self._causes[is_left]:
            shares[cause] += (1 - scored.held) / is_left.sum()
        shares["in its fields, but too faint there"] = scored.held - scored.objective
        largest = sorted(shares.items(), key=lambda pair: -pair[1])
        named = [f"{share:.0%} is {cause}" for cause, share in largest if share >= _WORTH_NAMING]
        return f"of the map, about {', '.join(named)}" if named else None

    @cached_property
    def _patches(self) -> Array:
        total = np.cumsum(self._scene.patches.pixels.probability)
        return np.searchsorted(total, total[-1] * (np.arange(_SAMPLES) + 0.5) / _SAMPLES)

    @cached_property
    def _xyz(self) -> Array:
        return np.asarray(self._scene.patches.pixels.xyz[self._patches])

    @cached_property
    def _causes(self) -> Array:
        """Why each position would be left out. A later cause here goes before an earlier one."""
        scene, strategy = self._scene, self._scene.strategy
        priced = " or is not worth min_gain_per_hour" * bool(strategy.min_gain_per_hour)
        allotted = " or by max_fields" * bool(strategy.max_fields)
        causes = np.full(_SAMPLES, f"left for want of time{allotted}{priced}", object)
        if strategy.pointing == "grid":
            causes[~self._is_on_the_grid()] = "in no reference field"
        frames = frames_of(scene.angles_for(*ra_dec_deg(self._xyz)))
        if scene.problem > 1:
            dimming = scene.fading.least_dimming(scene.start_ms, scene.end_ms)
            dimming = dimming + least_handicap(scene, frames) + np.zeros(_SAMPLES)
            longest_s = scene.fading.equivalent_s(
                scene.most_exposure_ms / 1000, dimming, scene.fading.sky_range(frames)
            )
            is_faint = scene.patches.efficiency_at(self._patches, longest_s) < _WORTH_NAMING
            causes[is_faint] = "too faint for the longest exposure"
        is_hidden = ~Observability(scene).has_room(frames, strategy.visits)
        if is_hidden.any():
            chief = Hindrances.of(scene, frames[is_hidden]).chief
            causes[is_hidden] = [cause or "left for want of time" for cause in chief]
        return causes

    def _is_on_the_grid(self) -> Array:
        even, grid = self._scene.mission.grid.even, self._scene.grid
        grid = numbered(even, even.nearest(self._xyz)) if even and not len(grid.names) else grid
        if not len(grid.names):
            return np.zeros(_SAMPLES, bool)
        tree = cKDTree(unit_vector(grid.ra_deg, grid.dec_deg), balanced_tree=False)
        ranks = range(1, min(_NEAREST_FIELDS, len(grid.names)) + 1)
        near = tree.query(self._xyz, list(ranks))[1].ravel()
        frames = frames_of(self._scene.angles_for(grid.ra_deg[near], grid.dec_deg[near]))
        return np.asarray(self._lie_in(frames.reshape(_SAMPLES, -1, 3, 3)).any(axis=1))

    def _lie_in(self, frames: Array, footprint: Footprint | None = None) -> Array:
        """[position, field] for frames that broadcast to that."""
        body = (self._xyz[:, None, None] @ frames)[:, :, 0]
        inside = (footprint or self._scene.mission.field_of_view).contains(body.reshape(-1, 3))
        return inside.reshape(body.shape[:2])
