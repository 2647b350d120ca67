"""What operations report back: a message accepted or rejected, time lost, or exposures made."""

import json
import math
from contextlib import suppress
from datetime import UTC
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, field_validator, model_validator

from slewth.base.dates import read_moment
from slewth.base.errors import InputError, one_line
from slewth.base.files import decode
from slewth.base.models import Instant, Record
from slewth.base.times import DAY_S, format_time, instant_of
from slewth.uplink.logs.table import DEPTHS_MAG, MAX_EXPOSURES, Reported

MAX_REPORT_BYTES = 64 * 2**10
MAX_LOG_BYTES = 32 * 2**20
"""Of one that lists exposures."""
MAX_LOSS_S = 30 * DAY_S


def _is_text(value: object) -> object:
    if not isinstance(value, str):
        raise ValueError("a time must be ISO 8601 text")
    return value


WrittenTime = Annotated[Instant, BeforeValidator(_is_text)]
Reason = Annotated[str, BeforeValidator(lambda text_or_code: one_line(text_or_code, 200))]


class _Report(Record):
    model_config = ConfigDict(extra="ignore", json_schema_serialization_defaults_required=False)

    format_version: Literal[1]
    issued_at: WrittenTime
    reason: Reason = ""


class Verdict(_Report):
    type: Literal["accepted", "rejected"] = Field(
        description="A rejected message had no effect: what it superseded is still in force."
    )
    message_id: Annotated[str, Field(min_length=1, max_length=128)]


class _Spanning(_Report):
    @model_validator(mode="before")
    @classmethod
    def _in_one_zone(cls, given: dict[str, object]) -> dict[str, object]:
        """A zone that is given for one end of the span holds for both."""
        with suppress(InputError):  # The fields' own checks name the fault.
            moments = {key: read_moment(str(given.get(key))) for key in ("from", "until")}
            zone = moments["from"].tzinfo or moments["until"].tzinfo or UTC
            return given | {key: format_time(instant_of(m, zone)) for key, m in moments.items()}
        return given


class Lost(_Spanning):
    """Exposures that overlap the span gave no data, and the attitude after it is unknown."""

    type: Literal["lost"]
    start: WrittenTime = Field(alias="from")
    until: WrittenTime = Field(description="It may lie ahead.")

    @model_validator(mode="after")
    def _is_a_span(self) -> Self:
        if not 0 < self.until - self.start <= MAX_LOSS_S:
            raise ValueError(f"until must be after from, by at most {MAX_LOSS_S / DAY_S:g} days")
        return self


class Exposure(Record):
    model_config = _Report.model_config | {"coerce_numbers_to_str": True}

    start: WrittenTime
    duration_s: Annotated[float, Field(gt=0, le=DAY_S)]
    band: Annotated[str, Field(max_length=64)] | None = None
    field: Annotated[str, Field(max_length=200)] | None = None
    ra_deg: Annotated[float, Field(ge=-360, le=360)] | None = None
    dec_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    roll_deg: Annotated[float, Field(ge=-360, le=360)] | None = None
    limiting_mag: Annotated[float, Field(ge=DEPTHS_MAG[0], le=DEPTHS_MAG[1])] | None = None

    @field_validator("limiting_mag", mode="before")
    @classmethod
    def _may_be_nan(cls, depth: object) -> object:
        return None if isinstance(depth, float) and math.isnan(depth) else depth

    @model_validator(mode="after")
    def _is_somewhere(self) -> Self:
        if not self.field and None in (self.ra_deg, self.dec_deg):
            raise ValueError("give a field, or ra_deg and dec_deg")
        return self

    def reported(self, mission: str) -> Reported:
        ra_deg, dec_deg = self.ra_deg, self.dec_deg
        place = None if ra_deg is None or dec_deg is None else (ra_deg % 360, dec_deg)
        return Reported(
            self.start, self.duration_s, self.band or "", self.field or "", place,
            self.roll_deg, self.limiting_mag, mission,
        )  # fmt: skip


class Observed(_Spanning):
    """All that a telescope exposed from its first exposure to its last, or within a given span."""

    type: Literal["observed"]
    mission: Annotated[str, Field(max_length=200, description="If it is another's.")] = ""
    exposures: Annotated[tuple[Exposure, ...], Field(max_length=MAX_EXPOSURES)]
    start: WrittenTime | None = Field(None, alias="from")
    until: WrittenTime | None = None

    @property
    def rows(self) -> list[Reported]:
        return [each.reported(self.mission) for each in self.exposures]


Report = Verdict | Lost | Observed
_KINDS: dict[str, type[Report]] = {
    "accepted": Verdict, "rejected": Verdict, "lost": Lost, "observed": Observed,
}  # fmt: skip


def parse_report(data: bytes) -> Report:
    if len(data) > MAX_LOG_BYTES:
        raise InputError(f"the report is over the limit of {MAX_LOG_BYTES // 2**20} MiB")
    is_large = len(data) > MAX_REPORT_BYTES
    document = _document(data) if not is_large or b'"exposures"' in data.lower() else {}
    kind = str(document.get("type")).strip().lower()
    if is_large and kind != "observed":
        raise InputError(f"the report is over the limit of {MAX_REPORT_BYTES // 2**10} KiB")
    if kind not in _KINDS:
        given = one_line(document.get("type"), 40)
        raise InputError(f"the report's type, {given}, is none of {', '.join(_KINDS)}")
    return _KINDS[kind].checked(document | {"type": kind}, "the report")


def looks_like_report(data: bytes) -> bool:
    """Tells reports, good or bad, from GCN's notices, which have neither key."""
    try:
        document = _document(data)
    except InputError:
        return False
    return "format_version" in document or "issued_at" in document


def _document(data: bytes) -> dict[str, object]:
    """A key that is null is one that is absent."""
    try:
        document = json.loads(decode(data, "the report"))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"the report is not valid JSON: {error}") from None
    if not isinstance(document, dict):
        raise InputError("the report is not a JSON object")
    return {key.lower(): value for key, value in document.items() if value is not None}
