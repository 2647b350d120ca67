import resource
import sqlite3
import time

import pytest

from slewth.notices.made_up import heartbeat
from slewth.notices.topics import HEARTBEAT_TOPIC
from tests.support.flyable import assert_valid
from tests.support.rig import BURSTS, burst, served_by, wait_for
from tests.support.servers import SaslGate, TokenEndpoint, running

pytestmark = pytest.mark.slow


def raised_and_cleared_once(rig, alarm):
    rig.logged("alarm_cleared", alarm=alarm)
    return [entry["event"] for entry in rig.log(alarm=alarm)] == ["alarm_raised", "alarm_cleared"]


def test_either_broker_can_go_down_and_come_back(rig):
    rig.configure(gcn={"heartbeat_silence": "2s"})
    rig.start().logged("ready")
    rig.logged("alarm_raised", alarm="heartbeat_silent")
    assert rig.get("/health").status_code == 503
    assert 'slewth_alarm{alarm="heartbeat_silent"} 1.0' in rig.get("/metrics").text
    rig.gcn.send(HEARTBEAT_TOPIC, heartbeat(rig.now))
    rig.logged("alarm_cleared", alarm="heartbeat_silent")

    rig.gcn.set_up(False)
    rig.logged("alarm_raised", alarm="gcn_unreachable")
    time.sleep(3)  # Many retries, and longer than the group's session.
    rig.gcn.set_up(True)
    rig.gcn.send(BURSTS, burst(1))
    assert rig.next_message()["event_id"] == "B1"
    assert raised_and_cleared_once(rig, "gcn_unreachable")

    rig.logged("published")
    rig.queue.set_up(False)
    rig.gcn.send(BURSTS, burst(2))
    rig.logged("alarm_raised", alarm="queue_unreachable")
    time.sleep(3)
    rig.queue.set_up(True)
    assert "B2" in served_by(message := rig.next_message()) and assert_valid(message)
    assert raised_and_cleared_once(rig, "queue_unreachable")

    rig.gcn.set_up(False)
    rig.queue.set_up(False)
    assert rig.stop() == 0


def test_no_offset_is_committed_while_the_database_is_locked_or_the_disk_is_full(rig):
    rig.start().logged("ready")
    with sqlite3.connect(rig.directory / "state/slewth.db") as intruder:
        intruder.execute("BEGIN IMMEDIATE")
        rig.gcn.send(BURSTS, burst(1))
        assert "locked" in rig.logged("alarm_raised", alarm="storage_failing")["cause"]
        time.sleep(2)
        assert rig.committed(BURSTS) == 0
    assert rig.next_message()["event_id"] == "B1"
    assert raised_and_cleared_once(rig, "storage_failing")

    # No file may grow past the log's size and a little, which to SQLite is a full disk.
    rig.logged("products_written")
    unlimited = resource.RLIM_INFINITY
    resource.prlimit(rig.process.pid, resource.RLIMIT_FSIZE, (20_000, unlimited))
    rig.gcn.send(BURSTS, burst(2))
    wait_for(lambda: len(rig.log("alarm_raised", alarm="storage_failing")) == 2)
    assert rig.committed(BURSTS) == 1
    resource.prlimit(rig.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    assert "B2" in served_by(rig.next_message())


def test_oidc_with_a_refresh_and_a_401(rig):
    client_id, secret = "made-up-client", "made-up-secret"
    credentials = rig.directory / "credentials"
    credentials.mkdir()
    (credentials / "gcn_client_secret").write_text(f"{secret}\n")
    rig.environment |= {"GCN_CLIENT_ID": client_id, "CREDENTIALS_DIRECTORY": str(credentials)}
    with running(TokenEndpoint(client_id, secret, 4)) as tokens, running(SaslGate(rig.gcn)) as gate:
        rig.configure(
            gcn={"security": "sasl_plaintext", "brokers": gate.address, "token_url": tokens.url}
        )
        rig.start().gcn.send(BURSTS, burst(1))
        assert rig.next_message()["event_id"] == "B1"
        wait_for(lambda: len(tokens.issued) >= 2, "a refresh")

        tokens.is_rejecting = True
        assert "client id" in rig.logged("alarm_raised", alarm="gcn_credentials_rejected")["cause"]
        tokens.is_rejecting, before = False, len(tokens.issued)
        wait_for(lambda: len(tokens.issued) > before, "a new token")
        gate.hang_up()
        rig.gcn.send(BURSTS, burst(2))
        assert "B2" in served_by(rig.next_message())
        assert gate.tokens[-1] in tokens.issued[before:]

        def is_cleared():
            rig.gcn.send(HEARTBEAT_TOPIC, heartbeat(rig.now))
            return rig.log("alarm_cleared", alarm="gcn_credentials_rejected")

        wait_for(is_cleared)
    assert raised_and_cleared_once(rig, "gcn_credentials_rejected")
    log = rig.log_file.read_text()
    assert not any(text in log for text in (client_id, secret, *tokens.issued))
