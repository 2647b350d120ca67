"""Reports on a Kafka topic. No offset is committed: the stored reports say where to resume.

librdkafka tells of a refusal once, and not at all of its end, of a missing leader or of a topic
made anew. So in each round every partition is read again from its bookmark, and only that counts
as health.
"""

import time
from concurrent.futures import Future
from typing import Any

from confluent_kafka import Consumer, KafkaError, KafkaException, TopicPartition

from slewth.base.errors import InputError
from slewth.service.background import in_background
from slewth.service.intake import inbox
from slewth.service.intake.backlog import Partition
from slewth.service.intake.bookmarks import Bookmarks, first_offset
from slewth.service.monitoring.logs import KafkaLog
from slewth.service.settings.config import Config
from slewth.service.settings.kafka import queue_settings
from slewth.service.state.ledger import Ledger
from slewth.uplink.reports import MAX_LOG_BYTES

_GROUP = "slewth-reports"
"""The client asks for one; it is never joined."""
_ROUND_S = 5.0
_SILENT_ROUNDS = 3
_CATCH_UP_PATIENCE_S = 15.0
"""After a start, reports that wait are read before anything is sent, for this long at most."""


class ReportTopic:
    def __init__(self, config: Config, password: str, ledger: Ledger) -> None:
        self._topic, self._ledger = str(config.reports.topic), ledger
        self._settings = {
            "fetch.wait.max.ms": 100,
            **queue_settings(config.queue, password),
            "bootstrap.servers": config.reports.brokers or config.queue.brokers,
            "group.id": _GROUP,
            "enable.auto.commit": False,
            "enable.partition.eof": True,
            "auto.offset.reset": "earliest",
            "logger": KafkaLog(ledger.log),
        }
        try:
            self._consumer = Consumer(self._settings)
        except KafkaException as error:
            raise InputError(f"queue.settings, for reports: {error.args[0].str()}") from None
        self._bookmarks = Bookmarks(ledger.store, prefix="reports: ")
        self._asking: Future[set[Partition]] | None = None
        self._started_at, self._asked_at = time.monotonic(), -_ROUND_S
        self._unread_rounds: dict[Partition, int] = {}
        """For each of the topic's partitions, the rounds begun since it was last read."""
        self._refusals: dict[Partition, str] = {}
        self._at_end: set[Partition] = set()
        self._ever_at_end: set[Partition] = set()
        self._gaps: set[tuple[Partition, int]] = set()
        self._unlisted: str | None = None

    @property
    def fault(self) -> str | None:
        faults = (
            f"{self._topic}/{each[1]}: {self._refusals.get(each, 'no answer')}"
            for each, rounds in sorted(self._unread_rounds.items())
            if each in self._refusals or rounds > _SILENT_ROUNDS
        )
        return self._unlisted or next(faults, None)

    @property
    def is_caught_up(self) -> bool:
        """As far as it can be: a partition that is refused does not excuse the others."""
        is_late = time.monotonic() - self._started_at > _CATCH_UP_PATIENCE_S
        behind = self._unread_rounds.keys() - self._ever_at_end - self._refusals.keys()
        return is_late or bool(self._unlisted or (self._unread_rounds and not behind))

    def read(self) -> None:
        while self._unread_rounds and (message := self._consumer.poll(0)) is not None:
            self._hear(message)
        self._make_rounds()

    def close(self) -> None:
        if self._asking:
            self._asking.exception()  # The client must outlive its call.
        self._consumer.close()

    def _hear(self, message: Any) -> None:
        partition, error = (message.topic(), message.partition()), message.error()
        if error is None:
            self._take(partition, message.offset(), message.value() or b"")
        elif error.fatal() or error.code() == KafkaError._FATAL:  # The client is dead for good.
            self.close()
            self._consumer, self._asking = Consumer(self._settings), None
            self._refusals = dict.fromkeys(self._unread_rounds, error.str())
        elif partition not in self._unread_rounds:  # Such as the group's, which reading can spare.
            self._ledger.log.warning("kafka_error", topic=self._topic, cause=error.str())
        elif error.code() != KafkaError._PARTITION_EOF:
            self._refusals[partition] = error.str()
        elif self._follows_on(partition, message.offset(), None):
            self._at_end.add(partition)
            self._ever_at_end.add(partition)

    def _take(self, partition: Partition, offset: int, data: bytes) -> None:
        data = data[: MAX_LOG_BYTES + 1]  # As it is stored, and so as its bookmark has it.
        if partition in self._at_end:  # The topic may have been made anew since it fell quiet.
            self._resume()
        elif self._follows_on(partition, offset, data):
            try:
                if not self._bookmarks.is_at(partition, offset, data):
                    origin = self._bookmarks.origin_of(partition, offset)
                    inbox.receive_report(self._ledger, data, origin)
            except Exception:
                self._resume()
                raise
            self._bookmarks.move(partition, offset, data)

    def _follows_on(self, partition: Partition, offset: int, data: bytes | None) -> bool:
        """The partition has been read. If it is another stream's, reading starts over."""
        self._unread_rounds[partition] = 0
        self._refusals.pop(partition, None)
        missed = self._bookmarks.count_missed(partition, offset)
        first = first_offset(self._consumer, partition)
        if self._bookmarks.is_contradicted(partition, offset, data, first):
            self._ledger.log.warning("stream_changed", topic=self._topic)
            self._resume()
            return False
        if missed and (partition, offset) not in self._gaps:
            self._gaps.add((partition, offset))
            self._ledger.log.error("reports_missed", topic=self._topic, count=missed)
        return True

    def _make_rounds(self) -> None:
        if self._asking and self._asking.done():
            asked, self._asking = self._asking, None
            self._unlisted = str(error) if (error := asked.exception()) else None
            if not error:
                rounds = self._unread_rounds
                self._unread_rounds = {each: rounds.get(each, 0) + 1 for each in asked.result()}
                self._resume()
        elif not self._asking and time.monotonic() - self._asked_at > _ROUND_S:
            self._asked_at, self._asking = time.monotonic(), in_background(self._ask)

    def _ask(self) -> set[Partition]:
        try:
            found = self._consumer.list_topics(self._topic, timeout=1.5).topics[self._topic]
        except KafkaException as error:
            raise OSError(f"{self._topic}: {error.args[0].str()}") from None
        if found.error:
            raise OSError(f"{self._topic}: {found.error.str()}")
        return {(self._topic, number) for number in found.partitions}

    def _resume(self) -> None:
        """What the client has fetched already is dropped."""
        self._at_end.clear()
        places = [TopicPartition(*e, self._bookmarks.resume(e)) for e in self._unread_rounds]
        try:
            self._consumer.assign(places)
        except KafkaException as error:
            self._refusals = dict.fromkeys(self._unread_rounds, error.args[0].str())
