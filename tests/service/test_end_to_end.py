import base64
import json
import socket
import sqlite3

import jsonschema
import psutil
import pytest

from slewth.base.times import parse_time
from slewth.notices.made_up import burst_alert, merger_alert, merger_retraction
from slewth.uplink import fprime
from tests.support.flyable import assert_flyable, assert_valid, kind_of
from tests.support.making import OPEN_SKY, T0, fits_at
from tests.support.real import ROOT
from tests.support.rig import BURSTS, MERGERS, QUEUE, REHEARSALS, Rig, wait_for
from tests.support.tansu import Tansu


def test_the_real_s230518h_alert_comes_back_as_a_valid_plan(real, tmp_path):
    alert = real / "notices/igwn_gwalert/S230518h/S230518h_20230518T133818Z_PRELIMINARY.json"
    with Rig(tmp_path, now=parse_time("2023-05-18T13:38:20Z")) as rig:
        rig.start().gcn.send(MERGERS, alert.read_bytes())
        plan = assert_valid(rig.next_message())
    assert (plan.event.id, plan.problem) == ("S230518h", 3)
    assert plan.objective > 0.01
    assert plan.opening.time > parse_time("2023-05-18T13:40:20Z")


def test_a_day_in_operations(rig):
    """One daemon for all this, since each start costs seconds."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(rig.directory / "notify"))
        systemd.settimeout(90)
        rig.environment["NOTIFY_SOCKET"] = str(rig.directory / "notify")
        rig.configure(follow_mocks=True, queue={"forms": ["fprime_binary", "ecsv"]})
        rig.start()
        assert set(iter(lambda: systemd.recv(99), b"READY=1")) == {b"WATCHDOG=1"}
        assert systemd.recv(99) == b"WATCHDOG=1"
    assert rig.get("/health").json() == {"status": "ok", "alarms": []}

    # A malformed notice is logged and kept, and the next is handled.
    odd_id = "S1/../'; DROP TABLE events; --\n"
    rig.gcn.send(MERGERS, b'{"superevent_id": "S0", ')
    rig.gcn.send(MERGERS, merger_alert(odd_id, "PRELIMINARY", T0, T0 + 30, fits_at()))
    message = rig.next_message()
    plan, event_id = assert_valid(message), message["event_id"]
    assert "not valid JSON" in rig.logged("decision", decision="malformed")["reason"]
    with sqlite3.connect(rig.directory / "state/slewth.db") as db:
        assert (b'{"superevent_id": "S0", ',) in db.execute("SELECT data FROM blobs")
    assert base64.b64decode(message["attachments"]["fprime_binary"]) == fprime.binary(plan)
    assert message["attachments"]["ecsv"].startswith("# %ECSV")

    products = rig.logged("products_written")["path"]
    assert (
        products == str(rig.directory / "state/products" / plan.plan_id) and "/" not in plan.plan_id
    )
    steps = [entry.get("decision", entry["event"]) for entry in rig.log(event_id=event_id)]
    assert steps == [
        "notice_received",
        "waiting",
        "followed",
        "planning",
        "planned",
        "published",
        "products_written",
    ]

    rig.gcn.send(MERGERS, merger_alert("MS1", "PRELIMINARY", T0, T0 + 30, fits_at()))
    assert rig.next_message(REHEARSALS)["rehearsal"]

    assert rig.command("cancel", event_id).returncode == 0
    parking, cancel = rig.next_message(), rig.next_message()
    assert cancel["reason"] == "an operator cancelled it"
    for each in (message, parking, cancel):
        schema = json.loads((ROOT / f"docs/schemas/{each['type']}_message.json").read_text())
        jsonschema.validate(each, schema)

    assert kind_of(parking) == "parking"
    rig.logged("published", message_id=cancel["message_id"])
    story = json.loads(rig.command("status", event_id, "--json").stdout)
    assert [(m["type"], m["state"]) for m in story["messages"]] == [
        ("plan", "sent"),
        ("plan", "sent"),
        ("cancel", "sent"),
    ]
    assert "malformed" in rig.command("status").stdout
    metrics = rig.get("/metrics").text
    assert 'slewth_notices_total{decision="malformed"} 1.0' in metrics
    assert "slewth_alert_to_publication_seconds_count 4.0" in metrics

    second = rig.command("run")
    assert second.returncode == 2 and "another daemon is running" in second.stderr
    children = psutil.Process(rig.process.pid).children(recursive=True)
    assert rig.stop() == 0
    assert wait_for(lambda: not any(c.is_running() and c.status() != "zombie" for c in children))
    assert rig.committed(MERGERS) == 3


@pytest.mark.slow
def test_on_tansu_with_a_topic_that_appears_later(tmp_path):
    tansu = Tansu(tmp_path)
    with tansu.process, Rig(tmp_path, gcn=tansu, queue=tansu) as rig:
        rig.callback(tansu.process.kill)
        tansu.create(MERGERS)
        tansu.create(QUEUE)
        rig.configure(gcn={"settings": {"topic.metadata.refresh.interval.ms": 500}})
        rig.start()
        queue = tansu.messages(QUEUE)
        tansu.send(MERGERS, merger_alert("S1", "PRELIMINARY", T0, T0 + 30, fits_at()))
        received = [next(queue)]
        tansu.send(MERGERS, merger_retraction("S1", T0 + 90))
        received += [next(queue), next(queue)]
        tansu.create(BURSTS)
        tansu.send(BURSTS, burst_alert("B1", T0, *OPEN_SKY, 0.05))
        received.append(next(queue))
        queue.close()
    messages = [json.loads(each.value()) for each in received]
    assert {each.key() for each in received} == {b"slewth"}
    assert [(kind_of(m), m["event_id"]) for m in messages] == [
        ("plan", "S1"),
        ("parking", "S1"),
        ("cancel", "S1"),
        ("plan", "B1"),
    ]
    assert_valid(messages[0])
    assert_flyable(messages)
