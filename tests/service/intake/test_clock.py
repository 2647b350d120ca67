import math
import re
import time

import pytest

from slewth.base.times import DAY_S, HOUR_S, parse_time
from slewth.notices.made_up import burst_alert, heartbeat
from slewth.service.intake.clock import CheckedClock
from tests.support.making import OPEN_SKY, T0
from tests.support.rig import BURSTS


class World:
    def __init__(self, error_s=0):
        self.elapsed_s, self.error_s = 0.0, error_s
        self.clock = CheckedClock(lambda: self.now + self.error_s, 10, lambda: self.elapsed_s)
        self.clock.expect_heartbeat()

    @property
    def now(self):
        return T0 + self.elapsed_s

    def hear(self, ages_s, every_s=1.0):
        for age_s in ages_s:
            self.elapsed_s += every_s
            self.clock.hear(heartbeat(self.now - age_s))


@pytest.mark.parametrize("error_s", [-DAY_S, -600, -11, 11, HOUR_S])
def test_a_wrong_clock_is_in_question_until_it_is_corrected(error_s):
    world = World(error_s)
    world.hear([0.3, 0.1, 0.9])
    assert world.clock.is_being_checked
    world.hear([0.2, 0.4])
    assert not world.clock.is_being_checked and world.clock.fault
    assert world.clock() == pytest.approx(world.now - 0.1, abs=2e-3)


@pytest.mark.parametrize(
    ("ages_s", "every_s"),
    [
        (range(600, 0, -1), 0.01),  # A backlog.
        (range(600, 300, -3), 1),  # One that drains slowly.
        (range(60, 90), 1),  # One heartbeat, again and again.
        ([0, 0, -DAY_S, 0, 0, DAY_S], 1),  # Two that are nonsense.
    ],
)
def test_heartbeats_that_do_not_keep_pace_are_no_proof(ages_s, every_s):
    world = World()
    for age_s in ages_s:
        world.hear([age_s], every_s)
        assert world.clock.fault is None and world.clock() == world.now


def test_late_heartbeats_leave_it_in_doubt_how_late_it_is():
    world = World()
    world.hear([0] * 5)
    world.hear([600] * 5)
    assert world.clock.fault and world.clock() + world.clock.doubt_s() == pytest.approx(world.now)


@pytest.mark.parametrize(("has_agreed", "doubt_s"), [(True, 0), (False, HOUR_S)])
def test_a_fast_host_is_ruled_out_only_if_it_was_seen_to_step(has_agreed, doubt_s):
    world = World()
    world.hear([0] * 5 * has_agreed)
    world.error_s = HOUR_S
    world.hear([0] * 5)
    assert world.clock.fault and world.clock.doubt_s() == pytest.approx(doubt_s)


def test_without_a_heartbeat_the_host_is_trusted():
    world = World(HOUR_S)
    world.clock.hear(b"junk")
    world.elapsed_s += 3
    assert not world.clock.is_being_checked and math.isnan(world.clock.offset_s)
    assert world.clock() == world.now + HOUR_S


@pytest.mark.slow
def test_the_daemon_plans_on_no_wrong_clock_and_cancels_on_the_true_one(rig):
    # A day ahead, the host would take the burst for too old, and prune it.
    rig.set_clock_wrong(DAY_S)
    rig.send_heartbeats()
    rig.gcn.send(BURSTS, burst_alert("B1", T0, *OPEN_SKY, 0.05))
    assert "24 h ahead of GCN's" in rig.start().logged("alarm_raised", alarm="clock_wrong")["cause"]
    rig.logged("decision", decision="followed")
    rig.logged("ready")
    rig.set_clock_wrong(-600)
    assert rig.logged("clock_stepped")["by_s"] == pytest.approx(-DAY_S - 600, abs=1)
    time.sleep(1)
    offset = re.search(r"\nslewth_clock_offset_seconds (\S+)", rig.get("/metrics").text)[1]
    assert float(offset) == pytest.approx(-600, abs=3)
    assert rig.get("/health").json()["alarms"] == ["clock_wrong"] and not rig.log("planning")

    rig.set_clock_wrong(0)
    plan = rig.next_message()
    assert parse_time(plan["effective_from"]) > rig.now + 120

    rig.set_clock_wrong(HOUR_S)
    before = rig.now
    rig.gcn.send(BURSTS, burst_alert("B1", T0, *OPEN_SKY, 0.05, alert_type="retraction"))
    cancel = rig.next_message()
    assert cancel["supersedes"] == [plan["plan"]["plan_id"]]
    assert before - 3 < parse_time(cancel["issued_at"]) <= rig.now
    assert parse_time(cancel["effective_from"]) < rig.now + HOUR_S / 2
