"""All that is known of what one spacecraft has been told, and of what it has met with."""

from typing import Literal, Self

from pydantic import ConfigDict, Field

from slewth.base.models import Instant, Record
from slewth.campaign.forecast.logbook import Logbook
from slewth.campaign.forecast.sequence import Sequence
from slewth.campaign.forecast.tables import Tables
from slewth.spacecraft.blackouts import Blackout

QueueState = Literal["waiting", "sent", "withdrawn", "doubtful"]


class Uplink(Record):
    """When a message goes up, by the contact table."""

    start: Instant
    end: Instant
    is_ahead: bool = False
    """The daemon has yet to see it end with its contact still in the table."""


class Sent(Record):
    """A message. Whether it reached the queue, went up, and was accepted are three things."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    serial: int
    id: str
    event_id: str
    issued_at: Instant
    effective_from: Instant
    supersedes: tuple[str, ...]
    sequence: Sequence | None = Field(None, exclude=True)
    """None for a cancel. It is stored in the message itself."""
    state: QueueState = "waiting"
    open_tries: int = 0
    """Tries to send it that the queue has not refused, and so may have succeeded."""
    queued_at: Instant | None = None
    uplink: Uplink | None = None
    """None if no contact is left for it."""
    may_be_up_by: Instant | None = None
    """By an earlier contact, which left the table while the daemon was down."""
    verdict: Literal["accepted", "rejected"] | None = None
    verdict_at: Instant | None = None
    checked_for: str = ""
    """The mission and orbit under which `faults` and `hold_s` were found."""
    faults: tuple[tuple[Instant, str], ...] = ()
    """The times of its commands that are no longer safe, each with the cause."""
    hold_s: float | None = None
    """If it is no longer the plan's own."""
    is_trusted: bool = False
    """It opened soundly, by facts that are no longer kept."""

    @property
    def plan_id(self) -> str | None:
        return self.sequence.plan.plan_id if self.sequence else None

    @property
    def is_parking(self) -> bool:
        return bool(self.sequence and not self.sequence.exposures)

    @property
    def is_out(self) -> bool:
        """It is on the queue, or may be."""
        return self.state in ("sent", "doubtful")

    @property
    def may_take_effect(self) -> bool:
        return self.is_out and self.verdict != "rejected"

    @property
    def is_late(self) -> bool:
        return self.uplink is None or self.uplink.end > self.effective_from

    def given_up(self) -> Self:
        """Taken out of the outbox. A try that the queue did not refuse may have got through."""
        return self.but(state="doubtful" if self.open_tries else "withdrawn")


class Loss(Blackout):
    """A span in which the spacecraft does not do as it is told, and loses its attitude."""

    id: str
    doubt: str | None = None
    """Why the report may be mistyped."""
    is_withdrawn: bool = False


class Checkpoint(Record):
    """The messages up to `serial`, and all before `time`, no longer matter."""

    serial: int = 0
    time: Instant = 0.0
    forgiven_until: Instant = 0.0
    """A sequence that was cut, and whose hold ran out by then, needs no end any more."""


class Rejections(Record):
    """Tries in a row that operations have rejected. Messages that were out together are one try."""

    count: int = 0
    last_serial: int = 0
    heard_at: Instant = 0.0


class Impasse(Record):
    """Why the spacecraft could not be made safe, when that was last tried."""

    cause: str
    time: Instant


class Facts(Record):
    rehearsal: bool
    revision: int = 0
    """Of two copies, the greater is the later."""
    checkpoint: Checkpoint = Checkpoint()
    messages: tuple[Sent, ...] = ()
    """In the order sent. Only the last can be waiting."""
    losses: tuple[Loss, ...] = ()
    log: Logbook = Logbook()
    tables: Tables = Tables()
    cancelled_through: int = 0
    """The serial of the last message before an operator's `cancel --all`."""
    unknown_plans: tuple[str, ...] = ()
    """Those that it is to cancel, of which only the id is known."""
    rejections: Rejections = Rejections()
    impasse: Impasse | None = None
    surprises: int = 0
    """Counts the times that things have turned out otherwise than was planned for."""
    surprised_at: Instant = 0.0
    cuts: int = 0
    """Counts the times that exposures were taken off, which frees time for other events."""
    crashes: int = 0
    """Of the planner, in a row."""

    @property
    def waiting(self) -> Sent | None:
        """The message in the outbox."""
        return next((each for each in self.messages[-1:] if each.state == "waiting"), None)

    @property
    def last_serial(self) -> int:
        return self.messages[-1].serial if self.messages else self.checkpoint.serial

    @property
    def standing_losses(self) -> list[Loss]:
        return sorted(
            (each for each in self.losses if not each.is_withdrawn), key=lambda e: e.start
        )

    def message(self, message_id: str) -> Sent | None:
        return next((each for each in self.messages if each.id == message_id), None)

    def with_messages(self, *changed: Sent) -> Self:
        by_id = {each.id: each for each in (*self.messages, *changed)}
        return self.but(messages=tuple(by_id.values()))

    def surprised(self, now: float) -> Self:
        return self.but(surprises=self.surprises + 1, surprised_at=now, impasse=None)

    def with_news(self, now: float) -> Self:
        """A surprise from outside, after which what was rejected deserves another try."""
        return self.surprised(now).but(rejections=Rejections(last_serial=self.last_serial))
