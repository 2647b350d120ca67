"""How an event is to be observed."""

from itertools import cycle, islice, pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat, PositiveInt, ValidationInfo, model_validator

from slewth.base.errors import InputError
from slewth.base.models import NearbyPath, PositiveSeconds, Record, Seconds
from slewth.base.times import DAY_S, HOUR_S, MINUTE_S, describe_duration
from slewth.base.vectors import Array
from slewth.planning.light_curve import LightCurve, source_from
from slewth.sky.galaxies.completeness import Completeness
from slewth.spacecraft.observatory import Observatory

MAX_DEADLINE_S = 30 * DAY_S
MAX_VISITS_IN_SPAN = 100_000


def _is_unset(value: object) -> bool:
    return not value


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
    appmag: Annotated[float, Field(ge=-10, le=50)] | None = None
    """Apparent magnitude before Galactic dust, for a source with no distance."""
    appmag_sigma: Annotated[float, Field(ge=0, le=10)] | None = None
    decay_index: Annotated[float, Field(le=10)] | None = None
    """Flux falls as the time since the event to the power of minus this."""
    reference_time: PositiveSeconds = HOUR_S
    """When the magnitude holds under `decay_index`."""
    light_curve: LightCurve | None = None
    """Given as a path, and held as the table's content, so that a plan stands alone."""
    min_gain_per_hour: Annotated[float, Field(ge=0, le=1000)] = 0.0
    """Spacecraft time that adds less objective than this is left to other work."""
    # These are left out of the JSON unless they are set, since release 0.1.0 refuses other keys.
    bands: tuple[str, ...] = Field(default=(), max_length=50, exclude_if=_is_unset)
    """Of each visit, in order. It sets `visits`, and `band` to the first."""
    light_curves: tuple[LightCurve, ...] = Field(default=(), max_length=50, exclude_if=_is_unset)
    """Those of the other bands, read from the same table as `light_curve`."""
    max_fields: PositiveInt | None = Field(default=None, le=10**6, exclude_if=_is_unset)
    max_time: PositiveSeconds | None = Field(default=None, le=MAX_DEADLINE_S, exclude_if=_is_unset)
    """Of exposures, slews and changes of band. Both limits hold over all of an event's plans."""
    galaxies: NearbyPath | None = Field(default=None, exclude_if=_is_unset)
    completeness: Completeness | None = Field(default=None, exclude_if=_is_unset)
    """Of `galaxies`, which are taken to be complete without it."""

    @model_validator(mode="before")
    @classmethod
    def _with_its_bands_and_curves(cls, given: object, info: ValidationInfo) -> object:
        if not isinstance(given, dict):
            return given
        bands = given.get("bands") or ()
        bands = [each.strip() for each in bands.split(",")] if isinstance(bands, str) else bands
        if isinstance(bands, list | tuple) and bands:
            given = {"band": bands[0], "visits": len(bands)} | given | {"bands": bands}
        if not isinstance(given.get("light_curve"), str | Path):
            return given
        directory = (info.context or {}).get("directory", Path())
        path = directory / Path(given["light_curve"]).expanduser()
        names = given.get("bands") or [given.get("band", cls.model_fields["band"].default)]
        try:
            return given | source_from(path, list(dict.fromkeys(map(str, names))), given)
        except InputError as error:
            raise InputError(f"light_curve: {error}") from None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.deadline <= self.delay:
            raise ValueError("the deadline must be later than the delay")
        if self.bands and (self.band, self.visits) != (self.bands[0], len(self.bands)):
            raise ValueError("bands sets band and visits, which say otherwise; leave those out")
        if self.deadline > MAX_DEADLINE_S:
            raise ValueError(f"the deadline is over the limit of {MAX_DEADLINE_S / DAY_S:g} d")
        if (self.deadline - self.delay) / self.exposure > MAX_VISITS_IN_SPAN:
            raise ValueError(f"over {MAX_VISITS_IN_SPAN} such exposures fit before the deadline")
        if self.max_exposure is not None and self.max_exposure < self.exposure:
            raise ValueError("max_exposure is shorter than exposure")
        if not self.levels or any(a >= b for a, b in pairwise((0, *self.levels, 1))):
            raise ValueError("quantiles must rise, from 0 or above to below 1")
        return self

    @model_validator(mode="after")
    def _describes_one_source(self) -> Self:
        given = {key for key, value in self if value is not None}
        for key in ("absmag", "appmag"):
            if f"{key}_sigma" in given and key not in given:
                raise ValueError(f"{key}_sigma needs {key}")
        if self.completeness and not self.galaxies:
            raise ValueError("completeness needs galaxies")
        for one, other in (("absmag", "appmag"), ("decay_index", "light_curve")):
            if {one, other} <= given:
                raise ValueError(f"give {one} or {other}, not both")
        for key in given & {"decay_index", "light_curve"}:
            if self.problem == 1:
                raise ValueError(f"{key} needs a magnitude to start from: give appmag or absmag")
        if (self.decay_index or 0) < 0:
            raise ValueError("decay_index is positive for a source that fades, as 1 for 1/t")
        return self

    @model_validator(mode="after")
    def _light_curve_is_enough(self) -> Self:
        if self.light_curves and not self.light_curve:
            raise ValueError("light_curves needs light_curve")
        for band in dict.fromkeys(self.recipe if self.light_curve else ()):
            curve = self.curve_of(band)
            assert curve
            if curve.band not in (None, band):
                raise ValueError(f"light_curve was read for the band {curve.band}, not {band}")
            if curve.time_s[0] > self.delay or curve.time_s[-1] < self.deadline:
                times = (curve.time_s[0], curve.time_s[-1], self.delay, self.deadline)
                first, last, delay, deadline = map(describe_duration, times)
                raise ValueError(
                    f"light_curve is too short: it runs from {first} to {last}, and must reach "
                    f"from the delay, {delay}, to the deadline, {deadline}"
                )
        return self

    @property
    def levels(self) -> tuple[float, ...]:
        """The quantiles without a leading 0, which is implied."""
        return self.quantiles[1:] if self.quantiles[:1] == (0,) else self.quantiles

    @property
    def recipe(self) -> tuple[str, ...]:
        """The band of each visit."""
        return self.bands or (self.band,) * self.visits

    @property
    def mixes_bands(self) -> bool:
        return len(set(self.bands)) > 1

    def band_after(self, visits: int) -> str:
        """Of the visit that follows so many. Past the last, they go round again."""
        return self.bands[visits % len(self.bands)] if self.bands else self.band

    def curve_of(self, band: str | None) -> LightCurve | None:
        return next((each for each in self.light_curves if each.band == band), self.light_curve)

    @property
    def problem(self) -> Literal[1, 2, 3]:
        return 1 if self.magnitude is None else 2 if self.magnitude_sigma is None else 3

    @property
    def magnitude(self) -> float | None:
        """`absmag` or `appmag`, whichever is given."""
        return self.appmag if self.absmag is None else self.absmag

    @property
    def magnitude_sigma(self) -> float | None:
        return self.appmag_sigma if self.absmag is None else self.absmag_sigma

    @property
    def fades(self) -> bool:
        """Whether detection depends on when a visit is made."""
        return bool(self.decay_index or self.light_curve)

    def dimming_mag(self, seconds_since_event: ArrayLike, band: str | None = None) -> Array:
        """How much fainter than `magnitude` the source is; negative where it is brighter."""
        age_s = np.asarray(seconds_since_event, float)
        if curve := self.curve_of(band):
            return np.asarray(np.interp(age_s, curve.time_s, curve.dimming_mag))
        decades = np.log10(np.maximum(age_s, 1e-3) / self.reference_time)
        return np.asarray(2.5 * (self.decay_index or 0.0) * decades)

    def check_against(self, mission: Observatory) -> None:
        for band in set(self.recipe):
            mission.band(band)
        if mission.grid.references and self.pointing == "free":
            raise InputError("free pointing leaves the grid, to which grid.references limits it")
        if self.galaxies and not self.galaxies.is_file():
            raise InputError(f"galaxies: {self.galaxies} is not a file")
        low, high = mission.commands.expose.duration_range_s
        if not low <= self.exposure <= high:
            raise InputError(f"the command dictionary allows exposures of {low:g} to {high:g} s")

    def with_fixed_exposure(self) -> "Strategy":
        source = ("absmag", "absmag_sigma", "appmag", "appmag_sigma", "decay_index", "light_curve")
        return self.but(**dict.fromkeys(source), light_curves=())


def with_usual(given: dict[str, Any], mission: Observatory) -> dict[str, Any]:
    """A strategy's keys, with the telescope's own defaults for those that are not given."""
    usual = dict(mission.usual_strategy)
    bands, visits = usual.pop("bands", ()), str(given.get("visits"))
    if bands and not given.get("bands") and "band" not in given:
        count = int(visits) if visits.isdecimal() and int(visits) else len(bands)
        usual["bands"] = tuple(islice(cycle(bands), min(count, 50)))
    return usual | given
