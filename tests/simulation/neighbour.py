"""Another telescope's daemon, which copies its plans for a merger, and its cancels, to ours."""

import math
from dataclasses import dataclass

from slewth.base.times import HOUR_S
from slewth.sky.map_file import read_skymap
from slewth.uplink.messages import CancelMessage, Message, plan_message
from tests.simulation.sky import Place, skymap
from tests.support.making import plan_for


@dataclass
class Help:
    place: Place
    withdrawn_at: float = math.inf
    """When it was cancelled, if that was before its first exposure."""


def draw(world, subject):
    chance = world.habits
    at = subject.time + chance.choice([20, 20, 60, HOUR_S])
    cancel_at = at + chance.choice([300, 300, 2 * HOUR_S, math.inf])
    keys = {"mission": "ultrasat", "time": subject.time, "effort": 0.001, "deadline": "3h"}
    plan, help_ = plan_for(read_skymap(skymap(subject.place)), **keys), Help(subject.place)

    def header(name, supersedes=()):
        times = {"issued_at": world.now, "effective_from": world.now}
        keys = {"event_id": subject.name, "rehearsal": False, "supersedes": supersedes}
        return Message(message_id=f"{plan.plan_id}-{name}", **times, **keys)

    def send(message):
        world.centre.send(message.model_dump_json().encode(), is_a_report=False)
        world.note("update")

    def offer():
        world.helps.append(help_)
        send(plan_message(header("plan"), plan, ()))

    def cancel():
        if world.now < plan.observations[0].start:
            help_.withdrawn_at = world.now
        send(CancelMessage(**dict(header("cancel", (plan.plan_id,))), reason="clouds"))

    if plan.observations:
        world.at(at, f"another telescope plans {subject.name}", offer)
        if cancel_at < math.inf:
            world.at(cancel_at, "the other telescope cancels", cancel)
