"""The settings that decisions depend on."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated

from pydantic import Field, NonNegativeFloat

from slewth.base.files import digest
from slewth.base.models import PositiveSeconds, Probability, Record, Seconds
from slewth.base.times import HOUR_S, MINUTE_S
from slewth.campaign.settings.rules import Rule
from slewth.spacecraft.baseline import Pointing
from slewth.spacecraft.blackouts import Blackout
from slewth.spacecraft.contacts import Contact, first_uplink, last_uplink
from slewth.spacecraft.mission import AnyMission


class Planning(Record):
    time_limit: Annotated[PositiveSeconds, Field(le=HOUR_S)] = 10.0
    delivery_allowance: Annotated[Seconds, Field(ge=1)] = 30.0
    """How long a message may take to reach the queue before it is stale."""
    uplink_lead: Seconds = 2 * MINUTE_S
    min_gain: NonNegativeFloat = 0.02
    """What a new plan must add, as a share of what the plan in force reaches."""
    review_every: PositiveSeconds = 15 * MINUTE_S
    """Reports of exposures have the events planned again no more often."""


class Matching(Record):
    """When two instruments are taken to have seen one burst."""

    within: Annotated[Seconds, Field(le=HOUR_S)] = 2 * MINUTE_S
    allowance_deg: Annotated[float, Field(ge=0, le=180)] = 0.5


class Counterparts(Record):
    """How a burst or neutrino near a merger in time is weighed."""

    burst_prior: Probability = 0.05
    neutrino_prior: Probability = 0.001
    """The chance, beforehand, that a merger has such a counterpart detected. 0 links none."""
    max_share: Annotated[float, Field(ge=0, le=0.99)] = 0.9
    """The most of a merger's probability that is moved onto its counterparts."""


@dataclass(frozen=True)
class Policy:
    rules: tuple[Rule, ...]
    planning: Planning
    matching: Matching
    follow_mocks: bool
    mission: AnyMission
    blackouts: tuple[Blackout, ...] = ()
    contacts: tuple[Contact, ...] | None = None
    """None if contact is continuous."""
    baseline: tuple[Pointing, ...] = ()
    counterparts: Counterparts = field(default_factory=Counterparts)
    hears_reports: bool = False
    accept_within_s: float | None = None
    peers: tuple[AnyMission, ...] = ()
    """Other telescopes that reports may name, beside the presets."""

    @cached_property
    def conditions(self) -> str:
        """Changes whenever a plan that passed its check may no longer do so, blackouts aside."""
        return _digest_of(self.mission)

    @cached_property
    def circumstances(self) -> str:
        """Changes with any table too."""
        tables = (self.blackouts, self.contacts, self.baseline)
        return self.conditions + "".join("-" if t is None else _digest_of(*t) for t in tables)

    @property
    def planning_patience_s(self) -> float:
        """How long a parking plan is put off for a plan that may be on its way."""
        return min(self.planning.time_limit, MINUTE_S) + MINUTE_S / 2

    def uplink_at(self, issued: float) -> float:
        """When a message that is on the queue by `issued` begins to go up; inf if it cannot."""
        if self.contacts is None:
            return issued
        return first_uplink(self.contacts, issued, self.planning.uplink_lead)

    def effective_from(self, issued: float) -> float:
        return self.uplink_at(issued) + self.planning.uplink_lead

    def send_by(self, effective_from: float) -> float:
        if self.contacts is None:
            return effective_from - self.planning.uplink_lead
        return last_uplink(self.contacts, effective_from, self.planning.uplink_lead)


def _digest_of(*parts: Record) -> str:
    return digest("".join(part.model_dump_json() for part in parts).encode())[:16]
