"""One event's share of a problem: its views of the fields, its regions, ladder and gains."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slewth.base.groups import Groups
from slewth.base.times import to_ms
from slewth.base.vectors import Array
from slewth.planning.plan import Observation
from slewth.planning.preparation.candidates import Candidates
from slewth.planning.preparation.credit import Tally, frames_at, is_own
from slewth.planning.preparation.curves import gain_table, geometric_ladder
from slewth.planning.preparation.depth import Depth
from slewth.planning.preparation.handicaps import Skies
from slewth.planning.preparation.pool import Pool
from slewth.planning.preparation.regions import merge_into_regions
from slewth.planning.preparation.scene import Scene

_RUNGS = (24, 768)
_GAIN_TABLE_SIZE = 2_000_000
_FADING_RUNGS = 128
_ANY_DEPTH_MS = 1e-9
_DEPTHS_MS = (1e-3, 1e13)
_DIMMINGS_TRIED = 256


@dataclass(frozen=True)
class Layout:
    """An event's map, cut up by the fields that it sees and by those that it has finished."""

    depth: Depth
    region_pixels: Groups
    view_regions: Groups
    finished: list[Tally]
    credit: Array
    """What each region has gained from the finished fields."""

    @classmethod
    def of(cls, scene: Scene, frames: Array, fixed: tuple[Observation, ...]) -> "Layout":
        count, footprint = len(frames), scene.mission.field_of_view
        tallies = scene.tallies(fixed) if fixed else scene.flown_tallies
        finished = [tally for tally in tallies if tally.visited.visits >= scene.strategy.visits]
        frames = np.r_[frames, frames_at(tally.visited for tally in finished)]
        depth = scene.patches.under(scene.cover(frames), *scene.help_covers, keep=True)
        helped = (depth.pixels.inside(each.frames, each.footprint) for each in scene.helps)
        inside = depth.pixels.inside(frames, footprint).followed_by(*helped)
        region_pixels, regions = merge_into_regions(inside, len(depth.patch))
        exposed_s = np.zeros(len(region_pixels.offsets) - 1)
        had_s = np.concatenate([[t.depth_s for t in finished], *(h.depth_s for h in scene.helps)])
        theirs = slice(regions.offsets[count], None)
        np.maximum.at(exposed_s, regions.items[theirs], had_s[regions.owners[theirs] - count])
        seen = Groups(regions.offsets[: count + 1], regions.items[: regions.offsets[count]])
        return cls(depth, region_pixels, seen, finished, depth.detected(region_pixels, exposed_s))


@dataclass(frozen=True)
class Part(Layout):
    pool: Pool
    fields: range
    rungs: range
    regions: range
    """Its stretches of the model's fields, ladder and regions."""
    ladder_ms: Array
    """The exposures of those rungs."""
    depths_ms: Array
    """[depth] The equivalent exposure."""
    ladder_is_exact: bool
    """No exposure between two rungs gains more than the lower one."""
    skies: Skies | None = None
    """Of its views, if bands or the sky make visits differ."""

    @property
    def scene(self) -> Scene:
        return self.pool.scene

    def gain_table(self) -> Array:
        """[region, depth] Unweighted, and on top of the credit."""
        probability = self.depth.pixels.probability
        gain = gain_table(self.region_pixels, probability, self.depth, self.depths_ms)
        return np.asarray(np.maximum(gain - self.credit[:, None], 0)) if self.credit.any() else gain

    def depth_of(self, equivalent_ms: Array) -> Array:
        return np.searchsorted(self.depths_ms, equivalent_ms, side="right") - 1


