"""How an event is to be observed."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from slewth.base.errors import InputError
from slewth.base.models import PositiveSeconds, Record, Seconds
from slewth.base.times import DAY_S, HOUR_S, MINUTE_S
from slewth.spacecraft.mission import Mission

MAX_DEADLINE_S = 30 * DAY_S
MAX_VISITS_IN_SPAN = 100_000


class Strategy(Record):
    delay: Seconds = 15 * MINUTE_S
    deadline: PositiveSeconds = 6 * HOUR_S
    exposure: PositiveSeconds = 300.0
    """The exposure in Problem 1; the least one in Problems 2 and 3."""
    max_exposure: PositiveSeconds | None = None
    visits: Annotated[int, Field(ge=1, le=50)] = 2
    cadence: Annotated[Seconds, Field(le=MAX_DEADLINE_S)] = 30 * MINUTE_S
    absmag: Annotated[float, Field(ge=-40, le=10)] | None = None
    absmag_sigma: Annotated[float, Field(ge=0, le=10)] | None = None
    quantiles: Annotated[tuple[float, ...], Field(max_length=32)] = (0.05, 0.275, 0.5, 0.725, 0.95)
    band: str = "NUV"
    snr: PositiveFloat = 5.0
    dust: bool = True
    pointing: Literal["grid", "free"] = "grid"

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.deadline <= self.delay:
            raise ValueError("the deadline must be later than the delay")
        if self.deadline > MAX_DEADLINE_S:
            raise ValueError(f"the deadline is over the limit of {MAX_DEADLINE_S / DAY_S:g} d")
        if (self.deadline - self.delay) / self.exposure > MAX_VISITS_IN_SPAN:
            raise ValueError(f"over {MAX_VISITS_IN_SPAN} such exposures fit before the deadline")
        if self.max_exposure is not None and self.max_exposure < self.exposure:
            raise ValueError("max_exposure is shorter than exposure")
        if self.absmag is None and self.absmag_sigma is not None:
            raise ValueError("absmag_sigma needs absmag")
        if not self.levels or any(a >= b for a, b in pairwise((0, *self.levels, 1))):
            raise ValueError("quantiles must rise, from 0 or above to below 1")
        return self

    @property
    def levels(self) -> tuple[float, ...]:
        """The quantiles without a leading 0, which is implied."""
        return self.quantiles[1:] if self.quantiles[:1] == (0,) else self.quantiles

    @property
    def problem(self) -> Literal[1, 2, 3]:
        return 1 if self.absmag is None else 2 if self.absmag_sigma is None else 3

    def check_against(self, mission: Mission) -> None:
        mission.band(self.band)
        low, high = mission.commands.expose.duration_range_s
        if not low <= self.exposure <= high:
            raise InputError(f"the command dictionary allows exposures of {low:g} to {high:g} s")

    def with_fixed_exposure(self) -> "Strategy":
        return self.but(absmag=None, absmag_sigma=None)
