"""A queue that refuses says so, and a long plan gets through. Brokers are on loopback."""

import ctypes
import errno

import pytest
import structlog
from confluent_kafka import KafkaError

from slewth.service.delivery import destinations
from slewth.service.delivery.contract import Refused, TooLarge
from slewth.service.delivery.destinations import KafkaQueue, Spool
from slewth.service.embedded_broker import EmbeddedBroker
from slewth.service.settings.config import Queue
from slewth.service.state.messages import Outgoing

PRODUCE_REQUEST = 0


def message(body):
    return Outgoing(1, "a", "plan", "e", None, False, 0, None, body)


@pytest.fixture
def broker():
    with EmbeddedBroker(("queue",)) as broker:
        yield broker


def queue_on(broker, **settings):
    silent = structlog.wrap_logger(structlog.testing.ReturnLogger(), [])
    return KafkaQueue(Queue(brokers=broker.address, topic="queue", settings=settings), "", silent)


def test_a_message_over_the_clients_default_limit_arrives_whole(broker):
    body = b"".join(b'{"exposure": %d}' % number for number in range(200_000))
    assert len(body) > 3e6 and queue_on(broker).send(message(body)) == "queue"
    assert broker.read("queue", 20) == body


def test_one_that_is_too_large_is_named_so_and_the_next_goes(broker):
    queue = queue_on(broker, **{"message.max.bytes": 30_000})
    for _ in range(2):
        with pytest.raises(TooLarge, match="50,000 bytes"):
            queue.send(message(b"x" * 50_000))
    assert queue.send(message(b"small")) == "queue"


@pytest.mark.parametrize(
    ("code", "kind"),
    [(KafkaError.MSG_SIZE_TOO_LARGE, TooLarge), (KafkaError.TOPIC_AUTHORIZATION_FAILED, Refused)],
)
def test_a_brokers_refusal_is_definite(broker, code, kind):
    queue = queue_on(broker)
    broker.call(
        "push_request_errors_array", PRODUCE_REQUEST, ctypes.c_size_t(1), (ctypes.c_int * 1)(code)
    )
    with pytest.raises(kind):
        queue.send(message(b"first"))
    queue.send(message(b"second"))
    assert broker.read("queue", 20) == b"second"


def test_silence_is_no_refusal_and_the_alarm_has_its_cause(broker, monkeypatch):
    monkeypatch.setattr(destinations, "_DELIVERY_TIMEOUT_S", 1)
    queue = queue_on(broker)
    queue.probe()
    broker.set_up(False)
    with pytest.raises(OSError, match="timed out") as raised:
        queue.send(message(b"first"))
    assert not isinstance(raised.value, Refused)


@pytest.mark.parametrize(("number", "is_definite"), [(errno.ENOSPC, True), (errno.EIO, False)])
def test_a_full_spool_refuses_and_a_failing_one_leaves_a_doubt(
    tmp_path, monkeypatch, number, is_definite
):
    def failing(*_):
        raise OSError(number, "it failed")

    monkeypatch.setattr(destinations, "write_atomically", failing)
    with pytest.raises(OSError, match="it failed") as raised:
        Spool(tmp_path, tmp_path).send(message(b"first"))
    assert isinstance(raised.value, Refused) == is_definite
