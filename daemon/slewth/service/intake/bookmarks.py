"""Where reading resumes: at the last message that the database has, not where the group says.

That message is read again. If it is not the same, the offsets are those of another stream.
"""

import re
from contextlib import suppress
from typing import Any

from confluent_kafka import OFFSET_BEGINNING, KafkaException, TopicPartition

from slewth.base.files import digest
from slewth.service.intake.backlog import Partition
from slewth.service.state.store import Store

_PLACE = r"([\w.-]+)/(\d+)/(\d+)"


def first_offset(consumer: Any, partition: Partition) -> int:
    """The oldest that the broker keeps, by its latest answer; negative if that is unknown."""
    with suppress(KafkaException):
        return int(consumer.get_watermark_offsets(TopicPartition(*partition), cached=True)[0])
    return -1


class Bookmarks:
    def __init__(self, store: Store, prefix: str = "") -> None:
        """`prefix` sets this stream's origins apart from the others in the store."""
        self._prefix, pattern = prefix, re.compile(re.escape(prefix) + _PLACE)
        self._last: dict[Partition, tuple[int, str]] = {
            (match[1], int(match[2])): (int(match[3]), sha256)
            for origin, sha256 in store.origins()
            if (match := pattern.fullmatch(origin))
        }
        self._unconfirmed: set[Partition] = set()

    @property
    def topics(self) -> set[str]:
        """Those on which a message has ever come."""
        return {topic for topic, _ in self._last}

    def origin_of(self, partition: Partition, offset: int) -> str:
        return f"{self._prefix}{partition[0]}/{partition[1]}/{offset}"

    def resume(self, partition: Partition) -> int:
        if partition not in self._last:
            return OFFSET_BEGINNING
        self._unconfirmed.add(partition)
        return self._last[partition][0]

    def count_missed(self, partition: Partition, offset: int) -> int:
        """The messages that the broker dropped unread, if `offset` is the first since resuming."""
        return (
            max(0, offset - self._last[partition][0] - 1) if partition in self._unconfirmed else 0
        )

    def is_contradicted(
        self, partition: Partition, offset: int, data: bytes | None, first: int
    ) -> bool:
        """Whether to read from the beginning, given what came first since resuming.

        That is the message at `offset`, or without `data` the partition's end. `first` is the
        oldest offset that the broker keeps. A bookmark that is contradicted is dropped.
        """
        if partition not in self._unconfirmed:
            return False
        self._unconfirmed.remove(partition)
        last = self._last[partition][0]
        is_other = offset == last and (data is None or not self.is_at(partition, offset, data))
        # Not expired, and yet not there: another stream has a transaction's marker in its place.
        is_hole = 0 <= first <= last < offset
        if is_other or is_hole:
            del self._last[partition]
        return (is_other or is_hole) and offset > 0

    def is_at(self, partition: Partition, offset: int, data: bytes) -> bool:
        return self._last.get(partition) == (offset, digest(data))

    def move(self, partition: Partition, offset: int, data: bytes) -> None:
        self._last[partition] = offset, digest(data)
