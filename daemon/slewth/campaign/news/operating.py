"""What an operator's word changes. Each is recorded with who gave it, and when."""

from typing import Literal

from slewth.base.errors import InputError
from slewth.base.models import Instant, Record
from slewth.base.times import format_time
from slewth.campaign.news.hearing import Archive, absorb, new_event
from slewth.campaign.news.judging import judged
from slewth.campaign.settings.policy import Policy
from slewth.campaign.state.board import Board
from slewth.campaign.state.changes import Changes, Decision
from slewth.campaign.state.event import Event
from slewth.campaign.state.trigger import Trigger
from slewth.notices.notice import Label, Notice
from slewth.sky.error_region import ErrorRegion

Command = Literal["hold", "cancel", "release", "approve"]

_DONE = {"hold": "held", "cancel": "cancelled", "release": "released", "approve": "approved"}


class Signature(Record):
    who: str | None = None
    asked_at: Instant | None = None
    """Neither is known of a request that was stored under schema 1."""

    def __str__(self) -> str:
        when = f" at {format_time(self.asked_at)}" if self.asked_at else ""
        return f"by {self.who or 'an operator'}{when}"


class Wanted(Record):
    """A position or a map that an operator asks to have observed."""

    name: Label
    time: Instant | None = None
    """By default, when the daemon takes it up."""
    region: ErrorRegion | None = None
    map_key: str | None = None
    rule: str | None = None
    counterpart_of: str | None = None


def obey(command: Command, event: Event, by: Signature, policy: Policy, now: float) -> Changes:
    if command == "approve":
        event = event.but(is_approved=True)
    else:
        # Holding must not bring back an event that an operator has cancelled.
        overrides = {"hold": event.override or "hold", "cancel": "cancel", "release": None}
        event = event.but(override=overrides[command])
    event = judged(event.afresh(now), policy, now)
    return Changes([_record(event, f"{_DONE[command]} {by}", by)], [event])


def cancel_all(board: Board, unknown_plans: tuple[str, ...], by: Signature) -> Changes:
    """`unknown_plans` may be in force, though only their ids are known."""
    policy, now = board.policy, board.now
    events = [
        judged(event.but(override="cancel", changed_at=now), policy, now)
        for event in board.events.values()
        if event.is_open
    ]
    facts = board.facts.with_news(now).but(
        cancelled_through=board.facts.last_serial, unknown_plans=unknown_plans
    )
    decisions = [_record(event, f"cancelled {by}, with all others", by) for event in events]
    if not facts.rehearsal:
        reason = f"everything was cancelled {by}"
        decisions.insert(0, Decision("operator", reason, details={"who": by.who}))
    return Changes(decisions, events, facts)


def take_up(
    wanted: Wanted,
    map_data: bytes | None,
    by: Signature,
    notice_id: int,
    archive: Archive,
    policy: Policy,
    now: float,
) -> Changes:
    """A second request of the same name replaces the first."""
    if wanted.rule and wanted.rule not in (rule.name for rule in policy.rules):
        raise InputError(f"the daemon has no rule {wanted.rule!r}; reload its configuration")
    host = archive.event(wanted.counterpart_of) if wanted.counterpart_of else None
    notice = Notice(
        source="operator",
        trigger_id=wanted.name,
        kind="request",
        role="mock" if host and host.rehearsal else "real",
        issued=now,
        event_time=wanted.time or now,
        region=wanted.region,
        map_data=map_data,
    )
    event = archive.event_of(notice.trigger_key) or new_event(notice, notice_id, archive, now)
    event = event.with_wish(None).but(override=None, is_approved=True, prospect=None)
    event = event.but(requested_rule=wanted.rule, requested_for=host and host.id)
    blank = Trigger(key=notice.trigger_key, id=notice.trigger_id, source=notice.source)
    changes = absorb(event, blank.updated(notice, notice_id), notice_id, archive, policy, now)
    asked = Decision("operator", f"requested {by}", event.id, notice_id, {"who": by.who})
    changes.decisions.insert(0, asked)
    return changes


def _record(event: Event, reason: str, by: Signature) -> Decision:
    return Decision.on(event, "operator", reason, who=by.who)
