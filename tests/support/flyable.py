"""Reads the queue as a mission operations centre would, without the daemon's own bookkeeping."""

from slewth.base.times import parse_time
from slewth.planning.plan import Plan, Slew
from slewth.uplink.seqjson import read_commands
from slewth.uplink.verify import verify
from tests.support.dome import on_paper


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


def exposures_in_force(messages, event_id=None):
    seen = (activity for activity, _ in in_force(messages) if not isinstance(activity, Slew))
    return [each for each in seen if event_id in (None, each.event_id)]


def kind_of(message):
    is_parking = message["type"] == "plan" and not message["plan"]["observations"]
    return "parking" if is_parking else message["type"]


def assert_flyable(messages, mission=None, **world):
    """By default on the mission that the last plan names."""
    if plans := [message["plan"] for message in messages if message["type"] == "plan"]:
        mission = mission or Plan.model_validate(plans[-1]).mission
        assert on_paper(mission, **world).fly(messages).faults == []


def assert_valid(message):
    plan = Plan.model_validate(message["plan"])
    assert plan.observations
    assert verify(plan, read_commands(message["sequence"])) == []
    return plan
