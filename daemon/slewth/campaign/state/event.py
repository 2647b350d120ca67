"""What is known of one event, from all the instruments that saw it."""

from typing import Literal, Self

from slewth.base.files import digest
from slewth.base.models import Instant, Record
from slewth.campaign.settings.rules import Rule
from slewth.campaign.state.link import Link, Place
from slewth.campaign.state.outlook import Outlook
from slewth.campaign.state.progress import Progress
from slewth.campaign.state.trigger import Localisation, Trigger

Override = Literal["hold", "cancel"]

MAX_CRASHES = 3


class Wish(Place):
    """How the event is to be observed, as things stand."""

    rule: Rule

    @property
    def place(self) -> Place:
        return Place(localisation=self.localisation, links=self.links)

    @property
    def fingerprint(self) -> str:
        return digest((self.key + self.rule.model_dump_json()).encode())[:16]


class Event(Record):
    id: str
    rehearsal: bool
    first_notice_id: int
    last_notice_id: int
    changed_at: Instant
    """When there last came a reason to plan; latency is counted from here."""
    triggers: tuple[Trigger, ...] = ()
    same_as: str | None = None
    """The event that its triggers have moved to."""
    override: Override | None = None
    wish: Wish | None = None
    awaited: tuple[Localisation, ...] = ()
    reason: str = ""
    """Why it is followed, or is not."""
    is_undecided: bool = False
    """It has no wish yet, but may have one once its map has been read or weighed."""
    was_followed: bool = False
    progress: Progress = Progress()
    prospect: Outlook | None = None
    crashes: int = 0
    """In reading its map."""
    links: tuple[Link, ...] = ()
    """To the events that may be its counterpart."""
    coincident: tuple[str, ...] = ()
    """The events that have a link to this one."""
    counterpart_of: str | None = None
    is_approved: bool = False
    requested_rule: str | None = None
    requested_for: str | None = None

    @property
    def time(self) -> float:
        times = [(not t.time_merit[0], t.time) for t in self.live_triggers if t.time]
        return min(times)[1] if times else self.changed_at

    @property
    def deadline(self) -> float | None:
        return self.time + self.wish.rule.strategy.deadline if self.wish else None

    @property
    def live_triggers(self) -> list[Trigger]:
        return [trigger for trigger in self.triggers if not trigger.is_retracted]

    @property
    def is_open(self) -> bool:
        return bool(self.wish or self.awaited or any(link.is_unweighed for link in self.links))

    @property
    def awaits_approval(self) -> bool:
        return bool(self.wish and self.wish.rule.approval and not self.is_approved)

    @property
    def counterpart_probability(self) -> float:
        return sum(link.probability for link in self.links)

    def is_wished_as(self, wish: Wish | None) -> bool:
        return bool(self.wish and wish and self.wish.fingerprint == wish.fingerprint)

    def with_wish(self, wish: Wish | None) -> Self:
        """A different wish starts its planning afresh."""
        progress = self.progress if self.is_wished_as(wish) else Progress()
        return self.but(wish=wish, progress=progress, was_followed=self.was_followed or bool(wish))

    def afresh(self, now: float) -> Self:
        """After news, it is planned again, and what failed before deserves another try."""
        return self.but(changed_at=now, crashes=0, progress=Progress())

    def trigger(self, key: str) -> Trigger | None:
        return next((trigger for trigger in self.triggers if trigger.key == key), None)

    def with_trigger(self, trigger: Trigger) -> Self:
        triggers = {each.key: each for each in (*self.triggers, trigger)}
        return self.but(triggers=tuple(triggers.values()))
