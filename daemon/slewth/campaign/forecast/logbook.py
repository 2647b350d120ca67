"""What the telescope has really exposed, and what other telescopes have or mean to."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Self

from slewth.base.models import Instant, Record
from slewth.base.times import HOUR_S, MINUTE_S
from slewth.planning.plan import Observation
from slewth.planning.taken import Log, Taken

MAX_KEPT = 20_000
"""Exposures of each telescope; the earliest go first."""

_SAME_RUN_S = 12 * HOUR_S
"""Reports that are no farther apart speak for the time between them too."""
_AS_PLANNED_S = 30 * MINUTE_S

Span = tuple[Instant, Instant]


class Logbook(Record):
    own: tuple[Taken, ...] = ()
    spans: tuple[Span, ...] = ()
    """In which nothing else was exposed. Both are in order of time."""
    others: tuple[Log, ...] = ()
    review_at: Instant | None = None
    """When the events are to be planned again for what has been heard."""
    reviewed_at: Instant = 0.0

    def speaks_for(self, seen: Observation | Taken) -> bool:
        return _is_in(self.spans, seen)

    def with_own(self, taken: Sequence[Taken], span: Span) -> Self:
        spans: list[Span] = []
        for start, end in sorted((*self.spans, span)):
            if spans and start - spans[-1][1] <= _SAME_RUN_S:
                start, end = spans[-1][0], max(end, spans.pop()[1])
            spans.append((start, end))
        return self.but(own=_merged(self.own, taken), spans=tuple(spans))

    def with_other(self, log: Log, span: Span | None = None) -> Self:
        """A report replaces what that telescope had planned, from its last one on."""
        known = {each.telescope: each for each in self.others}
        old = known[log.telescope].exposures if log.telescope in known else ()
        if span:
            made = (e.end for e in old if not e.plan_id and 0 < span[0] - e.end <= _SAME_RUN_S)
            spans = [(max(made, default=span[0]), span[1])]
            old = tuple(each for each in old if not (each.plan_id and _is_in(spans, each)))
        known[log.telescope] = log.but(exposures=_merged(old, log.exposures))
        return self.but(others=tuple(known.values()))

    def voided(self, plan_ids: Iterable[str], since: float) -> Self:
        void = set(plan_ids)
        return self._with_others_kept(lambda e: e.plan_id not in void or e.start < since)

    def since(self, time: float) -> Self:
        own = tuple(each for each in self.own if each.end > time)
        if len(own) > MAX_KEPT:
            own, time = own[-MAX_KEPT:], own[-MAX_KEPT].start
        spans = tuple((max(start, time), end) for start, end in self.spans if end > time)
        return self._with_others_kept(lambda each: each.end > time).but(own=own, spans=spans)

    def matched(
        self, planned: Iterable[Observation]
    ) -> list[tuple[Observation, Observation | None]]:
        """Each exposure that was made, with the planned one that it stands for, if any.

        One of a planned field belongs to that field's event, however late it came.
        """
        by_field, pairs = defaultdict(list), list[tuple[Observation, Observation | None]]()
        for seen in planned:
            by_field[seen.ra_deg, seen.dec_deg, seen.roll_deg].append(seen)
        used: set[int] = set()
        for each in self.own:
            near = by_field.get((each.ra_deg, each.dec_deg, each.roll_deg), [])
            near = sorted(near, key=lambda seen: abs(seen.start - each.start))
            alike = (e for e in near if e.band == each.band and id(e) not in used)
            twin = next((e for e in alike if abs(e.start - each.start) <= _AS_PLANNED_S), None)
            used.add(id(twin))
            made = each.as_observation((twin or near[0]).event_id if near else "")
            pairs.append((made.but(visit=twin.visit, gain=twin.gain) if twin else made, twin))
        return pairs

    def _with_others_kept(self, is_kept: Callable[[Taken], bool]) -> Self:
        logs = (
            log.but(exposures=tuple(filter(is_kept, log.exposures))[-MAX_KEPT:])
            for log in self.others
        )
        return self.but(others=tuple(log for log in logs if log.exposures))


def _is_in(spans: Sequence[Span], seen: Observation | Taken) -> bool:
    middle = seen.start + seen.duration_s / 2
    after = bisect_right(spans, middle, key=lambda span: span[0])
    return after > 0 and middle <= spans[after - 1][1]


def _merged(old: Sequence[Taken], new: Sequence[Taken]) -> tuple[Taken, ...]:
    """The later word on an exposure holds, but a depth once given is kept."""
    by_start = {(round(each.start), each.band): each for each in old}
    for each in new:
        known = by_start.get(key := (round(each.start), each.band))
        if known and each.reported_mag is None and known.field == each.field:
            each = each._replace(reported_mag=known.reported_mag)
        by_start[key] = each
    return tuple(by_start[key] for key in sorted(by_start))
