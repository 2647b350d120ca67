"""What to follow, and how."""

from typing import Annotated

from pydantic import Field, PositiveFloat

from slewth.base.errors import InputError
from slewth.base.models import PositiveSeconds, Probability, Record
from slewth.base.times import YEAR_S, describe_duration
from slewth.notices.lvk import PROPERTIES
from slewth.notices.notice import Assessment, Source, class_key
from slewth.planning.strategy import Strategy, with_usual
from slewth.spacecraft.mission import AnyMission


class Rule(Record):
    name: Annotated[str, Field(min_length=1)]
    sources: Annotated[tuple[Source, ...], Field(min_length=1)]
    priority: int = 0
    weight: Annotated[float, Field(ge=1e-3, le=1e6)] | None = None
    """What its events' objective is worth. Weighted rules of one priority share the spacecraft."""
    approval: bool = False
    min_counterpart_probability: Probability | None = None
    significant_only: bool = True
    max_far_per_year: PositiveFloat | None = None
    min_has_ns: Probability | None = None
    min_has_remnant: Probability | None = None
    min_has_mass_gap: Probability | None = None
    min_has_ssm: Probability | None = None
    classes: tuple[str, ...] = ()
    min_class_probability: Probability = 0.5
    max_area_deg2: PositiveFloat | None = None
    max_distance_mpc: PositiveFloat | None = None
    max_age: PositiveSeconds | None = None
    min_probability: Probability = 0.01
    strategy: Strategy = Strategy()

    def suited_to(self, mission: AnyMission) -> "Rule":
        """With the telescope's own defaults for what its strategy does not say."""
        if not mission.usual_strategy:
            return self
        keys = with_usual(self.strategy.model_dump(exclude_unset=True), mission)
        return self.but(strategy=Strategy.checked(keys, f"the rule '{self.name}'"))

    def check_against(self, mission: AnyMission) -> None:
        try:
            self.strategy.check_against(mission)
        except InputError as error:
            raise InputError(f"the rule '{self.name}': {error}") from None

    def objection_to_event(self, assessment: Assessment) -> str | None:
        if self.significant_only and not assessment.significant:
            return "it is not significant"
        per_year = (assessment.far_hz or 0) * YEAR_S
        if self.max_far_per_year and per_year > self.max_far_per_year:
            return f"its false-alarm rate, {per_year:.3g} a year, is over {self.max_far_per_year:g}"
        for field, name in PROPERTIES.items():
            least, value = getattr(self, f"min_{field}"), getattr(assessment, field)
            if least and value is None:
                return f"it has no {name}, which the rule asks for"
            if least and value < least:
                return f"its {name}, {value:.3g}, is under {least:g}"
        return self._objection_to_classes(assessment)

    def objection_to_age(self, age_s: float, is_followed: bool) -> str | None:
        """`max_age` only stops an event from being taken up."""
        deadline_s = self.strategy.deadline
        limit_s = deadline_s if is_followed else min(self.max_age or deadline_s, deadline_s)
        if age_s >= limit_s:
            return f"it is too old: {describe_duration(age_s)}, over {describe_duration(limit_s)}"
        return None

    def objection_to_place(self, area_deg2: float, distance_mpc: float | None) -> str | None:
        if self.max_area_deg2 and area_deg2 > self.max_area_deg2:
            return f"its 90% area, {area_deg2:.4g} deg2, is over {self.max_area_deg2:g}"
        if self.max_distance_mpc and (distance_mpc or 0) > self.max_distance_mpc:
            return f"its distance, {distance_mpc:.0f} Mpc, is over {self.max_distance_mpc:g}"
        return None

    def _objection_to_classes(self, assessment: Assessment) -> str | None:
        classes = assessment.classes
        if not self.classes or not classes:
            return None
        likeliest = max(classes, key=classes.__getitem__)
        if class_key(likeliest) in map(class_key, self.classes):
            return None
        if assessment.probability_of(self.classes) >= self.min_class_probability:
            return None
        detail = assessment.known_as or f"{classes[likeliest]:.0%}"
        return f"its class is {likeliest} ({detail}), not {' or '.join(self.classes)}"
