"""Reads the queue as a mission operations centre would, without the daemon's own bookkeeping."""

from itertools import pairwise

import numpy as np

from slewth.base.times import parse_time
from slewth.planning.plan import Plan, Slew
from slewth.spacecraft.attitude import rotation
from slewth.uplink.seqjson import read_commands
from slewth.uplink.verify import verify


def in_force(messages):
    """Each slew and exposure that is left, with its plan, in order of time."""
    left = []
    for message in {message["message_id"]: message for message in messages}.values():
        cut, void = parse_time(message["effective_from"]), message["supersedes"]
        assert parse_time(message["issued_at"]) < cut
        left = [(a, plan) for a, plan in left if plan.plan_id not in void or a.start < cut]
        if message["type"] == "plan":
            plan = Plan.model_validate(message["plan"])
            assert plan.opening.time >= cut
            left += [(activity, plan) for activity in plan.activities]
    return sorted(left, key=lambda pair: pair[0].start)


def assert_flyable(messages):
    timeline = in_force(messages)
    assert not timeline or timeline[0][0].from_unknown
    for (before, _), (after, plan) in pairwise(timeline):
        assert before.end <= after.start + 1e-6
        turn = rotation(after.angles) * rotation(before.angles).inv()
        angle_deg = np.degrees(turn.magnitude())
        if not isinstance(after, Slew):
            assert angle_deg < 1e-4
        elif not after.from_unknown:
            assert after.duration_s >= plan.mission.slew.duration_s(angle_deg) - 1e-6
            if after == plan.slews[0]:
                assert plan.opening.attitude == before.attitude


def assert_valid(message):
    plan = Plan.model_validate(message["plan"])
    assert plan.observations
    assert verify(plan, read_commands(message["sequence"])) == []
    return plan
