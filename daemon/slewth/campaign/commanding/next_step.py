"""What the facts and the clock call for, short of planning: first make safe, then tidy up."""

import math

from slewth.base.times import format_time
from slewth.campaign.commanding import conditions, delivery, gate, observed, results, safety
from slewth.campaign.forecast.facts import Sent
from slewth.campaign.state.board import Board
from slewth.campaign.state.changes import Changes, Decision


def next_step(board: Board, may_send: bool) -> Changes | None:
    steps = [conditions.due_update, conditions.due_uplinks, conditions.due_recheck]
    steps += [observed.due_review]
    if board.facts.waiting:
        steps += [_due_withdrawal]
    else:
        steps += [safety.due_step, safety.due_cancel] if may_send else []
        steps += [_due_expiry, results.due_refusal, conditions.due_checkpoint]
    return next(filter(None, (step(board) for step in steps)), None)


def wakes_at(board: Board) -> float:
    """When the clock alone will next call for a step."""
    reviews = (event.progress.review_at or math.inf for event in board.events.values())
    uplinks = (m.uplink.end for m in board.facts.messages if m.uplink and m.uplink.is_ahead)
    times = (*map(board.answer_due, board.awaited), *reviews, *uplinks)
    times += (
        safety.next_try_at(board),
        safety.cancel_due_at(board),
        board.facts.log.review_at or math.inf,
    )
    return min((time for time in times if time > board.now), default=math.inf)


def _due_withdrawal(board: Board) -> Changes | None:
    """Takes back a message that is stale, or that would no longer pass the gate."""
    message = board.facts.waiting
    assert message
    if board.latest > board.policy.send_by(message.effective_from):
        due = format_time(message.effective_from)
        return delivery.withdrawn(board, f"it can no longer go up by {due}")
    cause = _hold_against(board, message)
    if message.sequence:  # A cancel that brings a hazard was chosen as the lesser one.
        cause = cause or gate.fault_of(board, message)
    elif board.facts.surprised_at > message.issued_at:
        cause = gate.fault_of(board, message)
    return delivery.withdrawn(board, cause) if cause else None


def _hold_against(board: Board, message: Sent) -> str | None:
    """Once it may be out, taking it back would do more than the hold asks for."""
    standing = {(seen.start, seen.field) for seen in board.forecast.exposures}
    for seen in message.sequence.exposures if message.sequence and not message.open_tries else ():
        event = board.events.get(str(seen.event_id))
        if event and event.override == "hold" and (seen.start, seen.field) not in standing:
            return f"an operator holds {event.id}"
    return None


def _due_expiry(board: Board) -> Changes | None:
    for event in board.events.values():
        deadline = event.deadline or math.inf
        own = (seen for seen in board.forecast.exposures if seen.event_id == event.id)
        if board.now >= deadline and all(seen.end <= board.now for seen in own):
            reason = f"its deadline, {format_time(deadline)}, has passed"
            closed = event.with_wish(None).but(awaited=(), reason=reason)
            return Changes([Decision.on(event, "expired", reason)], [closed])
    return None
