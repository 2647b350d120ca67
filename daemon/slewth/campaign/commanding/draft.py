"""A message that may be sent. It replaces all that is in force from its effective time on."""

from dataclasses import dataclass
from functools import cached_property

from slewth.base.files import digest
from slewth.campaign.commanding.delivery import queued
from slewth.campaign.forecast.facts import Sent
from slewth.campaign.forecast.sequence import Sequence
from slewth.campaign.state.board import Board
from slewth.campaign.state.changes import Changes, Send
from slewth.planning.plan import Plan
from slewth.uplink.messages import Message


@dataclass(frozen=True)
class Draft:
    board: Board
    event_id: str
    content: Plan | str
    """A plan, or the reason for a cancel."""
    effective_from: float
    supersedes: tuple[str, ...] | None = None
    """By default, all that may be in force by then."""

    @cached_property
    def message(self) -> Sent:
        board, plan = self.board, self.content if isinstance(self.content, Plan) else None
        name = f"{self.event_id} {board.facts.rehearsal} {board.next_serial} {board.now}"
        return Sent(
            serial=board.next_serial,
            id=digest(name.encode())[:32],
            event_id=self.event_id,
            issued_at=board.now,
            effective_from=self.effective_from,
            supersedes=self.supersedes or _replaced(board, self.effective_from),
            sequence=Sequence(plan) if plan else None,
            checked_for=board.policy.conditions,
        )

    def proposed(self, caused_at: float) -> Changes:
        """Puts it in the outbox. It must have passed the gate."""
        board, message = self.board, self.message
        keys = dict(message).items()
        header = Message(
            message_id=message.id,
            rehearsal=board.facts.rehearsal,
            **{key: value for key, value in keys if key in Message.model_fields},
        )
        plan = message.sequence.plan if message.sequence else None
        served = {part.event_id for part in plan.events} if plan and plan.observations else set()
        losers = {
            str(seen.event_id)
            for seen in board.forecast.exposures
            if seen.start >= self.effective_from and not self.supersedes
        }
        places = {e.id: e.wish.place for e in board.events.values() if e.wish and e.id in served}
        event_ids = {self.event_id, *served, *losers}
        return Changes(
            facts=board.with_tables(board.facts.with_messages(message)).but(impasse=None),
            send=Send(message.serial, header, self.content, caused_at, event_ids, places),
        )


def once_sent(board: Board, message: Sent) -> Board:
    sent = queued(board, message).but(state="sent")
    return board.but(facts=board.with_tables(board.facts.with_messages(sent)))


def unknown_plans(board: Board) -> list[str]:
    """Those that `cancel --all` has yet to void for sure."""
    later = (m for m in board.facts.messages if m.serial > board.facts.cancelled_through)
    sure = (m for m in later if m.state == "sent" and m.verdict != "rejected" and not m.is_late)
    void = {plan_id for message in sure for plan_id in message.supersedes}
    return [plan_id for plan_id in board.facts.unknown_plans if plan_id not in void]


def _replaced(board: Board, time: float) -> tuple[str, ...]:
    """Also what an earlier message replaces, if that may yet be rejected, or passed over."""
    policy, messages = board.policy, board.facts.messages
    names = {command.plan_id for command in board.cautious_forecast.commands_from(time)}
    for each in messages:
        is_awaiting_pass = policy.contacts is not None and each.effective_from > board.now
        may_be_rejected = policy.hears_reports and not each.verdict
        if each.is_out and (is_awaiting_pass or may_be_rejected):
            names.update(each.supersedes)
    plans = (each.sequence.plan for each in messages if each.sequence and each.sequence.end >= time)
    return (*unknown_plans(board), *(plan.plan_id for plan in plans if plan.plan_id in names))
