"""Which exposures count for an event, whichever event they were made for."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from slewth.base.times import to_ms
from slewth.base.vectors import Array
from slewth.planning.plan import EventLabel, Observation, Visited
from slewth.planning.preparation.fading import Fading
from slewth.planning.preparation.handicaps import Handicaps
from slewth.planning.preparation.reported import Reach
from slewth.planning.strategy import Strategy
from slewth.spacecraft.attitude import Attitude, rotation

Angles = tuple[float, float, float]

_AS_TAKEN = 0.9
"""A real telescope keeps no exact time: this much of a cadence or an exposure will do."""


@dataclass(frozen=True)
class Tally:
    """The visits to one attitude that count for an event."""

    visited: Visited
    deepest: tuple[Observation, ...]
    """As many of them as the event needs, if it has had so many, whose worst is the best."""
    depth_s: float
    """The equivalent exposure of that worst one."""


def angles_key(attitude: Attitude) -> Angles:
    """A field is known by its attitude: one name can stand for several rolls."""
    return attitude.ra_deg, attitude.dec_deg, attitude.roll_deg


def frames_of(angles: Array) -> Array:
    """Body-to-ICRS matrices, for any number of rows of RA, Dec and roll."""
    return rotation(angles).as_matrix() if len(angles) else np.empty((0, 3, 3))


def frames_at(attitudes: Iterable[Attitude]) -> Array:
    return frames_of(np.array([angles_key(attitude) for attitude in attitudes]).reshape(-1, 3))


def is_own(seen: Observation, event: EventLabel) -> bool:
    return seen.event_id in (None, event.id)


def visits_by_field(
    observations: Iterable[Observation], event: EventLabel, strategy: Strategy
) -> list[list[Observation]]:
    """The exposures that serve the event, by attitude and in order of time.

    Its own count outside its span too, since a later notice may have moved the event's time.
    """
    start_ms, end_ms = (to_ms(event.time + s) for s in (strategy.delay, strategy.deadline))
    fields, bands = defaultdict(list), {None, *strategy.recipe}
    for seen in sorted(observations, key=lambda seen: seen.start):
        is_in_time = start_ms <= to_ms(seen.start) and to_ms(seen.end) <= end_ms
        least_s = strategy.exposure
        if seen.shortfall_mag is not None:  # It is judged by its depth, if the strategy has any.
            least_s *= _AS_TAKEN * (strategy.problem == 1)
        is_suitable = seen.band in bands and seen.duration_s >= least_s
        if is_suitable and (is_in_time or is_own(seen, event)):
            fields[angles_key(seen)].append(seen)
    return [visits for visits in fields.values() if _a_cadence_apart(visits, strategy)]


def visited_of(visits: Sequence[Observation], strategy: Strategy) -> Visited:
    counted = _a_cadence_apart(visits, strategy)
    last, shortest_s = counted[-1], min(seen.duration_s for seen in counted)
    return Visited(
        ra_deg=last.ra_deg,
        dec_deg=last.dec_deg,
        roll_deg=last.roll_deg,
        field=last.field,
        duration_s=shortest_s,
        visits=len(counted),
        last_end=last.end,
    )


def tallies_of(
    fields: Sequence[Sequence[Observation]],
    fading: Fading,
    handicaps: Handicaps | None = None,
    reach: Reach | None = None,
) -> list[Tally]:
    if not fields:
        return []
    strategy, counts = fading.strategy, [len(visits) for visits in fields]
    start, depths_s = np.array([(v.start, v.duration_s) for visits in fields for v in visits]).T
    if handicaps:
        frames = frames_at(visits[0] for visits in fields).repeat(counts, axis=0)
        depths_s = handicaps.depths_s([seen for visits in fields for seen in visits], frames)
    elif strategy.fades:
        skies = fading.sky_range(frames_at(visits[0] for visits in fields)).repeat(counts, axis=0)
        dimming = fading.dimming_at(1000 * (start + depths_s / 2))
        depths_s = fading.equivalent_s(depths_s, dimming, skies)
    every = [seen for visits in fields for seen in visits]
    if reach and (logged := [n for n, seen in enumerate(every) if seen.shortfall_mag is not None]):
        known = [every[number] for number in logged]
        depths_s[logged] = reach.depths_s(known, frames_at(known))
    tallies = []
    for visits, depths in zip(fields, np.split(depths_s, np.cumsum(counts)[:-1]), strict=True):
        visited = visited_of(visits, strategy)
        needed = min(visited.visits, strategy.visits)
        for depth_s in sorted(set(depths.tolist()), reverse=True):
            deep = [seen for seen, own in zip(visits, depths, strict=True) if own >= depth_s]
            if len(chain := _a_cadence_apart(deep, strategy)) >= needed:
                tallies.append(Tally(visited, tuple(chain[:needed]), depth_s))
                break
    return tallies


def _a_cadence_apart(visits: Sequence[Observation], strategy: Strategy) -> list[Observation]:
    """Taking each as soon as it counts gives the most.

    A field that is finished may have had its bands in any order. One that is not counts only as far
    as it has kept the strategy's.
    """
    chain: list[Observation] = []
    for seen in visits:
        if _is_due(seen, chain, strategy) and seen.band in (None, strategy.band_after(len(chain))):
            chain.append(seen)
    if len(chain) >= strategy.visits or len(visits) < strategy.visits or not strategy.mixes_bands:
        return chain
    in_any_order, lacking = list[Observation](), list(strategy.recipe)
    for seen in visits:
        if _is_due(seen, in_any_order, strategy) and seen.band in lacking:
            in_any_order.append(seen)
            lacking.remove(seen.band)
    return chain if lacking else in_any_order


def _is_due(seen: Observation, chain: list[Observation], strategy: Strategy) -> bool:
    if not chain:
        return True
    is_exact = seen.shortfall_mag is None and chain[-1].shortfall_mag is None
    cadence_s = strategy.cadence * (1 if is_exact else _AS_TAKEN)
    return to_ms(seen.start) - to_ms(chain[-1].end) >= to_ms(cadence_s)


def as_observations(visited: Visited, strategy: Strategy) -> list[Observation]:
    """Visits of which only the last one's time is known, each taken as late as it can have been."""
    period_s = visited.duration_s + strategy.cadence
    return [
        Observation(
            **visited.attitude.model_dump(),
            start=round(visited.last_end - visited.duration_s - earlier * period_s, 3),
            duration_s=visited.duration_s,
            field=visited.field,
            visit=visited.visits - earlier,
            band=strategy.band_after(visited.visits - earlier - 1) if strategy.bands else None,
        )
        for earlier in range(visited.visits)
    ]
