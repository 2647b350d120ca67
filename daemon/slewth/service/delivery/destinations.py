"""Opens the operations queue: a spool directory, a Kafka topic, or a telescope's list queue."""

import errno
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from confluent_kafka import KafkaError, KafkaException, Producer

from slewth.base.errors import InputError
from slewth.base.files import write_atomically
from slewth.service.delivery.contract import Destination, Refused, TooLarge
from slewth.service.delivery.reading_back import MAX_MESSAGE_BYTES, ReadBack, read_spool, read_topic
from slewth.service.monitoring.logs import KafkaLog, Log
from slewth.service.settings.config import Config, Queue
from slewth.service.settings.kafka import queue_settings
from slewth.service.state.messages import Outgoing

MESSAGE_KEY = b"slewth"
"""One key puts all messages in one partition, where their order holds."""
_DELIVERY_TIMEOUT_S = 5
_FOR_LONG_PLANS = {"compression.type": "gzip", "message.max.bytes": MAX_MESSAGE_BYTES}
"""A broker's limit is on the compressed size, and every client can read gzip."""
_TOO_LARGE = (KafkaError.MSG_SIZE_TOO_LARGE, KafkaError.RECORD_LIST_TOO_LARGE)
_REFUSALS = (
    KafkaError.TOPIC_AUTHORIZATION_FAILED, KafkaError.CLUSTER_AUTHORIZATION_FAILED,
    KafkaError.INVALID_RECORD, KafkaError.POLICY_VIOLATION, KafkaError.TOPIC_EXCEPTION,
)  # fmt: skip
_NOT_WRITTEN = (errno.ENOSPC, errno.EDQUOT, errno.EACCES, errno.EPERM, errno.EROFS, errno.EFBIG)


class Spool:
    def __init__(self, directory: Path, rehearsal_directory: Path) -> None:
        self._directories = directory, rehearsal_directory

    def probe(self) -> None:
        self._directories[0].mkdir(parents=True, exist_ok=True)
        if not os.access(self._directories[0], os.W_OK):
            raise PermissionError(f"cannot write to {self._directories[0]}")

    def send(self, message: Outgoing) -> str:
        path = self._directories[message.rehearsal] / _file_name(message)
        try:
            write_atomically(path, message.body)
        except OSError as error:
            if error.errno in _NOT_WRITTEN and not os.path.exists(path):  # noqa: PTH110
                raise Refused(f"{path}: {error.strerror}") from None
            raise
        return str(path)

    def read_back(self, known_ids: set[str], last_serial: int) -> ReadBack:
        return read_spool(self._directories, known_ids, last_serial)


class KafkaQueue:
    def __init__(self, config: Queue, password: str, log: Log) -> None:
        self._topics, self._last_error = (config.topic, config.rehearsal_topic), ""
        self._connection = queue_settings(config, password) | {"logger": KafkaLog(log)}
        self._settings = (
            _FOR_LONG_PLANS
            | self._connection
            | {
                "enable.idempotence": True,
                "acks": "all",
                "message.timeout.ms": 1000 * _DELIVERY_TIMEOUT_S,
                "error_cb": self._hear,
            }
        )
        try:
            self._producer = Producer(self._settings)
        except KafkaException as error:
            raise InputError(f"queue.settings: {error.args[0].str()}") from None

    def probe(self) -> None:
        try:
            found = self._producer.list_topics(self._topics[0], timeout=2).topics
        except KafkaException as error:
            self._producer.poll(0)
            raise OSError(self._last_error or error.args[0].str()) from None
        self._producer.poll(0)
        self._last_error = ""
        for name, topic in found.items():
            if topic.error:
                raise OSError(f"{name}: {topic.error.str()}")

    def send(self, message: Outgoing) -> str:
        topic = self._topics[message.rehearsal]
        reports: list[KafkaError | None] = []
        try:
            self._producer.produce(
                topic, message.body, MESSAGE_KEY, on_delivery=lambda error, _: reports.append(error)
            )
            self._producer.flush(_DELIVERY_TIMEOUT_S + 2)
        except KafkaException as error:
            reports.append(error.args[0])
        # Not by `==`: compared with None, a KafkaError leaves an exception for the next call.
        if reports and reports[0] is None:
            return topic
        failure = reports[0] if reports else None
        self._renew()
        if failure is None:
            raise OSError(f"{topic}: no answer")
        if failure.code() in _TOO_LARGE:
            raise TooLarge(f"{topic} refuses its {len(message.body):,} bytes as too many")
        raise (Refused if failure.code() in _REFUSALS else OSError)(f"{topic}: {failure.str()}")

    def read_back(self, known_ids: set[str], last_serial: int) -> ReadBack:
        """Rehearsals are not flown, so the record alone must do for them."""
        return read_topic(self._connection, self._topics[0], MESSAGE_KEY, known_ids)

    def _renew(self) -> None:
        """The old producer may be beyond repair, or may deliver the message later."""
        old, self._producer = self._producer, Producer(self._settings)
        with suppress(KafkaException):
            old.purge()

    def _hear(self, error: KafkaError) -> None:
        if error.code() != KafkaError._ALL_BROKERS_DOWN:
            self._last_error = error.str()


class Copying:
    """Tells other telescopes of each message that has gone. That may fail, and holds up nothing."""

    def __init__(self, destination: Destination, directories: Iterable[Path], log: Log) -> None:
        self.probe, self.read_back = destination.probe, destination.read_back
        self._send, self._directories, self._log = destination.send, directories, log

    def send(self, message: Outgoing) -> str:
        where = self._send(message)
        for directory in () if message.rehearsal else self._directories:
            try:
                write_atomically(directory / _file_name(message), message.body)
            except OSError as error:
                self._log.warning("copy_failed", message_id=message.id, cause=str(error))
        return where


def _file_name(message: Outgoing) -> str:
    return f"{message.serial:010}-{message.id}.json"


def open_destination(config: Config, password: str, log: Log) -> Destination:
    queue, state = config.queue, config.state_directory
    destination: Destination = Spool(state / queue.spool, state / queue.rehearsal_spool)
    if queue.brokers:
        destination = KafkaQueue(queue, password, log)
    elif queue.url:
        from slewth.service.delivery.list_queue import open_list_queue

        destination = open_list_queue(config, password, destination, log)
    return Copying(destination, queue.copy_to, log) if queue.copy_to else destination
