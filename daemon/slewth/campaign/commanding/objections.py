"""All in the forecast that must not be flown: hazards, doubts, and exposures that nobody wants."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from slewth.campaign.commanding.draft import unknown_plans
from slewth.campaign.state.board import Board
from slewth.planning.plan import Observation


class Objection(NamedTuple):
    time: float
    """Of the first command that must go."""
    kind: Literal["unsafe", "unwanted", "doubtful", "unended"]
    plan_id: str | None
    event_id: str
    reason: str
    caused_at: float


def objections(board: Board, since: float) -> list[Objection]:
    """To the commands from `since` on, the earliest first."""
    return sorted(_objections(board, since), key=lambda objection: objection.time)


def _objections(board: Board, since: float) -> Iterator[Objection]:
    facts, forecast, surprised_at = board.facts, board.forecast, board.facts.surprised_at
    messages = {each.plan_id: each for each in facts.messages}
    everything = "an operator cancelled everything"
    if unknown_plans(board):
        yield Objection(-math.inf, "unwanted", None, "all", everything, surprised_at)
    seen_to: set[object] = set()
    for command in forecast.commands_from(since):
        message, activity = messages[command.plan_id], command.activity
        concern = message.plan_id, message.event_id
        if command in forecast.unsure:
            reason = "it is unknown which messages took effect"
            yield Objection(-math.inf, "doubtful", *concern, reason, surprised_at)
            break
        if not isinstance(activity, Observation) or (message.id, activity.event_id) in seen_to:
            continue
        seen_to.add((message.id, name := str(activity.event_id)))
        if message.serial <= facts.cancelled_through:
            yield Objection(-math.inf, "unwanted", *concern, everything, surprised_at)
        elif not board.is_wanted(name):
            event = board.events[name]
            why = f"on its latest localisation, {event.progress.reason}"
            reason = why if event.wish else event.reason
            yield Objection(
                command.time, "unwanted", message.plan_id, name, reason, event.changed_at
            )
    for hazard in forecast.hazards:
        concern = hazard.plan_id, messages[hazard.plan_id].event_id
        if hazard.kind != "unended":
            if hazard.time >= since:
                reason = f"it is no longer safe: {hazard.cause}"
                yield Objection(hazard.time, "unsafe", *concern, reason, surprised_at)
        elif hazard.end > since:
            # Only if it can be ended sooner than it is.
            start = board.cautious_forecast.free_at(max(since, hazard.time))
            if forecast.flight.has_room(start, hazard.end):
                yield Objection(hazard.time, "unended", *concern, hazard.cause, surprised_at)
