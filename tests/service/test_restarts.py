import json
import signal

import pytest

from slewth.base.times import DAY_S
from slewth.notices.made_up import burst_alert, merger_alert, merger_retraction
from tests.support.flyable import assert_valid
from tests.support.making import OPEN_SKY, T0, fits_at
from tests.support.rig import BURSTS, MERGERS, wait_for

pytestmark = pytest.mark.slow

STAGE_BOUNDARIES = [
    ("before", "slewth.service.intake.inbox:receive"),  # Read from Kafka, not stored.
    ("after", "slewth.service.intake.inbox:receive"),  # Stored, offset not committed.
    ("after", "slewth.service.intake.inbox:_hear"),  # Decided.
    ("before", "slewth.campaign.news.hearing:map_read"),  # Map read.
    ("before", "slewth.campaign.commanding.results:settle"),  # Planned, not stored.
    ("before", "slewth.service.delivery.outbox:about_to_send"),  # In the outbox.
    ("after", "slewth.service.delivery.outbox:about_to_send"),  # Marked as tried, not sent.
    ("before", "slewth.service.delivery.outbox:sent"),  # On the queue, not marked as sent.
    ("before", "slewth.service.work.jobs:_products_job"),  # No products yet.
]


def test_one_alert_survives_a_kill_at_each_stage_boundary(rig):
    rig.gcn.send(MERGERS, merger_alert("S1", "PRELIMINARY", T0, T0 + 30, fits_at()))
    for trap in STAGE_BOUNDARIES:
        assert rig.start(*trap).process.wait(90) == -signal.SIGKILL, trap
    rig.start().logged("products_written", event_id="S1")
    first = rig.next_body()
    assert rig.remaining_bodies() == []
    assert_valid(json.loads(first))
    assert len(rig.log("notice_received", whole=True)) == 1
    assert rig.committed(MERGERS) == 1


def test_a_backlog_is_read_to_its_end_before_anything_is_sent(rig):
    """A plan is waiting when the daemon dies; its retraction is far down the backlog."""
    rig.gcn.send(BURSTS, burst_alert("doomed", T0, *OPEN_SKY, 0.05))
    rig.start("before", "slewth.service.delivery.outbox:about_to_send").process.wait(90)
    for number in range(400):
        rig.gcn.send(
            BURSTS, burst_alert(f"old{number}", T0 - 3 * DAY_S + 300 * number, *OPEN_SKY, 0.05)
        )
    rig.gcn.send(BURSTS, burst_alert("doomed", T0, *OPEN_SKY, 0.05, alert_type="retraction"))
    rig.gcn.send(MERGERS, merger_alert("S1", "PRELIMINARY", T0, T0 + 30, fits_at()))
    rig.gcn.send(MERGERS, merger_retraction("S1", T0 + 40))
    rig.gcn.send(BURSTS, burst_alert("alive", T0, 10, -30, 0.05))
    assert rig.start().next_message()["event_id"] == "alive"
    assert wait_for(lambda: rig.log("published")) and rig.remaining_bodies() == []
    assert len(rig.log("decision", decision="ignored")) == 400
