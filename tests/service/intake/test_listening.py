import ctypes

import pytest
from confluent_kafka import KafkaError

from slewth.base.times import DAY_S
from slewth.notices.made_up import burst_alert
from slewth.notices.topics import HEARTBEAT_TOPIC
from slewth.service.embedded_broker import EmbeddedBroker
from slewth.service.intake import backlog
from slewth.service.settings.config import Gcn
from slewth.service.settings.kafka import consumer_group
from slewth.service.state import database
from slewth.service.state.store import Store
from tests.support.making import OPEN_SKY, T0
from tests.support.rig import BURSTS, MERGERS, wait_for

pytestmark = pytest.mark.slow

HEARTBEAT_REQUEST = 12


def old_burst(number):
    return burst_alert(f"old{number}", T0 - 3 * DAY_S + 300 * number, *OPEN_SKY, 0.05)


def test_no_two_states_or_clients_share_the_default_group():
    one, other = (Store(database.connect(None)).fact("identity") for _ in range(2))
    groups = [consumer_group(Gcn(), *each) for each in (("id", one), ("id", other), ("di", one))]
    assert len(set(groups)) == 3 and groups[0] == consumer_group(Gcn(), "id", one)
    assert consumer_group(Gcn(group="slewth"), "id", one) == "slewth"


def test_fresh_notices_do_not_renew_the_wait_for_a_silent_partition(monkeypatch):
    now = 0
    monkeypatch.setattr(backlog.time, "monotonic", lambda: now)
    waiting = backlog.Backlog()
    waiting.begin([("busy", 0), ("silent", 0)])
    for now in range(0, 90, 7):
        waiting.mark(("busy", 0), is_behind=False)
        assert waiting.is_read == (now > 30)
    assert "no answer for silent/0" in waiting.fault
    waiting.mark(("silent", 0), is_behind=True)
    assert not waiting.is_read and waiting.fault is None


def test_faults_of_the_stream_are_named_and_outlived(rig):
    rig.configure(gcn={"settings": rig.keys["gcn"]["settings"] | {"group.instance.id": "only"}})
    rig.gcn.call("partition_set_leader", MERGERS.encode(), 0, -1)
    rig.start().logged("ready")
    rig.logged("listening")
    rig.gcn.send(BURSTS, burst_alert("B1", T0, *OPEN_SKY, 0.05))
    wait_for(lambda: rig.log("planning"), "a plan despite the partition", patience_s=20)
    cause = rig.logged("alarm_raised", alarm="gcn_partition_stalled")["cause"]
    assert f"no leader for {MERGERS}/0" in cause
    rig.gcn.call("partition_set_leader", MERGERS.encode(), 0, 1)
    rig.logged("alarm_cleared", alarm="gcn_partition_stalled")

    fenced = (ctypes.c_int * 1)(KafkaError.FENCED_INSTANCE_ID)
    rig.gcn.call("push_request_errors_array", HEARTBEAT_REQUEST, ctypes.c_size_t(1), fenced)
    assert "fenced" in rig.logged("alarm_raised", alarm="gcn_unreachable")["cause"].lower()
    rig.gcn.send(BURSTS, old_burst(1))
    rig.logged("notice_received", event_id="old1")
    assert len(rig.log("notice_received")) == 2 and rig.log("kafka_error")

    # Another cluster, on which the stored offsets mean other notices.
    assert rig.stop() == 0
    group = rig.logged("started")["group"]
    other = rig.enter_context(EmbeddedBroker((BURSTS, HEARTBEAT_TOPIC)))
    other.call("topic_set_error", b"igwn.gwalerts", KafkaError.UNKNOWN_TOPIC_OR_PART)
    for number in range(2, 5):
        other.send(BURSTS, old_burst(number))
    rig.configure(gcn={"brokers": other.address, "topics": [BURSTS, "igwn.gwalerts"]})
    rig.start().logged("notice_received", event_id="old4")
    assert [each["event_id"] for each in rig.log("notice_received")] == ["old2", "old3", "old4"]
    assert rig.log("stream_changed", topic=BURSTS) and rig.log("started", group=group)
    assert [each["topic"] for each in rig.log("topic_never_seen")] == ["igwn.gwalerts"]
    assert "did you mean igwn.gwalert?" in rig.logged("configuration_warning")["cause"]
    assert 'slewth_topic_seen{topic="igwn.gwalerts"} 0.0' in rig.get("/metrics").text
