"""Instants are POSIX seconds and durations are seconds; text exists only at the edges."""

import math
import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from slewth.base.errors import InputError, one_line

Clock = Callable[[], float]

MINUTE_S = 60.0
HOUR_S = 3600.0
DAY_S = 86400.0
YEAR_S = 365.25 * DAY_S

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_UNITS_S = {"ms": 1e-3, "s": 1.0, "min": MINUTE_S, "h": HOUR_S, "d": DAY_S}
_UNIT_SPELLINGS = {
    "sec": "s", "second": "s", "minute": "min", "hr": "h", "hour": "h", "day": "d",
}  # fmt: skip
_DURATION = re.compile(r"\s*(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)\s*([a-z]*)\s*")
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(T.*)")


def parse_time(text: str) -> float:
    """An ISO 8601 time, by date or day of year, to the millisecond. No zone means UTC."""
    cleaned = text.strip().upper().removesuffix("UTC").strip()
    try:
        if ordinal := _DAY_OF_YEAR.fullmatch(cleaned):
            day = datetime.strptime(ordinal[1] + ordinal[2], "%Y%j").replace(tzinfo=UTC)
            cleaned = day.date().isoformat() + ordinal[3]
        moment = datetime.fromisoformat(cleaned)
    except ValueError:
        raise InputError(
            f"{one_line(text, 60)!r} is not an ISO 8601 time such as 2024-09-19T00:00:00Z"
        ) from None
    if not 1970 <= moment.year < 2200:
        raise InputError(f"the year of {one_line(text, 60)!r} is out of range")
    return round(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(), 3)


def to_ms(time_s: float) -> int:
    return round(time_s * 1000)


def to_datetime(time: float) -> datetime:
    return _EPOCH + timedelta(milliseconds=to_ms(time))


def format_time(time: float) -> str:
    return to_datetime(time).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def parse_duration(text: object) -> float:
    """Seconds in a duration such as "15min". A bare number is refused: its unit is a guess."""
    match = _DURATION.fullmatch(str(text).lower())
    if match and not match[2]:
        raise InputError(f'{text} has no unit; write "{match[1]}s", "{match[1]}min" or the like')
    unit = match and _UNIT_SPELLINGS.get(match[2].removesuffix("s"), match[2])
    unit = "min" if unit == "mins" else unit
    if not match or unit not in _UNITS_S or not math.isfinite(float(match[1])):
        raise InputError(f"{text!r} is not a duration: give a number and one of ms, s, min, h, d")
    return round(float(match[1]) * _UNITS_S[unit], 3)


def describe_duration(duration_s: float) -> str:
    """A duration for people to read, to three figures."""
    for unit, least_s in (("d", 2 * DAY_S), ("h", 2 * HOUR_S), ("min", 2 * MINUTE_S)):
        if abs(duration_s) >= least_s:
            return f"{float(f'{duration_s / _UNITS_S[unit]:.3g}'):g} {unit}"
    return f"{duration_s:.3g} s"
