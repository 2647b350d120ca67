"""What a decision changes. It is all stored in one transaction, or not at all."""

from dataclasses import dataclass, field
from typing import Any, Literal

from slewth.campaign.forecast.facts import Facts
from slewth.campaign.state.event import Event
from slewth.campaign.state.link import Place
from slewth.planning.plan import Plan
from slewth.uplink.messages import Message

Outcome = Literal[
    "followed", "waiting", "ignored", "retracted", "unchanged", "duplicate", "malformed",
    "map_failed", "linked", "unlinked", "previewed", "planned", "kept", "refused", "cancelled",
    "parked", "withdrawn", "expired", "set_aside", "operator", "accepted", "rejected", "lost",
    "observed",
]  # fmt: skip


@dataclass(frozen=True)
class Decision:
    outcome: Outcome
    reason: str
    event_id: str | None = None
    notice_id: int | None = None
    details: dict[str, Any] = field(default_factory=dict)
    """For the log."""

    @classmethod
    def on(cls, event: Event, outcome: Outcome, reason: str, **details: Any) -> "Decision":
        return cls(outcome, reason, event.id, event.last_notice_id, details)


@dataclass(frozen=True)
class Send:
    serial: int
    header: Message
    content: Plan | str
    """A plan, or the reason for a cancel."""
    caused_at: float
    """Latency is counted from here."""
    event_ids: set[str]
    """All that it serves, or takes exposures from."""
    places: dict[str, Place]
    """What the plan was made on, for its picture."""


@dataclass
class Changes:
    decisions: list[Decision] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    facts: Facts | None = None
    send: Send | None = None
    preview: Plan | None = None
    """A plan to be kept and shown, but not sent."""
