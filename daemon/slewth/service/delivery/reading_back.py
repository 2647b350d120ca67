"""What is on the operations queue that neither the database nor the record knows of."""

import json
import re
import time
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from confluent_kafka import Consumer, KafkaError, KafkaException, TopicPartition

from slewth.base.errors import InputError
from slewth.base.files import read_bytes
from slewth.service.state.messages import Found

_SPOOL_FILE = re.compile(r"(\d{10,})-(\w+)\.json")
MAX_MESSAGE_BYTES = 2**27
_MOST_MESSAGES = 512
_PATIENCE_S = 10


@dataclass
class ReadBack:
    found: list[Found] = field(default_factory=list)
    """In order of sending."""
    gap: str | None = None
    """Why there may have been more."""
    is_unreadable: bool = False
    seen_ids: set[str] = field(default_factory=set)
    last_serial: int = 0


def read_spool(directories: Iterable[Path], known_ids: set[str], last_serial: int) -> ReadBack:
    """A consumer takes files in order, so what it has left are the latest."""
    paths = (path for directory in directories for path in directory.glob("*.json"))
    files = sorted((int(m[1]), m[2], p) for p in paths if (m := _SPOOL_FILE.fullmatch(p.name)))
    result = ReadBack(seen_ids={message_id for _, message_id, _ in files})
    if files and files[0][0] > last_serial + 1:
        result.gap = f"the messages before {files[0][2].name} have been taken from the spool"
    for serial, message_id, path in files[-_MOST_MESSAGES:]:
        result.last_serial = serial
        if message_id not in known_ids:
            try:
                found = Found.of(read_bytes(path, MAX_MESSAGE_BYTES), serial)
            except InputError:
                found = None
            result.found += [found] if found else []
            result.gap = result.gap if found else f"{path} cannot be read"
    return result


def read_topic(settings: dict[str, Any], topic: str, key: bytes, known_ids: set[str]) -> ReadBack:
    """Backwards, as far as a known message: as a rule, the last is one."""
    own = {"group.id": f"{topic}.read-back", "enable.auto.commit": False, "fetch.wait.max.ms": 50}
    result = ReadBack()
    try:
        with closing(Consumer(settings | own | {"enable.partition.eof": True})) as reader:
            for number in reader.list_topics(topic, _PATIENCE_S).topics[topic].partitions:
                _read_partition(reader, TopicPartition(topic, number), key, known_ids, result)
    except (KafkaException, OSError, KeyError) as error:
        cause = error.args[0].str() if isinstance(error, KafkaException) else error
        result.gap, result.is_unreadable = f"{topic} cannot be read back: {cause}", True
    return result


def _read_partition(
    reader: Consumer, place: TopicPartition, key: bytes, known_ids: set[str], result: ReadBack
) -> None:
    low, high = reader.get_watermark_offsets(place, _PATIENCE_S)
    later: list[Found] = []
    end, count = high, 1
    try:
        while end > low and high - end < _MOST_MESSAGES:
            start = max(low, end - count)
            for body in reversed(_fetch(reader, place, start, end, key)):
                result.seen_ids.add(message_id := _id_of(body))
                if message_id in known_ids:
                    return
                if found := Found.of(body):
                    later.append(found)
                else:
                    result.gap = f"a message on {place.topic} cannot be read"
            end, count = start, min(4 * count, 64)
        if end > 0:
            result.gap = f"the first {end} messages on {place.topic} are out of reach"
    finally:
        result.found += reversed(later)


def _fetch(
    reader: Consumer, place: TopicPartition, start: int, end: int, key: bytes
) -> list[bytes]:
    reader.assign([TopicPartition(place.topic, place.partition, start)])
    bodies: list[bytes] = []
    give_up_at = time.monotonic() + _PATIENCE_S
    while time.monotonic() < give_up_at:
        message: Any = reader.poll(0.1)
        if message is None:
            continue
        if error := message.error():
            if error.code() == KafkaError._PARTITION_EOF:
                return bodies
            if error.code() == KafkaError.TOPIC_AUTHORIZATION_FAILED:
                raise KafkaException(error)
            continue
        if message.key() == key and message.offset() < end:
            bodies.append(message.value() or b"")
        if message.offset() + 1 >= end:
            return bodies
    raise TimeoutError(f"no answer in {_PATIENCE_S} s")


def _id_of(body: bytes) -> str:
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        return str(json.loads(body)["message_id"])
    return ""
