"""librdkafka itself, against its own cluster: topics that are refused, leaderless or made anew."""

import ctypes
from contextlib import closing
from functools import partial
from unittest.mock import Mock

import pytest
from confluent_kafka import KafkaError

from slewth.notices.topics import HEARTBEAT_TOPIC
from slewth.service.embedded_broker import EmbeddedBroker
from slewth.service.intake import inbox, listener, report_topic
from slewth.service.intake.bookmarks import Bookmarks
from slewth.service.monitoring.alarms import Alarms
from slewth.service.settings.config import Config, Gcn
from slewth.service.settings.credentials import Credentials
from slewth.service.state import database
from slewth.service.state.store import Store
from tests.support.rig import wait_for

TOPIC = "ops.reports"
FETCH, FIND_COORDINATOR = 1, 10
QUICK = {"fetch.wait.max.ms": 10, "fetch.error.backoff.ms": 10}


@pytest.fixture
def broker():
    with EmbeddedBroker((TOPIC, HEARTBEAT_TOPIC)) as broker:
        yield broker


@pytest.fixture
def ledger(monkeypatch):
    monkeypatch.setattr(report_topic, "_ROUND_S", 0.1)
    monkeypatch.setattr(listener, "_RETRY_REFUSED_S", 0.1)
    return Mock(store=Store(database.connect(None)), now=0.0)


def refuse(broker, request, code):
    codes = (ctypes.c_int * 5000)(*[code] * 5000)
    broker.call("push_request_errors_array", request, ctypes.c_size_t(len(codes)), codes)


def reports_of(broker, ledger):
    keys = {"reports": {"topic": TOPIC}, "queue": {"brokers": broker.address, "settings": QUICK}}
    return closing(report_topic.ReportTopic(Config.checked(keys, "test"), "", ledger))


def read_until(feed, condition):
    return wait_for(lambda: feed.read() or condition(), patience_s=20)


def read_rounds(feed, count):
    """The faults that it had meanwhile."""
    faults, begun = set(), set()
    read_until(
        feed, lambda: faults.add(feed.fault) or begun.add(feed._asked_at) or len(begun) > count
    )
    return faults


def stored(ledger):
    return [ledger.store.blob(sha256).decode() for _, sha256 in ledger.store.origins()]


def logged(method, event):
    return [call.kwargs for call in method.call_args_list if call.args == (event,)]


@pytest.mark.parametrize("is_refused_at_first", [True, False])
def test_a_refused_topic_is_at_fault_until_it_is_read(broker, ledger, is_refused_at_first):
    if is_refused_at_first:
        refuse(broker, FETCH, KafkaError.TOPIC_AUTHORIZATION_FAILED)
    with reports_of(broker, ledger) as feed:
        read_until(feed, lambda: feed.is_caught_up)
        refuse(broker, FETCH, KafkaError.TOPIC_AUTHORIZATION_FAILED)
        read_until(feed, lambda: feed.fault)
        assert all("authorization failed" in str(fault) for fault in read_rounds(feed, 3))
        broker.call("clear_request_errors", FETCH)
        read_until(feed, lambda: feed.fault is None)


def test_a_partition_without_a_leader_is_at_fault(broker, ledger):
    broker.call("partition_set_leader", TOPIC.encode(), 0, -1)
    with reports_of(broker, ledger) as feed:
        assert read_until(feed, lambda: feed.fault) == f"{TOPIC}/0: no answer"


def test_reports_are_read_without_any_right_to_the_group(broker, ledger, monkeypatch):
    monkeypatch.setattr(report_topic, "_ROUND_S", 60)
    refuse(broker, FIND_COORDINATOR, KafkaError.GROUP_AUTHORIZATION_FAILED)
    broker.send(TOPIC, b"a")
    with reports_of(broker, ledger) as feed:
        read_until(feed, lambda: logged(ledger.log.warning, "kafka_error") and feed.is_caught_up)
        assert stored(ledger) == ["a"] and feed.fault is None


