"""What each candidate field would bring on its own: limits for all, exact figures for some."""

from dataclasses import dataclass
from functools import cached_property

import healpy
import numpy as np

from slewth.base.groups import Groups
from slewth.base.vectors import Array
from slewth.planning.preparation.candidates import Candidates
from slewth.planning.preparation.curves import best_rates, gain_table, geometric_ladder
from slewth.planning.preparation.depth import Depth
from slewth.planning.preparation.outsiders import SLOTS
from slewth.planning.preparation.scene import Scene
from slewth.sky.skymap import cell_area_deg2

_RUNGS = 64
_ALIKE_MAG = 0.05
_PIXELS_AT_ONCE = 1_500_000
_ANY_SKY_E_S = np.array([0.0, 1e6])
_STAGES = (2, 5, 11, 21)
"""Where the ranked slots are split."""


@dataclass(frozen=True)
class Survey:
    """A rate is gain for a millisecond of exposing and slewing.

    No exposure beats the gain of the rung above it for the time of the rung below, so that is how
    rates are reckoned.
    """

    scene: Scene
    slew_ms: int
    """The least between two visits."""

    @cached_property
    def _ladder_ms(self) -> Array:
        scene = self.scene
        least_ms, most_ms = scene.least_exposure_ms, scene.most_exposure_ms
        return geometric_ladder(least_ms, most_ms, _RUNGS, scene.flight.tick_ms)[1:]

    @cached_property
    def _rung_above_s(self) -> Array:
        return np.r_[self._ladder_ms[1:], self._ladder_ms[-1]] / 1000

    @cached_property
    def slot_edges_ms(self) -> Array:
        return np.linspace(self.scene.start_ms, self.scene.end_ms + self.slew_ms, SLOTS + 1)

    @cached_property
    def _dimming(self) -> Array:
        """[slot, rung] The least for the worst visit of a new field that takes time in the slot."""
        scene, edges, half_ms = self.scene, self.slot_edges_ms[:, None], 500 * self._rung_above_s
        if scene.strategy.mixes_bands:  # Any visit may be the one in the reference band.
            least = scene.fading.least_dimming(scene.start_ms, scene.end_ms)
            return np.full((SLOTS, len(half_ms)), least)
        from_ms = np.maximum(edges[:-1] - self.slew_ms - half_ms, scene.start_ms)
        own = scene.fading.least_dimming(from_ms, np.minimum(edges[1:] + half_ms, scene.end_ms))
        spread_ms = (scene.strategy.visits - 1) * (self._ladder_ms + scene.cadence_ms)
        last_ms = np.minimum(scene.start_ms + spread_ms + self._ladder_ms / 2, scene.end_ms)
        return np.asarray(np.maximum(own, scene.fading.least_dimming(last_ms, scene.end_ms)))

    def _depths_s(self, dimming: Array, sky_e_s: Array) -> Array:
        """[..., rung] The deepest that any exposure up to the rung above is, under any such sky."""
        skies = np.array([[sky_e_s.min()], [sky_e_s.max()]])
        exposure_s = self._rung_above_s[:, None]
        depths_s = self.scene.fading.equivalent_s(exposure_s, dimming[..., None], skies)
        return np.asarray(np.maximum.accumulate(depths_s.max(axis=-1), axis=-1))

    @cached_property
    def _stages(self) -> list[Array]:
        """The slots, in a few groups of like dimming; the brightest first."""
        ranked = np.argsort(self._dimming[:, 0], kind="stable")
        return np.split(ranked, _STAGES if self.scene.strategy.fades else [])

    @cached_property
    def _patch_limits(self) -> tuple[list[Array], Array]:
        """The best rate of each patch in each stage, and its greatest gain."""
        scene, brightness = self.scene, self.scene.patches.brightness
        sky_e_s = brightness.sky_e_s if brightness else _ANY_SKY_E_S
        cost_ms = scene.strategy.visits * (self._ladder_ms + float(self.slew_ms))
        found = [
            best_rates(scene.patches, self._depths_s(self._dimming[slots].min(0), sky_e_s), cost_ms)
            for slots in self._stages
        ]
        return [rate for rate, _ in found], np.max([gain for _, gain in found], axis=0)

    @cached_property
    def _patches_a_field(self) -> Array:
        """How many of each patch's size one footprint could hold, counting pixels by centres."""
        border_deg = float(healpy.max_pixrad(2**self.scene.pixel_order, degrees=True))
        field_deg2 = self.scene.mission.field_of_view.area_deg2(border_deg)
        return field_deg2 / cell_area_deg2(self.scene.patches.pixels.order)

    def _by_slot(self, of_stages: list[Array]) -> Array:
        rates = np.empty((len(of_stages[0]), SLOTS))
        for slots, rate in zip(self._stages, of_stages, strict=True):
            rates[:, slots] = rate[:, None]
        return rates

    def limits_anywhere(self, is_open: Array | bool = True) -> tuple[Array, float]:
        """On the rate of any pointing at all in each slot, and on the gain of all together.

        Only the patches that are open count.
        """
        rates, gain = self._patch_limits
        most = [
            min(r.sum(), (r * self._patches_a_field).max()) for r in np.multiply(rates, is_open)
        ]
        return self._by_slot(list(np.reshape(most, (-1, 1))))[0], float(gain.sum(where=is_open))

    def limits(self, fields: Candidates) -> tuple[Array, Array, float]:
        """On each field's rate in each slot, on its gain, and on their total gain.

        They come from the patches that a field touches.
        """
        patches, (rates, gain) = self.scene.patches.pixels, self._patch_limits
        footprint, is_host = self.scene.mission.field_of_view, self.scene.is_host
        touched = patches.touching(fields.frames, footprint)
        inside = self.scene.hosts and patches.inside(fields.frames, footprint)

        def limit(each: Array) -> Array:
            spread = each * ~is_host
            if_packed = _reduced(np.maximum, touched, spread * self._patches_a_field)
            on_hosts = _reduced(np.add, inside, each * is_host) if inside else 0.0
            return np.asarray(np.minimum(_reduced(np.add, touched, spread), if_packed) + on_hosts)

        is_reached = np.zeros(len(gain), bool)
        is_reached[touched.items] = True
        total = float(gain.sum(where=is_reached))
        return self._by_slot([limit(rate) for rate in rates]), limit(gain), total

    def exactly(self, fields: Candidates) -> tuple[Array, Array]:
        """Each field's rate in each slot, and its greatest gain."""
        scene, footprint = self.scene, self.scene.mission.field_of_view
        depths_s, steps_s = self._rung_above_s[None, None], np.unique(self._rung_above_s)
        kind = np.zeros(len(fields), np.int64)
        if scene.fading.varies and len(fields):
            handicaps, kind = np.unique(self._least_handicaps(fields), return_inverse=True)
            dimming = (
                handicaps[:, None, None] + self._dimming[: None if scene.strategy.fades else 1]
            )
            depths_s = self._depths_s(dimming, scene.fading.sky_range(fields.frames))
            steps_s = np.geomspace(depths_s.min(), depths_s.max() * (1 + 1e-9), 4 * _RUNGS)
        step = np.searchsorted(steps_s, depths_s)  # [kind, slot, rung] The first that is as deep.
        per_ms = (self._ladder_ms <= fields.longest_ms[:, None]) / (
            fields.visits[:, None] * (self._ladder_ms + self.slew_ms)
        )
        rate, gain = np.zeros((len(fields), step.shape[1])), np.zeros(len(fields))
        pixel_deg2 = cell_area_deg2(np.array(scene.pixel_order))
        at_once = max(1, int(_PIXELS_AT_ONCE * pixel_deg2 / footprint.area_deg2()))
        south_to_north = np.argsort(fields.angles[:, 1])
        for first in range(0, len(fields), at_once):
            some = south_to_north[first : first + at_once]
            depth = scene.patches.under(scene.cover(fields.frames[some]))
            inside = depth.pixels.inside(fields.frames[some], footprint)
            table = gain_table(inside, self._unclaimed(depth), depth, 1000 * np.r_[0, steps_s])
            reached = table[np.arange(len(some))[:, None, None], 1 + step[kind[some]]]
            rate[some] = (reached * per_ms[some, None]).max(axis=-1)
            gain[some] = reached.max(axis=(1, 2))
        return rate, gain

    def _unclaimed(self, depth: Depth) -> Array:
        """Each pixel's probability, less the share of its greatest gain that help has brought."""
        probability, helped_s = depth.pixels.probability, self.scene.helped_s(depth)
        if len(helped := np.flatnonzero(helped_s)):
            probability = probability.copy()
            had = depth.efficiency_at(helped, helped_s[helped]) / depth.efficiency[-1]
            probability[helped] *= np.maximum(1 - had, 0)
        return probability

    def _least_handicaps(self, fields: Candidates) -> Array:
        """Rounded down, so that many fields share one."""
        if not (handicaps := self.scene.handicaps):
            return np.zeros(len(fields))
        least_s, most_s = (self._ladder_ms[[0, -1]] / 1000).tolist()
        least = handicaps.skies(fields.frames, fields.windows).least_handicap(least_s, most_s)
        return np.asarray(np.floor(least / _ALIKE_MAG) * _ALIKE_MAG)


def _reduced(operation: np.ufunc, groups: Groups, values: Array) -> Array:
    """0 for an empty group."""
    reduced = operation.reduceat(np.r_[values[groups.items], 0], groups.offsets[:-1])
    return np.asarray(reduced * (np.diff(groups.offsets) > 0))
