"""Adds to the facts the messages that were sent, and that they know nothing of."""

from slewth.campaign.forecast.facts import Facts, Sent, Uplink
from slewth.campaign.state.board import Board


def recovered(board: Board, facts: Facts, found: list[Sent]) -> Facts:
    """What was known of their passes and their baseline is lost, so the past is taken on trust."""
    adopted = []
    for each in found:
        is_past = each.effective_from < board.now
        start = each.issued_at if is_past else board.policy.uplink_at(each.issued_at)
        start = min(start, each.effective_from)
        uplink = Uplink(start=start, end=start)
        has_opened = bool(each.sequence and each.sequence.plan.opening.time < board.now)
        adopted.append(each.but(queued_at=each.issued_at, uplink=uplink, is_trusted=has_opened))
    messages = sorted((*facts.messages, *adopted), key=lambda each: each.serial)
    for number, each in enumerate(messages[:-1]):
        if each.state == "waiting":
            messages[number] = each.but(state="doubtful" if each.open_tries else "withdrawn")
    if not facts.revision:
        facts = facts.but(checkpoint=facts.checkpoint.but(forgiven_until=board.now))
    # Without circumstances, the next step holds the passes against the table.
    tables = facts.tables.but(circumstances="")
    return facts.but(messages=tuple(messages), tables=tables).surprised(board.now)
