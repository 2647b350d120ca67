"""Says so whenever an invariant cannot be kept. Each is a cause, or None."""

import math
from typing import Any

from slewth.base.times import HOUR_S, format_time
from slewth.campaign.commanding import gate, reports
from slewth.campaign.commanding.objections import Objection, objections
from slewth.campaign.state.board import MAX_REJECTIONS, Board

_PROMPT_S = 10.0
"""A message that is on the queue within this of its cause needs no alarm."""


def alarms(board: Board) -> dict[Any, str | None]:
    first = board.first_changeable()
    stuck = _stuck(board, first)
    why = f"; {board.facts.impasse.cause}" if board.facts.impasse else ""
    beyond_reach = [h for h in board.forecast.hazards if h.time < first and h.end > board.now]
    unsafe = [
        f"{h.plan_id} at {format_time(h.time)}: {h.cause}"
        for h in beyond_reach
        if h.kind != "unended"
    ]
    unsafe += [f"{o.plan_id}: {o.reason}{why}" for o in stuck if o.kind in ("unsafe", "doubtful")]
    unended = [o.reason for o in stuck if o.kind == "unended"]
    unended += [hazard.cause for hazard in beyond_reach if hazard.kind == "unended"]
    unwanted = {o.event_id: o.reason for o in stuck if o.kind == "unwanted"}
    flying = "; ".join(
        f"{name} is still being flown, though {cause}" for name, cause in unwanted.items()
    )
    return {
        "unsafe_commands": unsafe[0] if unsafe else None,
        "sequence_left_open": unended[0] + why if unended else None,
        "still_flying": flying + why if flying else None,
        "not_accepted": _overdue(board),
        "messages_rejected": _rejected(board),
        "message_stopped": _stopped(board),
        "too_many_messages": gate.breaker(board),
        "loss_implausible": _implausible(board),
    }


def _stuck(board: Board, first: float) -> list[Objection]:
    """The objections that no message has been got out for."""
    waiting = board.facts.waiting
    against = objections(board, first if first < math.inf else board.now)
    is_on_its_way = waiting and board.now < waiting.issued_at + _PROMPT_S
    has_failed = any(each.state != "sent" for each in board.facts.messages[-2:-1])
    if is_on_its_way and not has_failed:
        return []
    return [each for each in against if board.now > each.caused_at + _PROMPT_S]


def _overdue(board: Board) -> str | None:
    for message in board.facts.messages:
        due, end = board.answer_due(message), message.sequence.end if message.sequence else 0.0
        if message.state == "sent" and due <= board.now < max(end, due + HOUR_S):
            return f"operations have not accepted the message {message.id}"
    return None


def _rejected(board: Board) -> str | None:
    if board.rejections < MAX_REJECTIONS:
        return None
    return (
        f"operations have rejected {board.rejections} tries in a row: no plan is sent until there "
        "is news, though what must be cancelled is tried again"
    )


def _stopped(board: Board) -> str | None:
    stopped = (event for event in board.events.values() if event.progress.state == "stopped")
    return next((f"the plan for {e.id} is not sent: {e.progress.reason}" for e in stopped), None)


def _implausible(board: Board) -> str | None:
    for loss in (each for each in board.facts.standing_losses if each.doubt):
        return (
            f"{reports.describe(loss)}: {loss.doubt}. If that is wrong, run `slewth withdraw "
            f"{loss.id}`; if it is right, `slewth acknowledge loss_implausible`"
        )
    return None