def parts_of(
    pools: Sequence[Pool],
    fields: Candidates,
    foreign: list[Array],
    fixed: tuple[Observation, ...],
    standing: tuple[Observation, ...],
) -> tuple[Part, ...]:
    layouts = [
        Layout.of(pool.scene, np.r_[pool.fields.frames, fields.frames[others]], fixed)
        for pool, others in zip(pools, foreign, strict=True)
    ]
    region_count = sum(len(layout.credit) for layout in layouts)
    rungs = int(np.clip(_GAIN_TABLE_SIZE / (1 + region_count), *_RUNGS))
    parts, stretches = [], (range(0), range(1), range(0))
    for pool, layout, others in zip(pools, layouts, foreign, strict=True):
        skies = None
        if handicaps := pool.scene.handicaps:
            seen = pool.fields + fields.take(others)
            skies = handicaps.skies(seen.frames, seen.windows)
        ladder_ms, depths_ms, is_exact = _ladders(pool, layout, rungs, standing, skies)
        sizes = len(pool.fields), len(ladder_ms), len(layout.credit)
        own, levels, regions = (
            range(before.stop, before.stop + n) for before, n in zip(stretches, sizes, strict=True)
        )
        stretches = own, levels, regions
        parts.append(
            Part(
                **vars(layout), pool=pool, fields=own, rungs=levels, regions=regions,
                ladder_ms=ladder_ms, depths_ms=depths_ms, ladder_is_exact=is_exact, skies=skies,
            )
        )  # fmt: skip
    return tuple(parts)


def _ladders(
    pool: Pool, layout: Layout, rungs: int, standing: Sequence[Observation], skies: Skies | None
) -> tuple[Array, Array, bool]:
    """The event's exposures, its depths, and whether the exposures are all that matter.

    Otherwise they are a fraction of a percent apart. Those of the plan in force are among them.
    """
    scene, depth, tick_ms = pool.scene, layout.depth, pool.scene.flight.tick_ms
    least, most = scene.least_exposure_ms, int(pool.fields.longest_ms.max())
    kept = np.array([to_ms(s.duration_s) for s in standing if is_own(s, scene.event)], np.int64)
    kept = kept[(least <= kept) & (kept <= most) & (kept % tick_ms == 0)]
    always = np.r_[0, least, pool.fields.pinned_ms, kept]
    if scene.fading.varies:
        ladder = np.union1d(always, geometric_ladder(least, most, _FADING_RUNGS, tick_ms))
        return ladder[1:], _fading_depths_ms(pool, rungs, skies), False
    if depth.is_step:
        used = np.zeros(len(depth.knots_s), bool)
        used[depth.patch[layout.region_pixels.items]] = True
        needed = 1000 * depth.knots_s[used, 0]
        needed = np.unique(scene.flight.round_up(needed[(needed > least) & (needed <= most)]))
        if len(needed) < rungs:
            ladder = np.union1d(always, needed)
            return ladder[1:], ladder, True
    ladder = np.union1d(always, geometric_ladder(least, most, rungs, tick_ms))
    return ladder[1:], ladder, False


def _fading_depths_ms(pool: Pool, count: int, skies: Skies | None) -> Array:
    """From the shortest visit at the dimmest moment to the longest at the brightest."""
    scene, fading, fields = pool.scene, pool.scene.fading, pool.fields
    first_ms = scene.start_ms + scene.least_exposure_ms // 2
    dimmest = fading.dimming_at(np.linspace(first_ms, scene.end_ms, _DIMMINGS_TRIED)).max()
    brightest, least_s = (
        fading.least_dimming(first_ms, scene.end_ms),
        scene.least_exposure_ms / 1000,
    )
    if skies:
        handicaps = np.max([skies.handicap(band, least_s, least_s) for band in skies.conditions], 0)
        dimmest += np.quantile(handicaps[skies.is_usable], 0.98)
        brightest += max(skies.least_handicap(least_s, fields.longest_ms.max() / 1000).min(), 0)
    sky_range = fading.sky_range(fields.frames)
    low_s = fading.equivalent_s(least_s, dimmest, sky_range).min()
    high_s = fading.equivalent_s(fields.longest_ms / 1000, brightest, sky_range).max()
    low_ms, high_ms = np.clip([1000 * low_s, 1000 * high_s], *_DEPTHS_MS)
    return np.r_[0, _ANY_DEPTH_MS, np.geomspace(0.999 * low_ms, 1.001 * high_ms, count)]
