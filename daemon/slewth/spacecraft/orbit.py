"""Mean orbital elements for SGP4, from a TLE or a CCSDS OMM."""

import csv
import json
import math
from typing import Any, Self

from defusedxml import ElementTree
from pydantic import model_validator
from sgp4 import omm
from sgp4.api import Satrec
from sgp4.io import compute_checksum

from slewth.base.errors import InputError
from slewth.base.models import PositiveSeconds, Record
from slewth.base.times import DAY_S, MINUTE_S, parse_time, to_datetime

_POSIX_EPOCH_JD = 2440587.5
_TLE_LENGTH = 69
_OMM_ELEMENTS = (
    "EPOCH", "MEAN_MOTION", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER",
    "MEAN_ANOMALY", "BSTAR", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT",
)  # fmt: skip
# sgp4 asks for these, though they do not affect the orbit.
_OMM_LABELS = {
    "CLASSIFICATION_TYPE": "U", "OBJECT_ID": "", "EPHEMERIS_TYPE": "0", "ELEMENT_SET_NO": "0",
    "REV_AT_EPOCH": "0", "NORAD_CAT_ID": "0",
}  # fmt: skip


class AgeLimits(Record):
    """How far from their epoch real elements are used with a warning, and used at all."""

    warn: PositiveSeconds = 3 * DAY_S
    refuse: PositiveSeconds = 7 * DAY_S


class Orbit(Record):
    tle: tuple[str, str] | None = None
    omm: dict[str, str] | None = None
    nominal: bool = False
    """A stand-in for studies, which never goes stale."""

    @model_validator(mode="after")
    def _propagates(self) -> Self:
        if (self.tle is None) == (self.omm is None):
            raise ValueError("give either tle or omm")
        for number, line in enumerate(self.tle or (), start=1):
            if len(line) != _TLE_LENGTH or not line.startswith(f"{number} "):
                raise ValueError(f"TLE line {number} must start with {number} and have 69 columns")
            if line[-1] != str(compute_checksum(line)):
                raise ValueError(f"TLE line {number} fails its checksum")
        if self.tle and self.tle[0][2:7] != self.tle[1][2:7]:
            raise ValueError("the TLE lines are of different satellites")
        if self.omm is not None and (missing := [k for k in _OMM_ELEMENTS if not self.omm.get(k)]):
            raise ValueError(f"the OMM lacks {', '.join(missing)}")
        error, position, _ = self.satrec().sgp4_tsince(0)
        if error or math.isnan(position[0]):
            raise ValueError(f"SGP4 cannot propagate these elements (error {error})")
        return self

    def satrec(self) -> Satrec:
        if self.tle:
            return Satrec.twoline2rv(*self.tle)
        fields = _OMM_LABELS | (self.omm or {})
        fields["EPOCH"] = to_datetime(parse_time(fields["EPOCH"])).strftime("%Y-%m-%dT%H:%M:%S.%f")
        satrec = Satrec()
        omm.initialize(satrec, fields)
        return satrec

    @property
    def epoch(self) -> float:
        satrec = self.satrec()
        return float((satrec.jdsatepoch - _POSIX_EPOCH_JD + satrec.jdsatepochF) * DAY_S)

    @property
    def period_s(self) -> float:
        return 2 * math.pi / self.satrec().no_kozai * MINUTE_S

    def age_s(self, time: float) -> float:
        return 0.0 if self.nominal else abs(time - self.epoch)


def parse_orbit(text: str, source: object) -> Orbit:
    """One satellite's TLE, or its OMM as JSON, XML, CSV or key = value lines."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if "MEAN_MOTION" not in text:
        tle = [line for line in lines if line[:2] in ("1 ", "2 ")]
        if len(tle) != 2:
            raise InputError(f"{source}: expected one TLE (two lines) or an OMM")
        return Orbit.checked({"tle": tle}, source)
    try:
        fields = _omm_fields(lines)
    except (ValueError, SyntaxError, TypeError) as error:
        raise InputError(f"{source}: not a whole OMM of one satellite: {error}") from None
    if not str(fields.get("MEAN_ELEMENT_THEORY", "SGP4")).strip().endswith("SGP4"):
        raise InputError(f"{source}: the OMM's MEAN_ELEMENT_THEORY must be SGP4")
    elements = {key: str(fields.get(key, "")).split("[")[0].strip() for key in _OMM_ELEMENTS}
    return Orbit.checked({"omm": elements}, source)


def _omm_fields(lines: list[str]) -> dict[str, Any]:
    text = "\n".join(lines)
    if text.startswith("<"):
        nodes = ElementTree.fromstring(text).iter()
        pairs = [(node.tag.rpartition("}")[2], node.text) for node in nodes]
    elif text.startswith(("{", "[")):
        document = json.loads(text)
        records = document if isinstance(document, list) else [document]
        pairs = [pair for record in records for pair in dict(record).items()]
    elif "=" in text:
        pairs = [(line.partition("=")[0].strip(), line.partition("=")[2]) for line in lines]
    else:
        pairs = [(k, v or "") for row in csv.DictReader(lines) for k, v in row.items()]
    if sum(key == "EPOCH" for key, _ in pairs) != 1:
        raise ValueError("it must have exactly one EPOCH")
    return dict(pairs)
