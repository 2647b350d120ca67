"""Picks an event's fields that are worth optimising over."""

from dataclasses import dataclass, replace

import numpy as np

from slewth.base.times import to_ms
from slewth.base.vectors import Array
from slewth.planning.preparation.candidates import (
    Candidates,
    new_candidates,
    standing_candidates,
    unfinished_candidates,
)
from slewth.planning.preparation.centring import centred_candidate
from slewth.planning.preparation.motion import motion_of
from slewth.planning.preparation.offer import Offer, fitting, offer_for
from slewth.planning.preparation.outsiders import SLOTS, Outsiders, union
from slewth.planning.preparation.scene import Scene
from slewth.planning.preparation.survey import Survey
from slewth.planning.preparation.windows import Observability

MAX_POOL = 1600

_POINT_LIKE = 0.999
"""If one centred field holds this much, the grid has nothing to add."""
_SPARE_FACTOR = 2.5
_SURVEYED_FACTOR = 2.5
"""So many times the pool's size are surveyed exactly."""
_LEAST_POOL = 30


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
    candidates, offer = known, Offer((), 1.0, None)
    if held < _POINT_LIKE:
        offer = offer_for(scene, observability, most)
    for grid in offer.grids:
        fresh = new_candidates(scene, observability, grid.names, grid.ra_deg, grid.dec_deg)
        candidates += fresh.besides(standing if grid is offer.grids[0] else candidates)
    fields, outsiders = _best(scene, candidates, len(known), max(offer.overlap, 1.0), most)
    if offer.unseen is not None:
        outsiders = _with_any_pointing(scene, outsiders, offer.unseen, offer.least_turn_deg)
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
    wanted = max(_LEAST_POOL, _SPARE_FACTOR * overlap * fitting(scene, slew_ms))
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


def _with_any_pointing(
    scene: Scene, outsiders: Outsiders, unseen: Array | bool, least_turn_deg: float
) -> Outsiders:
    """Stands for fields that were never looked at, which lie on the `unseen` patches."""
    slew_ms = min(outsiders.least_slew_ms, int(scene.flight.slew_ms(np.array(least_turn_deg))))
    survey = Survey(scene, slew_ms)
    rate, probability = survey.limits_anywhere(unseen)
    if unseen is not True:
        sooner = (scene.least_exposure_ms + outsiders.least_slew_ms) / (
            scene.least_exposure_ms + slew_ms
        )
        rate = np.maximum(rate, sooner * outsiders.rate.max())
        probability += outsiders.probability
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
