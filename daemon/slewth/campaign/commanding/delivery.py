"""A message's way from the outbox to the queue. It changes the forecast only once it is out."""

import math

from slewth.campaign.forecast.facts import Sent, Uplink
from slewth.campaign.settings.policy import Policy
from slewth.campaign.state.board import Board
from slewth.campaign.state.changes import Changes


def uplink_of(policy: Policy, queued_at: float) -> Uplink | None:
    start, end = policy.uplink_at(queued_at), policy.effective_from(queued_at)
    if end == math.inf:
        return None
    return Uplink(start=start, end=round(end, 3), is_ahead=policy.contacts is not None)


def queued(board: Board, message: Sent) -> Sent:
    return message.but(queued_at=board.latest, uplink=uplink_of(board.policy, board.latest))


def attempted(board: Board) -> Changes:
    """To be stored before each try, after which the message may be on the queue."""
    message = queued(board, _waiting(board))
    return _changed(board, message.but(open_tries=message.open_tries + 1))


def refused(board: Board) -> Changes:
    """The queue has surely not taken this try."""
    message = _waiting(board)
    return _changed(board, message.but(open_tries=message.open_tries - 1))


def never_arrived(board: Board) -> Changes:
    """The queue has been read back, and none of the tries is on it."""
    return _changed(board, _waiting(board).but(open_tries=0))


def delivered(board: Board) -> Changes:
    message = _waiting(board)
    return _changed(
        board, (message if message.queued_at else queued(board, message)).but(state="sent")
    )


def withdrawn(board: Board, cause: str) -> Changes:
    message = _waiting(board)
    reason = f"the {'plan' if message.sequence else 'cancel'} is withdrawn: {cause}"
    facts = board.facts.with_messages(message.given_up())
    decision = board.decision(message.event_id, "withdrawn", reason, message_id=message.id)
    return Changes([decision], facts=facts.surprised(board.now))


def _waiting(board: Board) -> Sent:
    assert board.facts.waiting
    return board.facts.waiting


def _changed(board: Board, message: Sent) -> Changes:
    return Changes(facts=board.facts.with_messages(message))
