"""What is known of one event, from all the instruments that saw it."""

from typing import Literal, Self

from slewth.base.files import digest
from slewth.base.models import Instant, Record
from slewth.campaign.rules import Rule
from slewth.notices.notice import Assessment, Notice, Source
from slewth.sky.error_region import ErrorRegion
from slewth.sky.survey import Survey

Override = Literal["hold", "cancel"]

MAX_CRASHES = 3
_MOST_LOCALISATIONS = 8


class Localisation(Record):
    """A position with its error, or a sky map, which is kept in the store under `key`."""

    key: str
    label: str
    merit: tuple[float, ...]
    """Within one trigger, the greater is the better, in whatever order they came."""
    notice_id: int
    region: ErrorRegion | None = None
    url: str | None = None
    survey: Survey | None = None
    """None until the map has been read."""
    failure: str | None = None


class Trigger(Record):
    """One instrument's view of the event."""

    key: str
    id: str
    source: Source
    is_retracted: bool = False
    time: Instant | None = None
    time_merit: tuple[float, ...] = ()
    assessment: Assessment = Assessment()
    assessment_merit: tuple[float, ...] = ()
    localisations: tuple[Localisation, ...] = ()
    """Best first."""

    @property
    def best(self) -> Localisation | None:
        return next((each for each in self.localisations if each.survey), None)

    @property
    def awaited(self) -> Localisation | None:
        """A map that would be the best localisation, once it has been read."""
        hopeful = next((each for each in self.localisations if not each.failure), None)
        return hopeful if hopeful and not hopeful.survey else None

    def updated(self, notice: Notice, notice_id: int) -> Self:
        """Equal to itself if the notice is a duplicate, or is outranked in all that it says."""
        if self.is_retracted:
            return self
        trigger, rank = self.but(is_retracted=notice.is_retraction), (notice.stage, notice.issued)
        time_merit = (notice.time_is_trigger, not notice.is_retraction, *rank)
        if notice.event_time and time_merit > self.time_merit:
            trigger = trigger.but(time=notice.event_time, time_merit=time_merit)
        if notice.assessment and rank > self.assessment_merit:
            trigger = trigger.but(assessment=notice.assessment, assessment_merit=rank)
        known = {each.key: each for each in self.localisations}
        for new in _localisations(notice, notice_id):
            old = known.get(new.key)
            if old is None or (old.failure and new.merit > old.merit):
                known[new.key] = new
            else:
                known[new.key] = old.but(merit=max(old.merit, new.merit))
        ranked = sorted(known.values(), key=lambda each: (each.merit, each.key), reverse=True)
        return trigger.but(localisations=tuple(ranked[:_MOST_LOCALISATIONS]))

    def with_map(self, key: str, **findings: object) -> Self:
        changed = (each.but(**findings) if each.key == key else each for each in self.localisations)
        return self.but(localisations=tuple(changed))


class Wish(Record):
    """How the event is to be observed, as things stand."""

    rule: Rule
    localisation: Localisation

    @property
    def fingerprint(self) -> str:
        return digest((self.localisation.key + self.rule.model_dump_json()).encode())[:16]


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
    settled: str | None = None
    """The wish and the conditions that it was last planned for."""
    crashes: int = 0

    @property
    def time(self) -> float:
        times = [(not t.time_merit[0], t.time) for t in self.live_triggers if t.time]
        return min(times)[1] if times else self.changed_at

    @property
    def live_triggers(self) -> list[Trigger]:
        return [trigger for trigger in self.triggers if not trigger.is_retracted]

    @property
    def rank(self) -> tuple[float, int]:
        """The greater gets the spacecraft: by priority, then first come."""
        return self.wish.rule.priority if self.wish else -float("inf"), -self.first_notice_id

    @property
    def is_open(self) -> bool:
        return bool(self.wish or self.awaited)

    def trigger(self, key: str) -> Trigger | None:
        return next((trigger for trigger in self.triggers if trigger.key == key), None)

    def with_trigger(self, trigger: Trigger) -> Self:
        triggers = {each.key: each for each in (*self.triggers, trigger)}
        return self.but(triggers=tuple(triggers.values()))


def map_key(data_or_url: bytes | str) -> str:
    return digest(data_or_url if isinstance(data_or_url, bytes) else ascii(data_or_url).encode())


def _localisations(notice: Notice, notice_id: int) -> list[Localisation]:
    found, label = [], f"{notice.source} {notice.kind}"
    if notice.is_retraction:
        return []
    if region := notice.region:
        survey = Survey.of_region(region)
        found.append(
            Localisation(
                key=digest(region.model_dump_json().encode()),
                label=f"{label} position",
                merit=(notice.stage, 0, -survey.area_deg2, notice.issued),
                notice_id=notice_id,
                region=region,
                survey=survey,
            )
        )
    if where := notice.map_data or notice.map_url:
        found.append(
            Localisation(
                key=map_key(where),
                label=f"{label} {'combined ' * notice.map_is_combined}map",
                merit=(notice.stage, 1, notice.issued, notice.map_is_combined),
                notice_id=notice_id,
                url=None if notice.map_data else notice.map_url,
            )
        )
    return found
