"""What one recipient has yet to be told, and when: first news at once, repeats held and merged."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import filterfalse
from typing import Self

from slewth.base.models import Record
from slewth.base.times import DAY_S
from slewth.service.shift.notifications.news import Cursor, News
from slewth.service.shift.pacing import Bucket

_BURST = 5
"""Notifications that may go at once; after them, as many in each `min_interval`."""
_MOST_PENDING = 200
_STALE_AFTER_S = DAY_S
_PICTURE_PATIENCE_S = 30.0
_CONTRARY = {
    "alarm_cleared": ("alarm_raised",),
    "cancel": ("plan",),
    "refused": ("plan", "previewed"),
    "plan": ("cancel", "refused"),
    "previewed": ("refused",),
    "linked": ("unlinked",),
    "unlinked": ("linked",),
}
"""After news of each sort, these are no repeats: held back, they would leave a false last word."""


class Backlog(Record):
    cursor: Cursor
    pending: tuple[News, ...] = ()
    """Oldest first."""
    alarms: dict[str, float] = {}
    """Those that it has heard of as raised, and since when."""
    told_at: dict[str, float] = {}
    """By kind and subject, for as long as that holds a repeat back."""
    bucket: Bucket = Bucket()
    missed: tuple[News, ...] = ()
    """Told, but perhaps not to every address."""
    spared: frozenset[str] = frozenset()
    """The addresses that have all of `missed`."""
    failures: int = 0
    """Tries in a row that did not surely reach every address."""

    def with_news(self, news: Iterable[News], now: float) -> Self:
        pending = self._fresh(_merged(self.pending, news), now)
        return self.but(pending=pending, missed=self._fresh(self.missed, now))

    def without(self, is_moot: Callable[[News], bool]) -> Self:
        pending, missed = (tuple(filterfalse(is_moot, e)) for e in (self.pending, self.missed))
        return self.but(pending=pending, missed=missed)

    def due(self, now: float, interval_s: float, is_drawing: Callable[[str], bool]) -> list[News]:
        """What goes in one notification now. Held repeats go along with whatever is due."""
        if self.bucket.wait_s(now, interval_s * (_BURST - 1) / _BURST):
            return []
        ready = [
            each
            for each in self.pending
            if now - each.time > _PICTURE_PATIENCE_S
            or not (each.plan_id and is_drawing(each.plan_id))
        ]
        told = self._told_lately(now, interval_s)
        if all(key in told for each in ready for key in _keys(each)):
            return []
        # A plan cannot wait for its picture if its cancel would then be told before it.
        last = {subject: each.time for each in ready for subject in each.subjects}
        return [
            each
            for each in self.pending
            if each in ready
            or any(last.get(name, -math.inf) >= each.time for name in each.subjects)
        ]

    def told(self, news: list[News], now: float, interval_s: float) -> Self:
        lately = self._told_lately(now, interval_s)
        for each in news:
            freed = _CONTRARY.get(each.sort, ())
            if each.kind == "counterpart" and not lately.keys() >= set(_keys(each)):
                freed += ("plan",)  # The plan that follows a new counterpart is no mere update.
            for key in (key for sort in freed for key in _keys(each, sort)):
                lately.pop(key, None)
            lately |= dict.fromkeys(_keys(each), now)
        return self.but(
            pending=tuple(each for each in self.pending if each not in news),
            missed=tuple(old for old in self.missed if not any(_overtakes(n, old) for n in news)),
            told_at=lately,
            bucket=self.bucket.spent(now, interval_s / _BURST),
        )

    def missed_by_some(self, news: list[News], reached: frozenset[str]) -> Self:
        spared = self.spared & reached if self.missed else reached
        return self.but(missed=(*self.missed, *news), spared=spared)

    def _told_lately(self, now: float, interval_s: float) -> dict[str, float]:
        return {key: time for key, time in self.told_at.items() if now - time < interval_s}

    def _fresh(self, news: Sequence[News], now: float) -> tuple[News, ...]:
        """News of an alarm that stands is kept, however old it is and whatever came after."""
        latest = {each for each in news[-_MOST_PENDING:] if now - each.time < _STALE_AFTER_S}
        return tuple(
            each
            for each in news
            if each in latest or (each.kind == "alarm_raised" and each.subjects[0] in self.alarms)
        )


def _keys(news: News, sort: str | None = None) -> list[str]:
    return [f"{sort or news.sort} {news.rehearsal} {subject}" for subject in news.subjects]


def _merged(pending: Sequence[News], news: Iterable[News]) -> Sequence[News]:
    for new in news:
        pending = [*(old for old in pending if not _outdates(new, old)), new]
    return pending


def _outdates(new: News, old: News) -> bool:
    """An alarm that is back has not cleared. One that came and went untold is still told."""
    is_back = (old.kind, new.kind) == ("alarm_cleared", "alarm_raised")
    return set(_keys(old)) <= set(_keys(new, old.sort if is_back else None))


def _overtakes(new: News, old: News) -> bool:
    """Whether `old` would mislead if it were told after `new`."""
    is_contrary = old.sort in _CONTRARY.get(new.sort, ())
    return _outdates(new, old) or (is_contrary and set(_keys(old)) <= set(_keys(new, old.sort)))
