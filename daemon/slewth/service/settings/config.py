"""config.toml. docs/configuration.md describes every key."""

from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, PositiveFloat, field_validator, model_validator

from slewth.base.errors import InputError
from slewth.base.files import read_toml
from slewth.base.models import NearbyPath, PositiveSeconds, Record, Seconds
from slewth.base.times import DAY_S, MINUTE_S
from slewth.campaign.settings.default_rules import DEFAULT_RULES, default_rules
from slewth.campaign.settings.policy import Counterparts, Matching, Planning
from slewth.campaign.settings.rules import Rule
from slewth.notices.topics import TOPICS
from slewth.service.settings.shift import Health, Notifications
from slewth.service.settings.state_directory import default_state_directory
from slewth.spacecraft.mission import ALL_PRESETS, AnyMission, load_mission
from slewth.uplink.forms import FORMS

Topic = Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,249}$")]
KafkaSettings = dict[str, str | int | bool]


class Gcn(Record):
    topics: Annotated[tuple[Topic, ...], Field(min_length=1)] = TOPICS
    group: Annotated[str, Field(min_length=1)] | None = None
    """By default, one that is this state's own."""
    heartbeat_silence: PositiveSeconds = MINUTE_S
    clock_tolerance: Annotated[PositiveSeconds, Field(ge=1)] = 10.0
    domain: str = "gcn.nasa.gov"
    brokers: str | None = None
    token_url: str | None = None
    security: Literal["sasl_ssl", "sasl_plaintext", "plaintext"] = "sasl_ssl"
    settings: KafkaSettings = {}


class Queue(Record):
    brokers: str | None = None
    url: Annotated[str, Field(max_length=2000)] | None = None
    """Of a telescope's list queue. Without this or brokers, messages go to the spool."""
    ca_file: NearbyPath | None = None
    copy_to: Annotated[tuple[NearbyPath, ...], Field(max_length=16)] = ()
    """The reports' spools of other telescopes' daemons."""
    topic: Topic = "slewth.commands"
    rehearsal_topic: Topic = "slewth.rehearsal"
    spool: Path = Path("spool")
    rehearsal_spool: Path = Path("rehearsal")
    forms: tuple[str, ...] = ("seqjson",)
    settings: KafkaSettings = {}

    @field_validator("forms")
    @classmethod
    def _are_known(cls, forms: tuple[str, ...]) -> tuple[str, ...]:
        if unknown := set(forms) - set(FORMS):
            raise ValueError(f"{min(unknown)!r} is not one of {', '.join(FORMS)}")
        return forms

    @field_validator("url")
    @classmethod
    def _keeps_its_token(cls, url: str | None) -> str | None:
        parts = urlsplit(url or "https://none")
        is_local = parts.scheme == "http" and parts.hostname in ("127.0.0.1", "::1", "localhost")
        if not (parts.hostname and parts.port != 0 and (parts.scheme == "https" or is_local)):
            raise ValueError("it must begin with https://, or the token could be overheard")
        if "@" in parts.netloc or parts.query:
            raise ValueError("it has a user or a query; give the token as a credential")
        return url

    @model_validator(mode="after")
    def _keeps_rehearsals_apart(self) -> Self:
        if self.url and self.brokers:
            raise ValueError("give url or brokers, not both")
        if self.topic == self.rehearsal_topic or self.spool == self.rehearsal_spool:
            raise ValueError("rehearsals need a topic and a spool of their own")
        return self


class Reports(Record):
    topic: Topic | None = None
    brokers: str | None = None
    """By default, the queue's."""
    spool: Path | None = None
    accept_within: PositiveSeconds | None = None
    missions: Annotated[tuple[NearbyPath, ...], Field(max_length=16)] = ()
    """The files of other telescopes that reports may name."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.topic and self.spool:
            raise ValueError("give a topic or a spool, not both")
        if (self.brokers and not self.topic) or (self.accept_within and not self.is_heard):
            raise ValueError("say where the reports come from: a topic or a spool")
        return self

    @property
    def is_heard(self) -> bool:
        return bool(self.topic or self.spool)


class Downloads(Record):
    hosts: tuple[str, ...] = (
        "gracedb.ligo.org",
        "heasarc.gsfc.nasa.gov",
        "gcn.gsfc.nasa.gov",
        "roc.icecube.wisc.edu",
        "roc-2.icecube.wisc.edu",
    )
    timeout: PositiveSeconds = 30.0
    first_retry: PositiveSeconds = 5.0
    give_up_after: PositiveSeconds = 30 * MINUTE_S
    max_mib: Annotated[PositiveFloat, Field(le=512)] = 64
    max_unpacked_mib: Annotated[PositiveFloat, Field(le=2048)] = 1024
    ca_file: NearbyPath | None = None


class Config(Record):
    mission: str = "uvex"
    orbit_file: NearbyPath | None = None
    blackout_file: NearbyPath | None = None
    contact_file: NearbyPath | None = None
    contact_warning: Seconds = DAY_S
    baseline_file: NearbyPath | None = None
    state_directory: NearbyPath = Path("state")
    retention: PositiveSeconds = 30 * DAY_S
    follow_mocks: bool = False
    gcn: Gcn = Gcn()
    queue: Queue = Queue()
    reports: Reports = Reports()
    planning: Planning = Planning()
    matching: Matching = Matching()
    counterparts: Counterparts = Counterparts()
    downloads: Downloads = Downloads()
    health: Health = Health()
    notifications: Notifications = Notifications()
    rules: tuple[Rule, ...] = DEFAULT_RULES

    @model_validator(mode="after")
    def _keeps_what_is_in_use(self) -> Self:
        if any(rule.strategy.deadline > self.retention for rule in self.rules):
            raise ValueError("retention is shorter than a rule's deadline")
        return self

    @model_validator(mode="after")
    def _hears_reports_apart(self) -> Self:
        reports, queue = self.reports, self.queue
        if reports.topic and not (reports.brokers or queue.brokers):
            raise ValueError("reports.topic needs reports.brokers, or queue.brokers")
        outgoing = (queue.topic, queue.rehearsal_topic, queue.spool, queue.rehearsal_spool)
        if reports.topic in outgoing or reports.spool in outgoing:
            raise ValueError("reports need a topic or a spool of their own")
        return self

    def load_mission(self) -> AnyMission:
        mission = load_mission(self.mission)
        for key in ("orbit_file", "baseline_file"):
            if getattr(self, key) and not mission.keeps_attitude:
                raise InputError(f"{key} is for a spacecraft, and {mission.name} is on the ground")
        if self.queue.url and mission.keeps_attitude:
            raise InputError(f"queue.url is for a telescope on the ground; {mission.name} is none")
        for form in self.queue.forms:
            if not FORMS[form].suits(mission):
                raise InputError(f"queue.forms: {form} does not suit a {mission.noun}")
        for rule in self.rules_for(mission):
            rule.check_against(mission)
        return mission

    def rules_for(self, mission: AnyMission) -> tuple[Rule, ...]:
        if "rules" not in self.model_fields_set:
            return default_rules(mission)
        return tuple(rule.suited_to(mission) for rule in self.rules)


def load_config(path: Path | None) -> Config:
    """Without a path, the defaults."""
    directory = path.absolute().parent if path else Path.cwd()
    keys = {"state_directory": default_state_directory()} | (read_toml(path) if path else {})
    try:
        config = Config.checked(keys, path, directory)
        if config.mission in ALL_PRESETS:
            return config
        return config.but(mission=str(directory / Path(config.mission).expanduser()))
    except RuntimeError:
        raise InputError(f"{path}: a ~ in a path names no user's home; write it in full") from None