@pytest.mark.parametrize(
    ("on_the_topic", "heard"),
    [("xbc", "c"), ("wxyz", "wxyz"), ("xy", "xy"), ("x", "x"), ("", "")],
)
def test_reading_resumes_only_in_the_stream_that_was_left(broker, ledger, on_the_topic, heard):
    inbox.receive_report(ledger, b"b", f"reports: {TOPIC}/0/1")
    for text in on_the_topic:
        broker.send(TOPIC, text.encode())
    with reports_of(broker, ledger) as feed:
        read_until(feed, lambda: feed.is_caught_up)
        commits = ledger.store.commits
        read_rounds(feed, 2)
    assert stored(ledger) == ["b", *heard] and ledger.store.commits == commits


def test_a_topic_made_anew_between_two_rounds_is_read_whole(broker, ledger, monkeypatch):
    monkeypatch.setattr(report_topic, "_ROUND_S", 60)
    for text in (b"a", b"b"):
        broker.send(TOPIC, text)
    with reports_of(broker, ledger) as feed:
        read_until(feed, lambda: feed.is_caught_up)
        broker.call("topic_delete", TOPIC.encode())
        broker.call("topic_create", TOPIC.encode(), 1, 1)
        for text in (b"x", b"y", b"z"):
            broker.send(TOPIC, text)
        read_until(feed, lambda: "z" in stored(ledger))
    assert stored(ledger) == list("abxyz")


def test_reports_that_expired_unread_are_logged_once(broker, ledger):
    inbox.receive_report(ledger, b"a", f"reports: {TOPIC}/0/0")
    for text in (b"a", b"b", b"c"):
        broker.send(TOPIC, text)
    broker.call("partition_delete_records", TOPIC.encode(), 0, ctypes.c_int64(3))
    with reports_of(broker, ledger) as feed:
        read_until(feed, lambda: feed.is_caught_up)
        read_rounds(feed, 3)
    assert logged(ledger.log.error, "reports_missed") == [{"topic": TOPIC, "count": 2}]


@pytest.mark.parametrize(("first", "is_contradicted"), [(0, True), (13, False)])
def test_a_bookmark_may_be_missing_only_if_it_has_expired(ledger, first, is_contradicted):
    inbox.receive(ledger, b"a", "alerts/0/12")
    bookmarks = Bookmarks(ledger.store)
    assert bookmarks.resume(("alerts", 0)) == 12
    assert bookmarks.is_contradicted(("alerts", 0), 13, b"b", first) == is_contradicted


@pytest.mark.parametrize("may_be_described", [True, False])
def test_a_topic_that_gcn_comes_to_refuse_has_an_alarm_until_it_is_read(
    broker, ledger, may_be_described
):
    settings = QUICK | {
        "topic.metadata.refresh.interval.ms": 100,
        "heartbeat.interval.ms": 100,
        "session.timeout.ms": 1500,
    }
    topics = (TOPIC, "misspelt")
    broker.call("topic_set_error", b"misspelt", KafkaError.TOPIC_AUTHORIZATION_FAILED)
    config = Gcn(brokers=broker.address, security="plaintext", topics=topics, settings=settings)
    alarms = Alarms(ledger.log)
    broker.send(TOPIC, b"a")
    with closing(
        listener.Listener(config, Credentials("", "", "", ()), ledger, alarms, Mock())
    ) as gcn:

        def alarm():
            gcn.read(partial(inbox.receive, ledger), 0.01)
            gcn.report()
            return alarms.causes.get("gcn_partition_stalled")

        wait_for(lambda: not alarm() and stored(ledger) and gcn.backlog.is_read)
        if may_be_described:
            refuse(broker, FETCH, KafkaError.TOPIC_AUTHORIZATION_FAILED)
        else:
            broker.call("topic_set_error", TOPIC.encode(), KafkaError.TOPIC_AUTHORIZATION_FAILED)
        cause = wait_for(alarm, patience_s=20)
        assert cause.startswith(f"{TOPIC} cannot be read") and "authorization failed" in cause
        broker.call("clear_request_errors", FETCH)
        broker.call("topic_set_error", TOPIC.encode(), 0)
        wait_for(lambda: not alarm(), patience_s=20)
    assert stored(ledger) == ["a"]
