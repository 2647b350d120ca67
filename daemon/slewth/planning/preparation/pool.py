"""Picks an event's fields that are worth optimising over."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from slewth.base.times import to_ms
from slewth.base.vectors import Array, unit_vector
from slewth.planning.preparation.candidates import (
    Candidates,
    new_candidates,
    standing_candidates,
    unfinished_candidates,
)
from slewth.planning.preparation.centring import centred_candidate
from slewth.planning.preparation.motion import motion_of
from slewth.planning.preparation.outsiders import SLOTS, Outsiders, union
from slewth.planning.preparation.scene import Scene
from slewth.planning.preparation.survey import Survey
from slewth.planning.preparation.windows import Observability
from slewth.sky.grid import ReferenceFields, fibonacci_grid
from slewth.sky.skymap import SKY_DEG2

MAX_POOL = 1600

_POINT_LIKE = 0.999
"""If one centred field holds this much, the grid has nothing to add."""
_SPARE_FACTOR = 2.5
_SURVEYED_FACTOR = 2.5
"""So many times the pool's size are surveyed exactly."""
_LEAST_POOL = 30
_LEAST_OVERLAP = 1.5


@dataclass(frozen=True)
class Pool:
    scene: Scene
    observability: Observability
    fields: Candidates
    """The most promising first."""
    outsiders: Outsiders
    scope: str
    """The pointings that the fields and the outsiders together stand for."""


def choose_pool(scene: Scene, observability: Observability, share: float = 1.0) -> Pool:
    """It has up to `share` of MAX_POOL fields, and none if none can bring anything."""
    most = round(share * MAX_POOL)
    known = unfinished_candidates(scene, observability)
    standing = standing_candidates(scene, observability)
    centred, held = centred_candidate(scene, observability) or (None, 0.0)
    known, scope = known + standing, "the reference fields"
    if centred:
        known += centred.besides(standing)
        scope = "one centred field" if held >= _POINT_LIKE else f"{scope} and one centred field"
    candidates, overlap, is_thinned = known, 1.0, False
    if held < _POINT_LIKE:
        whole = scene.grid
        grid = _thinned(scene, whole, most)
        fresh = new_candidates(scene, observability, grid.names, grid.ra_deg, grid.dec_deg)
        candidates += fresh.besides(standing)
        overlap, is_thinned = max(1.0, len(grid.names) / _fields_a_sky(scene)), grid is not whole
    fields, outsiders = _best(scene, candidates, len(known), overlap, most)
    if is_thinned:
        outsiders = _with_any_pointing(scene, outsiders)
    return Pool(scene, observability, fields, outsiders, scope)


def _best(
    scene: Scene, candidates: Candidates, known: int, overlap: float, most: int
) -> tuple[Candidates, Outsiders]:
    """The first `known` candidates are kept if they bring anything."""
    attitudes = motion_of(scene.flight).points(candidates.angles)
    slew_ms = _least_slew_ms(scene, attitudes)
    survey = Survey(scene, slew_ms)
    edges = survey.slot_edges_ms
    visible = _visible_in_slots(candidates, edges, slew_ms)
    wanted = max(_LEAST_POOL, _SPARE_FACTOR * overlap * _fitting(scene, slew_ms))
    wanted = max(wanted, scene.pool_size or 0)

    rates, gain, reachable = survey.limits(candidates)
    rate = (rates * visible).max(axis=1)
    surveyed = _best_of_each_slot(
        rate,
        visible,
        known,
        _SURVEYED_FACTOR * wanted,
        round(1.25 * max(most, scene.pool_size or 0)),
    )
    rates[surveyed], gain[surveyed] = survey.exactly(candidates.take(surveyed))

    if scene.pool_size:
        surveyed = surveyed[gain[surveyed] > 0]
        chosen = surveyed[np.argsort(-gain[surveyed], kind="stable")][: scene.pool_size]
    else:
        rate = np.zeros(len(candidates))
        rate[surveyed] = (rates * visible)[surveyed].max(axis=1, initial=0)
        chosen = _best_of_each_slot(rate, visible, known, wanted, most)
    outside = np.setdiff1d(np.flatnonzero(gain), chosen)
    return candidates.take(chosen), Outsiders(
        edges,
        (rates[outside] * visible[outside]).max(axis=0, initial=0),
        min(reachable, float(gain[outside].sum())),
        _nearest_slews(scene, attitudes[chosen], attitudes[outside], 1),
        slew_ms,
        union(candidates.take(outside).windows.items),
        float(gain[outside].max(initial=0)),
    )


