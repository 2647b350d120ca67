"""Which partitions have yet to be read to their end, and which cannot be read at all."""

import json
import time
from collections.abc import Iterable

Partition = tuple[str, int]

_PATIENCE_S = 30
"""With no progress for this long, what has been stored is acted on all the same."""
_ELECTION_S = 2.5
"""A leader that is away for less than this is routine."""
_UNHEARD = "alerts and retractions there are not heard meanwhile"


class Backlog:
    def __init__(self) -> None:
        self._assigned: set[Partition] | None = None
        self._behind: set[Partition] = set()
        self._silent: set[Partition] = set()
        self.refusals: dict[Partition, str] = {}
        """Each stands until its partition is read. Partition -1 stands for a whole topic."""
        self._leaderless_since: dict[Partition, float] = {}
        self._progress_at = time.monotonic()

    @property
    def is_read(self) -> bool:
        """As far as it can be: one partition out of reach does not hold up the others."""
        if time.monotonic() - self._progress_at > _PATIENCE_S:
            self._silent |= self._behind
            self._behind = set()
            return True
        return self._assigned is not None and self._behind <= self._leaderless()

    @property
    def fault(self) -> str | None:
        if self.refusals:
            names = ", ".join(sorted({topic for topic, _ in self.refusals}))
            return f"{names} cannot be read ({min(self.refusals.values())}); {_UNHEARD}"
        if self._assigned is None and self.is_read:
            return f"no partition has been assigned in {_PATIENCE_S} s; no alert is heard"
        for partitions, cause in ((self._leaderless(), "no leader"), (self._silent, "no answer")):
            if partitions:
                names = ", ".join(f"{topic}/{number}" for topic, number in sorted(partitions))
                return f"{cause} for {names}; {_UNHEARD}"
        return None

    def begin(self, partitions: Iterable[Partition]) -> None:
        self._assigned, self._progress_at = set(partitions), time.monotonic()
        self._silent &= self._assigned
        self._behind = self._assigned - self._silent - self.refusals.keys()

    def is_assigned(self, partition: Partition) -> bool:
        return partition in (self._assigned or ())

    def refuse(self, partition: Partition, cause: str) -> None:
        self.refusals[partition if self.is_assigned(partition) else (partition[0], -1)] = cause
        self._behind.discard(partition)

    def forget(self, topic: str) -> None:
        """The broker has no such topic, so nothing on it goes unheard."""
        self.refusals = {each: cause for each, cause in self.refusals.items() if each[0] != topic}

    def mark(self, partition: Partition, is_behind: bool) -> None:
        """Fresh notices elsewhere are no progress, and must not renew the wait."""
        if partition in self._behind or not self._behind:
            self._progress_at = time.monotonic()
        self._silent.discard(partition)
        self.refusals.pop(partition, None)
        self.refusals.pop((partition[0], -1), None)
        self._leaderless_since.pop(partition, None)
        (self._behind.add if is_behind else self._behind.discard)(partition)

    def hear_statistics(self, text: str) -> None:
        """librdkafka tells of a missing leader in no other way."""
        statistics, now = json.loads(text), time.monotonic()
        brokers = statistics["brokers"].values()
        up = {each["nodeid"] for each in brokers if each["state"] == "UP" and each["nodeid"] >= 0}
        led = {
            (topic, each["partition"])
            for topic, details in statistics["topics"].items()
            for each in details["partitions"].values()
            if each["broker"] in up
        }
        lost = (self._assigned or set()) - led if up else ()  # With none up, GCN is unreachable.
        self._leaderless_since = {each: self._leaderless_since.get(each, now) for each in lost}

    def _leaderless(self) -> set[Partition]:
        before = time.monotonic() - _ELECTION_S
        return {each for each, since in self._leaderless_since.items() if since < before}
