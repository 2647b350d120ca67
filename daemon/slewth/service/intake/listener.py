"""Reads GCN's Kafka stream. An offset is committed only once its notice has been stored."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import gcn_kafka
from confluent_kafka import OFFSET_BEGINNING, OFFSET_END, KafkaError, KafkaException, TopicPartition

from slewth.base.errors import InputError
from slewth.base.times import describe_duration
from slewth.notices.topics import HEARTBEAT_TOPIC
from slewth.service.background import in_background
from slewth.service.intake.backlog import Backlog, Partition
from slewth.service.intake.bookmarks import Bookmarks, first_offset
from slewth.service.intake.clock import CheckedClock
from slewth.service.monitoring.alarms import Alarms
from slewth.service.monitoring.logs import KafkaLog
from slewth.service.settings.config import Gcn
from slewth.service.settings.credentials import Credentials
from slewth.service.settings.kafka import consumer_group, gcn_settings
from slewth.service.state.ledger import Ledger

Keep = Callable[[bytes, str], None]

_LONGEST_READ_S = 0.2
_RECONNECT_PAUSE_S = 1.0
_RETRY_REFUSED_S = 5.0
_TOKEN_RETRY_S = 12
"""librdkafka asks for a token again after 10 s; a longer quiet means that it got one."""
_AUTHENTICATION_ERRORS = (KafkaError._AUTHENTICATION, KafkaError.SASL_AUTHENTICATION_FAILED)


class Listener:
    def __init__(
        self,
        config: Gcn,
        credentials: Credentials,
        ledger: Ledger,
        alarms: Alarms,
        clock: CheckedClock,
    ) -> None:
        self._config, self._credentials, self._clock = config, credentials, clock
        self._alarms, self._log, self._metrics = alarms, ledger.log, ledger.metrics
        identity = ledger.store.fact("identity")
        self.group = consumer_group(config, credentials.gcn_client_id, identity)
        self.backlog, self._bookmarks = Backlog(), Bookmarks(ledger.store)
        self._heartbeat_at = time.monotonic()
        self._rejected_at, self._last_error = 0.0, ""
        self._broken_at: float | None = None
        self._retried_at = time.monotonic()
        self._reported: set[tuple[str | None, object]] = set()
        self._consumer = self._connect()

    def read(self, keep: Keep, wait_s: float) -> None:
        """Hands each notice to `keep`. If that raises, the notice will come again."""
        self._retry_refused()
        until = time.monotonic() + _LONGEST_READ_S
        while time.monotonic() < until and (message := self._poll(wait_s)) is not None:
            wait_s = 0
            if error := message.error():
                self._hear_error(message, error)
                continue
            self._alarms.set("gcn_unreachable", None)
            if time.monotonic() - self._rejected_at > _TOKEN_RETRY_S:
                self._alarms.set("gcn_credentials_rejected", None)
            if message.topic() != HEARTBEAT_TOPIC:
                self._take(message, keep)
                continue
            self._heartbeat_at = time.monotonic()
            if not self._has_more(message):
                self._clock.hear(message.value() or b"")

    def report(self) -> None:
        alarms, silent_s = self._alarms, time.monotonic() - self._heartbeat_at
        silence = f"no heartbeat from GCN for {describe_duration(silent_s)}"
        alarms.set(
            "heartbeat_silent", silence if silent_s > self._config.heartbeat_silence else None
        )
        self._metrics.heartbeat_age.set(silent_s)
        is_explained = alarms.causes.keys() & {"gcn_unreachable", "gcn_credentials_rejected"}
        alarms.set("gcn_partition_stalled", None if is_explained else self.backlog.fault)

    def close(self) -> None:
        self._consumer.close()

    def _connect(self) -> gcn_kafka.Consumer:
        config, credentials = self._config, self._credentials
        settings = gcn_settings(config, self.group) | {
            "error_cb": self._hear_connection_error,
            "stats_cb": self.backlog.hear_statistics,
            "logger": KafkaLog(self._log),
        }
        secrets: dict[str, Any] = {}
        if config.security != "plaintext":
            secrets["client_id"] = credentials.gcn_client_id
            secrets["client_secret"] = credentials.gcn_client_secret
        try:
            consumer = gcn_kafka.Consumer(settings, domain=config.domain, **secrets)  # type: ignore[arg-type]
        except KafkaException as error:
            raise InputError(f"gcn.settings: {error.args[0].str()}") from None
        consumer.subscribe(sorted({*config.topics, HEARTBEAT_TOPIC}), on_assign=self._assigned)
        return consumer

    def _poll(self, wait_s: float) -> Any:
        try:
            if self._broken_at is None:
                return self._consumer.poll(wait_s)
            time.sleep(wait_s)
            if time.monotonic() - self._broken_at > _RECONNECT_PAUSE_S:
                broken, self._consumer, self._broken_at = self._consumer, self._connect(), None
                in_background(broken.close)
        except KafkaException as error:
            self._break(error.args[0].str())
        except InputError as error:  # A certificate may have gone since the start.
            self._break(str(error))
        return None

    def _break(self, cause: str) -> None:
        """The client is dead for good, and another must be made."""
        self._alarms.set("gcn_unreachable", cause)
        self._broken_at = time.monotonic()

    def _retry_refused(self) -> None:
        """Only after a seek does librdkafka tell that a quiet partition can be read again."""
        if self._broken_at is None and time.monotonic() - self._retried_at > _RETRY_REFUSED_S:
            self._retried_at = time.monotonic()
            for partition in (each for each in self.backlog.refusals if each[1] >= 0):
                with suppress(KafkaException):  # It is not assigned now.
                    offset = self._bookmarks.resume(partition)
                    self._consumer.seek(TopicPartition(*partition, offset))

    def _take(self, message: Any, keep: Keep) -> None:
        partition, offset = (message.topic(), message.partition()), message.offset()
        data = message.value() or b""
        if self._starts_over(partition, offset, data):
            self.backlog.mark(partition, is_behind=True)
            return
        try:
            keep(data, self._bookmarks.origin_of(partition, offset))
        except Exception:
            self.backlog.mark(partition, is_behind=True)
            with suppress(KafkaException):  # A partition that is lost resumes at its bookmark.
                self._consumer.seek(TopicPartition(*partition, offset))
            raise
        self._bookmarks.move(partition, offset, data)
        with suppress(KafkaException):  # Commits only show others how far reading has come.
            self._consumer.commit(message=message, asynchronous=True)
        self.backlog.mark(partition, is_behind=self._has_more(message))

    def _has_more(self, message: Any) -> bool:
        with suppress(KafkaException):
            place = TopicPartition(message.topic(), message.partition())
            return (
                message.offset() + 1 < self._consumer.get_watermark_offsets(place, cached=True)[1]
            )
        return True

    def _starts_over(self, partition: Partition, offset: int, data: bytes | None) -> bool:
        missed = self._bookmarks.count_missed(partition, offset)
        first = first_offset(self._consumer, partition)
        if not self._bookmarks.is_contradicted(partition, offset, data, first):
            if missed:
                self._log.error("notices_missed", topic=partition[0], count=missed)
                self._metrics.missed.inc(missed)
            return False
        self._log.warning("stream_changed", topic=partition[0])
        try:
            self._consumer.seek(TopicPartition(*partition, OFFSET_BEGINNING))
        except KafkaException as error:
            self._break(error.args[0].str())
        return True

    def _assigned(self, consumer: Any, partitions: list[TopicPartition]) -> None:
        notices = [each for each in partitions if each.topic != HEARTBEAT_TOPIC]
        for each in partitions:
            each.offset = OFFSET_END  # Old heartbeats say nothing about now.
        for each in notices:
            each.offset = self._bookmarks.resume((each.topic, each.partition))
        consumer.assign(partitions)
        self.backlog.begin((each.topic, each.partition) for each in notices)
        self._clock.expect_heartbeat()
        self._alarms.set("gcn_unreachable", None)
        topics = {each.topic for each in partitions}
        self._log.info("listening", topics=len(topics))
        for topic in self._config.topics:
            is_seen = topic in topics | self._bookmarks.topics
            self._metrics.topic_seen.labels(topic).set(is_seen)
            if not is_seen and self._is_news(topic, "unseen"):
                self._log.warning("topic_never_seen", topic=topic)

    def _hear_error(self, message: Any, error: KafkaError) -> None:
        partition = message.topic(), message.partition()
        if error.fatal() or error.code() == KafkaError._FATAL:
            self._break(error.str())
        elif error.code() == KafkaError._PARTITION_EOF:
            if partition[0] != HEARTBEAT_TOPIC:
                self.backlog.mark(partition, self._starts_over(partition, message.offset(), None))
        elif error.code() == KafkaError.UNKNOWN_TOPIC_OR_PART:
            self.backlog.forget(partition[0])  # GCN drops a topic that has been quiet for a while.
        else:
            if self._is_news(partition[0], error.code()):
                self._log.warning("kafka_error", topic=partition[0], cause=error.str())
            # A name that was never heard on may be misspelt, and is refused in the same words.
            if self.backlog.is_assigned(partition) or partition[0] in self._bookmarks.topics:
                self.backlog.refuse(partition, error.str())

    def _hear_connection_error(self, error: KafkaError) -> None:
        if error.fatal():
            self._break(error.str())
        elif error.code() in _AUTHENTICATION_ERRORS:
            self._rejected_at = time.monotonic()
            advice = "check the client id and secret, which GCN disables after 30 days unused"
            self._alarms.set("gcn_credentials_rejected", f"{error.str()}; {advice}")
        elif error.code() == KafkaError._ALL_BROKERS_DOWN:
            self._alarms.set("gcn_unreachable", self._last_error or error.str())
        else:
            self._last_error = error.str()  # One broker hanging up is routine.

    def _is_news(self, topic: str | None, fault: object) -> bool:
        is_news = (topic, fault) not in self._reported
        self._reported.add((topic, fault))
        return is_news
