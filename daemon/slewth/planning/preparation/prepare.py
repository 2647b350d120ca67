"""From the pools of the events that share the spacecraft to the arrays that solvers work on."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np

from slewth.base.groups import Groups
from slewth.base.times import to_ms
from slewth.base.vectors import Array
from slewth.planning.plan import Observation
from slewth.planning.preparation.candidates import Candidates, fixed_candidates
from slewth.planning.preparation.motion import motion_of
from slewth.planning.preparation.outsiders import Outsiders, merged
from slewth.planning.preparation.part import Part, parts_of
from slewth.planning.preparation.pool import Pool, choose_pool
from slewth.planning.preparation.problem import Problem, reach_of
from slewth.planning.preparation.recipes import band_names, recipes_of, sky_table
from slewth.planning.preparation.scene import Scene
from slewth.planning.preparation.slews import slews_and_openings
from slewth.planning.preparation.views import (
    all_views,
    dimming_samples,
    event_of,
    foreign_fields,
    mark_urgent,
)
from slewth.planning.preparation.windows import Observability
from slewth.planning.search.model import NEVER, Model
from slewth.planning.search.timing import arrival, earliest_fit

_NEIGHBOURS = 16


def prepare(scene: Scene, observability: Observability) -> Problem | None:
    """The problem of one event. None if no field with any probability can be observed."""
    pool = choose_pool(scene, observability)
    return build_problem([pool], (), scene.standing) if len(pool.fields) else None


def build_problem(
    pools: Sequence[Pool],
    fixed: tuple[Observation, ...],
    standing: tuple[Observation, ...],
    is_shared: bool = False,
) -> Problem:
    """No pool is empty. `fixed` are in order of time, and can be flown as they are.

    `standing` is the plan to start from. `is_shared` says that other events are open as well.
    """
    flight, scenes = pools[0].scene.flight, [pool.scene for pool in pools]
    choices = reduce(add, (pool.fields for pool in pools))
    fields, count = choices + fixed_candidates(fixed), len(choices)
    foreign = foreign_fields(pools)
    parts = parts_of(pools, fields, foreign, fixed, standing)

    def by_field(of_events: Sequence[float], of_fixed: Sequence[float] | float) -> Array:
        own = np.repeat(of_events, [len(pool.fields) for pool in pools])
        return np.r_[own, np.broadcast_to(of_fixed, len(fixed)).astype(own.dtype)]

    cadences = by_field([scene.cadence_ms for scene in scenes], 0)
    views, regions = all_views(parts, foreign, fields, cadences)
    gain = _gains(parts)
    ladder = np.concatenate([[0], *(part.ladder_ms for part in parts), fields.longest_ms[count:]])
    least, most = _level_limits(parts, len(fixed))
    slew, first_start, opening_slew = _slews(parts, fields, fixed)
    start = min([scene.start_ms for scene in scenes] + [to_ms(seen.start) for seen in fixed[:1]])
    end = max([scene.end_ms for scene in scenes] + [to_ms(seen.end) for seen in fixed[-1:]])
    others = slew[:, :count] + NEVER * np.eye(len(fields), count, dtype=np.int64)
    nearest = _smallest(others, _NEIGHBOURS)

    credit = np.concatenate([part.scene.weight * part.credit for part in parts])
    top_gain = np.bincount(regions.owners, (gain[:, -1] + credit)[regions.items], len(views))
    events = np.array([event_of(part, top_gain[part.fields].max()) for part in parts])
    event = by_field(range(len(parts)), 0)
    ready = np.maximum(first_start, views["best_start"][: len(fields)])
    for field in range(count):
        soonest = earliest_fit(fields.windows, field, ready[field], ladder[least[field]])
        views["soonest"][field] = soonest if soonest < NEVER else first_start[field]
    mark_urgent(views, parts, is_shared)

    recipes, turning = (
        recipes_of(parts, fixed),
        motion_of(flight).turning(fields.angles, start, end),
    )
    names = band_names(parts, fixed)
    is_fresh = [
        tuple(angles) not in pool.scene.begun
        for pool in pools
        for angles in pool.fields.angles.tolist()
    ]
    model = Model(
        slew=slew,
        first_start=np.maximum(first_start, start),
        opening_slew=opening_slew,
        windows=fields.windows,
        blackouts=flight.blackouts_ms,
        event=event,
        visits=fields.visits,
        cadences=cadences,
        price=by_field([scene.price for scene in scenes], 0),
        least=least,
        most=most,
        ladder=ladder,
        reach=reach_of(parts, ladder),
        dimming=np.array([dimming_samples(scene) for scene in scenes]),
        views=views,
        events=events,
        regions=regions,
        fields=Groups.by_key(regions.items, regions.owners, len(gain)),
        gain=gain,
        neighbours=nearest,
        choices=count,
        start=start,
        end=end,
        typical_slew=int(
            np.median(np.minimum(slew[np.arange(count), nearest[:count, 0]], flight.worst_slew_ms))
        ),
        # A slew and an exposure a visit; the band, the end and a parking slew besides.
        max_visits=(flight.mission.commands.max_commands - 3) // 2,
        is_timed=bool(views["is_timed"].any() or views["is_prompt"].any()),
        recipes=recipes,
        turning=turning,
        is_simple=len(names) == 1 and not len(turning.pace),
        is_wide=bool(turning.longest or (recipes.band != recipes.band[:, :1]).any()),
        skies=sky_table(parts, names),
        is_fresh=np.array(is_fresh),
        is_allotted=bool(min(events["most_fields"].min(), events["most_time"].min()) < NEVER),
    )
    outsiders = _outsiders(pools, (start, end), bool(fixed))
    return Problem(parts, fields, model, credit, outsiders, fixed, standing, is_shared)


def _gains(parts: tuple[Part, ...]) -> Array:
    gain = np.empty((parts[-1].regions.stop, max(len(part.depths_ms) for part in parts)))
    for part in parts:
        rows, depths = gain[part.regions.start : part.regions.stop], len(part.depths_ms)
        rows[:, :depths] = part.scene.weight * part.gain_table()
        rows[:, depths:] = rows[:, depths - 1 : depths]
    return gain


def _level_limits(parts: tuple[Part, ...], fixed: int) -> tuple[Array, Array]:
    least, most = [], []
    for part in parts:
        own, first = part.pool.fields, part.rungs.start
        least.append(first + np.searchsorted(part.ladder_ms, own.pinned_ms))
        most.append(first + np.searchsorted(part.ladder_ms, own.longest_ms, side="right") - 1)
    exact = parts[-1].rungs.stop + np.arange(fixed)
    return np.concatenate([*least, exact]), np.concatenate([*most, exact])


def _slews(
    parts: tuple[Part, ...], fields: Candidates, fixed: tuple[Observation, ...]
) -> tuple[Array, Array, Array]:
    flight = parts[0].scene.flight
    slew, first_start, opening_slew = slews_and_openings(
        flight, fields.angles, motion_of(flight).matrix
    )
    # A route through the fixed visits has been found, though perhaps not one that is listed here.
    first = len(fields) - len(fixed)
    for field, seen in enumerate(fixed, start=first):
        if seen is fixed[0]:
            first_start[field] = min(first_start[field], to_ms(seen.start))
            continue
        slew[field - 1, field] += flight.lead_ms * (seen.band != fixed[field - first - 1].band)
        free_ms = fields.windows.of(field - 1)[0, 1]
        if arrival(flight.blackouts_ms, free_ms, slew[field - 1, field]) > to_ms(seen.start):
            slew[field - 1, field] = 0
    return slew, first_start, opening_slew


def _smallest(rows: Array, count: int) -> Array:
    """The columns of the smallest values in each row, smallest first."""
    some = np.argpartition(rows, min(count, rows.shape[1]) - 1, axis=1)[:, :count]
    return np.take_along_axis(some, np.take_along_axis(rows, some, 1).argsort(axis=1), 1)


def _outsiders(pools: Sequence[Pool], span_ms: tuple[int, int], has_fixed: bool) -> Outsiders:
    if len(pools) == 1 and not has_fixed:
        own, weight = pools[0].outsiders, pools[0].scene.weight
        return replace(
            own,
            rate=weight * own.rate,
            probability=weight * own.probability,
            top_gain=weight * own.top_gain,
        )
    events = [(p.outsiders, p.scene.weight, p.scene.least_exposure_ms) for p in pools]
    return merged(events, span_ms, int(pools[0].scene.flight.slew_ms(np.zeros(()))))
