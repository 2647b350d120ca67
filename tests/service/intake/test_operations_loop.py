"""The real daemon with contacts, a baseline, reports, approval and requests."""

import json

import pytest

from slewth.base.times import DAY_S, HOUR_S, format_time, parse_time
from slewth.service.embedded_broker import EmbeddedBroker
from slewth.spacecraft.baseline import parse_baseline
from tests.support.flyable import assert_flyable, assert_valid, kind_of
from tests.support.making import T0, burst, merger
from tests.support.operations import Operations
from tests.support.rig import BURSTS, MERGERS, QUEUE, REHEARSALS, Rig, wait_for

pytestmark = pytest.mark.slow

REPORTS = "slewth.reports"
PLAIN = {"delay": "0s", "deadline": "12h"}


def table(path, heading, *rows):
    lines = (",".join([format_time(a), format_time(b), *map(str, rest)]) for a, b, *rest in rows)
    path.write_text("\n".join([heading, *lines, ""]))
    return path.name


def test_reports_on_kafka_are_heeded_once_across_a_kill(tmp_path):
    with EmbeddedBroker((QUEUE, REHEARSALS, REPORTS)) as queue, Rig(tmp_path, queue=queue) as rig:
        rig.configure(reports={"topic": REPORTS, "accept_within": "1s"})
        rig.gcn.send(BURSTS, burst())
        first = rig.start().next_message()
        rig.logged("alarm_raised", alarm="not_accepted")
        queue.send(REPORTS, b"{cut short")
        rig.logged("decision", decision="malformed")
        rig.kill()
        queue.send(REPORTS, Operations(0, rejecting=1).answer(first, rig.now))
        second = rig.start().next_message()
        assert assert_valid(second).credited == () and second["supersedes"] == []
        queue.send(REPORTS, Operations(0, rejecting=0).answer(second, rig.now))
        rig.logged("decision", decision="accepted")
        heard = [line["decision"] for line in rig.log("decision", whole=True)]
        assert [heard.count(each) for each in ("malformed", "rejected", "duplicate")] == [1, 1, 0]


def test_a_shift_with_tables_a_spool_of_reports_approval_and_a_request(rig):
    contacts, reports = rig.directory / "contacts.csv", rig.directory / "reports"
    passes = [(T0 + h * HOUR_S, T0 + h * HOUR_S + 900) for h in (1, 2)]
    baseline = (T0, T0 + DAY_S, 40, -45, 0)
    rig.configure(
        contact_file=table(contacts, "start,end", *passes),
        baseline_file=table(rig.directory / "baseline.csv", "start,end,ra,dec,roll", baseline),
        reports={"spool": str(reports)},
        rules=[
            {"name": "asked", "sources": ["lvk"], "approval": True, "weight": 1},
            {"name": "any", "sources": ["guano"], "weight": 1, "strategy": PLAIN},
        ],
    )
    rig.start().logged("alarm_raised", alarm="contacts_running_out")
    rig.gcn.send(MERGERS, merger())
    preview = rig.logged("decision", decision="previewed")["plan_id"]
    wait_for((rig.directory / "state/products" / preview / "plan.png").exists, "the preview")

    asked = rig.command("request", "AT1", "--ra", "00:40:00", "--dec", "-30:00:00")
    assert "RA 10.00000, Dec -30.00000" in asked.stdout, asked.stderr
    messages = [rig.next_message()]
    plan = assert_valid(messages[0])
    assert [part.event_id for part in plan.events] == ["AT1"] and not plan.slews[0].from_unknown
    assert parse_time(messages[0]["effective_from"]) >= passes[0][0] + 120

    rig.environment["SUDO_USER"] = "night-shift"
    assert rig.command("approve", "s1").returncode == 0
    messages.append(rig.next_message())
    assert {part.event_id for part in assert_valid(messages[1]).events} == {"S1", "AT1"}
    assert "approved by night-shift at 20" in rig.command("status", "S1").stdout
    assert_flyable(messages, baseline=rig_baseline(rig))

    (reports / "loss.json").write_bytes(Operations(0).lose(T0 + 1800, 2 * HOUR_S))
    while kind_of(messages[-1]) != "plan" or len(messages) == 2:
        messages.append(rig.next_message())
    assert assert_valid(messages[-1]).slews[0].from_unknown
    assert (
        json.loads(rig.command("status", "--json").stdout)["messages"]["sent"] >= len(messages) - 1
    )

    contacts.write_text("start,end\nsoon,later\n")
    rig.logged("alarm_raised", alarm="contact_file_bad")
    table(contacts, "start,end", (T0 - HOUR_S, T0))
    rig.logged("alarm_raised", alarm="contacts_exhausted")


def rig_baseline(rig):
    return parse_baseline((rig.directory / "baseline.csv").read_text(), "the baseline")
