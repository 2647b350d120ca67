"""The real daemon, with its database restored, deleted and damaged under it."""

import json
import re
import shutil
import subprocess
import time

import pytest

from tests.support.making import T0
from tests.support.real import ROOT
from tests.support.rig import BURSTS, burst, is_news, served_by, wait_for

pytestmark = pytest.mark.slow


def retraction(number):
    return burst(number, alert_type="retraction")


class Operations:
    """Takes each file out of the spool, so that nothing can be read back."""

    def __init__(self, rig):
        self._rig, self.names, self.messages = rig, [], []

    def take(self):
        for path in sorted((self._rig.state / "spool").glob("*.json"))[:1]:
            self.names.append(path.name)
            self.messages.append(json.loads(path.read_bytes()))
            path.unlink()
            return self.messages[-1]
        return None

    def next(self, kind, event_id=None):
        def taken():
            message = self.take()
            is_wanted = message and is_news(message) and message["type"] == kind
            served = served_by(message) if is_wanted and kind == "plan" else ()
            return is_wanted and event_id in (None, *served) and message

        message = wait_for(taken, f"a {kind} for {event_id}; see {self._rig.log_file}")
        self._rig.logged("published", message_id=message["message_id"])
        return message


def restore_by_the_runbook(rig):
    text = (ROOT / "docs/runbook.md").read_text()
    steps = re.search(r"```sh\nsystemctl stop slewth\n(.*?)systemctl start slewth\n```", text, re.S)
    script = steps[1].replace("/var/lib/slewth", str(rig.state)).replace("-o slewth -g slewth", "")
    subprocess.run(["sh", "-ec", script], check=True)


def test_an_older_copy_is_brought_up_to_date_and_a_damaged_one_replaced(rig):
    rig.configure(queue={"brokers": None}, gcn={"group": "mine"})
    operations, database_file = Operations(rig), rig.state / "slewth.db"
    rig.start().gcn.send(BURSTS, burst(1))
    operations.next("plan", "B1")
    assert "checked" in rig.command("backup", rig.state / "backups/daily.db").stdout
    assert "belongs to the state" in rig.command("backup", database_file).stderr
    rig.gcn.send(BURSTS, burst(2))
    second = operations.next("plan", "B2")
    rig.kill()

    # Neither a typo nor a stopped daemon loses an operator's word; nor does the restore.
    rig.config.write_text(rig.config.read_text() + "retention = 30 days")
    answer = rig.command("hold", "b1")
    assert answer.returncode == 0 and "not running" in answer.stdout and "TOML" in answer.stderr
    restore_by_the_runbook(rig)
    rig.gcn.send(BURSTS, retraction(2))
    rig.start()
    assert second["plan"]["plan_id"] in operations.next("cancel")["supersedes"]
    assert rig.logged("state_rebuilt").items() >= {"messages": 1, "requests": 1}.items()
    assert [each["event_id"] for each in rig.log("notice_received")] == ["B2", "B2"]
    assert "held" in rig.logged("decision", decision="operator")["reason"]
    rig.logged("alarm_cleared", alarm="state_lost")

    rig.gcn.send(BURSTS, burst(3))
    third = operations.next("plan", "B3")
    database_file.unlink()
    assert "whole" in rig.logged("alarm_raised", alarm="database_damaged")["cause"]
    assert json.loads(rig.command("status", "--json").stdout)["notices"] == 4
    assert rig.command("acknowledge", "database_damaged").returncode == 0
    rig.logged("alarm_cleared", alarm="database_damaged")

    with database_file.open("r+b") as file:
        file.write(b"junk" * (database_file.stat().st_size // 4))
    wait_for(lambda: len(rig.log("alarm_raised", alarm="database_damaged")) == 2)
    assert [*rig.state.glob("damaged-*/slewth.db")]
    rig.gcn.send(BURSTS, retraction(3))
    assert third["plan"]["plan_id"] in operations.next("cancel")["supersedes"]
    serials = [int(name.partition("-")[0]) for name in operations.names]
    assert serials == sorted(set(serials)) and serials[-1] < 20


def test_the_queue_stands_in_for_the_record_and_an_operator_for_both(rig):
    rig.start().gcn.send(BURSTS, burst(1))
    first = rig.next_message()
    rig.logged("products_written")
    rig.kill()
    products = shutil.move(rig.state / "products", rig.directory / "products")
    shutil.rmtree(rig.state)
    rig.gcn.send(BURSTS, retraction(1))
    assert rig.start().next_message()["supersedes"] == [first["plan"]["plan_id"]]
    assert rig.log("state_rebuilt", messages=1) and not rig.log(alarm="state_lost")
    rig.kill()

    # Now with a spool that has been emptied. Only the products show that a plan was sent.
    shutil.rmtree(rig.state)
    shutil.copytree(products, rig.state / "products")
    rig.configure(queue={"brokers": None})
    operations = Operations(rig)
    rig.gcn.send(BURSTS, burst(2))
    cause = rig.start().logged("alarm_raised", alarm="state_lost")["cause"]
    assert first["plan"]["plan_id"] in cause and "slewth acknowledge state_lost" in cause
    rig.logged("ready")
    time.sleep(1)
    assert not rig.log("planning")

    assert rig.command("cancel", "--all").returncode == 0
    assert first["plan"]["plan_id"] in operations.next("cancel")["supersedes"]
    assert rig.command("acknowledge", "state_lost").returncode == 0
    rig.gcn.send(BURSTS, burst(3))
    operations.next("plan", "B3")
    assert {each["event_id"] for each in rig.log("planning")} == {"B3"}
    assert int(operations.names[0].partition("-")[0]) > T0