def _best_of_each_slot(rate: Array, visible: Array, known: int, wanted: float, most: int) -> Array:
    """In order of rate. Slots count singly, since the best fields may all be hidden at once."""
    ranked = np.argsort(-rate, kind="stable")[: np.count_nonzero(rate)]
    place = np.where(visible[ranked], np.cumsum(visible[ranked], axis=0), len(ranked))
    place = place.min(axis=1, initial=len(ranked))
    place[ranked < known] = 0
    count = min(max(most, known), int((place <= wanted).sum()))
    return ranked[np.sort(np.argsort(place, kind="stable")[:count])]


def _fitting(scene: Scene, slew_ms: int) -> float:
    """How many fields the time allows."""
    field_ms = scene.strategy.visits * (scene.least_exposure_ms + slew_ms)
    days_ms = np.diff(np.clip(scene.flight.closures_ms, scene.start_ms, scene.end_ms)).sum()
    return (scene.end_ms - scene.start_ms - days_ms) / field_ms + len(scene.credited)


def _fields_a_sky(scene: Scene) -> float:
    return SKY_DEG2 / scene.mission.field_of_view.area_deg2()


def _thinned(scene: Scene, grid: ReferenceFields, most: int) -> ReferenceFields:
    """An even part of a dense grid, if its best fields would otherwise all cover the same sky."""
    footprint = scene.mission.field_of_view
    on_the_map = scene.skymap.credible_area_deg2(0.999) / footprint.area_deg2()
    needed = min(_fitting(scene, int(scene.flight.slew_ms(np.zeros(())))), on_the_map)
    needed = min(needed, scene.strategy.max_fields or needed)
    affordable = max(_LEAST_OVERLAP, most / max(needed, 1))
    if scene.pool_size or len(grid.names) / _fields_a_sky(scene) <= 2 * affordable:
        return grid
    even = fibonacci_grid(round(affordable * _fields_a_sky(scene)))
    nearest = cKDTree(unit_vector(grid.ra_deg, grid.dec_deg)).query(
        unit_vector(even.ra_deg, even.dec_deg), distance_upper_bound=np.radians(footprint.reach_deg)
    )[1]
    kept = np.unique(nearest[nearest < len(grid.names)])
    return ReferenceFields(grid.names[kept], grid.ra_deg[kept], grid.dec_deg[kept])


def _with_any_pointing(scene: Scene, outsiders: Outsiders) -> Outsiders:
    """Stands for fields that were never looked at."""
    slew_ms = min(outsiders.least_slew_ms, int(scene.flight.slew_ms(np.zeros(()))))
    survey = Survey(scene, slew_ms)
    rate, probability = survey.limits_anywhere()
    return replace(
        outsiders,
        slot_edges_ms=survey.slot_edges_ms,
        rate=rate,
        probability=probability,
        top_gain=probability,
        nearest_ms=np.full(len(outsiders.nearest_ms), slew_ms),
        least_slew_ms=slew_ms,
        open_ms=np.array([[scene.start_ms, scene.end_ms]]),
    )


def _visible_in_slots(candidates: Candidates, edges: Array, slew_ms: int) -> Array:
    start, end = candidates.windows.items.T
    changes = np.zeros((len(candidates), SLOTS + 2), np.int32)
    owners = candidates.windows.owners
    np.add.at(changes, (owners, np.searchsorted(edges, start, side="right") - 1), 1)
    np.add.at(changes, (owners, np.searchsorted(edges, end + slew_ms)), -1)
    return np.cumsum(changes, axis=1)[:, :SLOTS] > 0


def _least_slew_ms(scene: Scene, attitudes: Array) -> int:
    """Between two visits; a field that follows itself waits out its cadence."""
    least_ms = _nearest_slews(scene, attitudes, attitudes, 2).min(
        initial=scene.flight.worst_slew_ms
    )
    again_ms = max(scene.cadence_ms, to_ms(scene.mission.slew.readout))
    return int(min(least_ms, again_ms) if scene.strategy.visits > 1 else least_ms)


def _nearest_slews(scene: Scene, origins: Array, targets: Array, rank: int) -> Array:
    """The `rank`-th shortest slew from each origin to a target."""
    if len(targets) < rank:
        return np.full(len(origins), scene.flight.worst_slew_ms)
    return motion_of(scene.flight).nearest(origins, targets, rank)
