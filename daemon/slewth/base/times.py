"""Instants are POSIX seconds and durations are seconds; text exists only at the edges."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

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
_AFTER_LEAP_SECONDS = ("2006-01", "2009-01", "2012-07", "2015-07", "2017-01")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_AS_WRITTEN = re.compile(r"20\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z")
_DAY_OF_YEAR = re.compile(r"(\d{4})[-/:](\d{3})(?:[-/:T ]|$)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:T|,? +|_|$)")
_NAMED_MONTH = re.compile(rf"(\d\d?)[- ]({'|'.join(_MONTHS)})[A-Z]*[- ](\d{{4}})(?:,? +|$)")
_CLOCK = re.compile(r"(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?) ?([AP]M)? ?(Z|[-+][\d:]+)?")
_DOTTED_CLOCK = re.compile(r"(\d\d?|\d\d:?\d\d)[.,]\d")
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(\d\d?)(?::?([0-5]\d))?")


def parse_time(text: Any, zone: tzinfo = UTC) -> float:
    """An ISO 8601 time, by date or day of year, to the millisecond. No zone means `zone`.

    Spellings that can mean only one thing pass too: 2026/12/19 2:00, or 19 Dec 2026 2:00 PM.
    """
    if hasattr(text, "utc"):  # An astropy Time, in any scale, known without importing astropy.
        if not text.isscalar:
            raise InputError("one time is needed, not an array of them")
        text = text.utc.to_datetime(leap_second_strict="silent")
    if isinstance(text, datetime):
        text = text.isoformat()
    if _AS_WRITTEN.fullmatch(text):  # Stored documents hold thousands.
        with suppress(ValueError):
            return round(datetime.fromisoformat(text).timestamp(), 3)
    shown = repr(one_line(text, 60))
    cleaned = text.strip().upper()
    if cleaned.endswith(("UTC", "GMT")):
        cleaned, zone = cleaned[:-3].strip(), UTC
    try:
        day, clock = _day_and_clock(cleaned)
        # ISO 8601 takes 14.30 for 14:18, Python for 14:00:00.3, and its writer for 14:30.
        if _DOTTED_CLOCK.match(clock):
            raise InputError(f"the time of day in {shown} is ambiguous; write it as 14:30:00")
        moment = datetime.fromisoformat(f"{day}T{_iso_clock(clock)}" if clock else day)
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(f"{shown} is not an ISO 8601 time such as 2024-09-19T00:00:00Z") from None
    if not 1970 <= moment.year < 2200:
        raise InputError(f"the year of {shown} is out of range")
    moment = moment.replace(tzinfo=moment.tzinfo or zone)
    if moment.utcoffset() != moment.replace(fold=1).utcoffset():
        raise InputError(f"the clocks of {zone} change at {shown}; give it in UTC")
    return round(moment.timestamp(), 3)


def _day_and_clock(text: str) -> tuple[str, str]:
    if parts := _DAY_OF_YEAR.match(text):
        day = date(int(parts[1]), 1, 1) + timedelta(days=int(parts[2]) - 1)
        if day.year != int(parts[1]):
            raise ValueError(text)
    elif parts := _YEAR_FIRST.match(text):
        day = date(*map(int, parts.groups()))
    elif parts := _NAMED_MONTH.match(text):
        day = date(int(parts[3]), _MONTHS.index(parts[2]) + 1, int(parts[1]))
    else:
        first, *rest = re.split("[T ]", text, maxsplit=1)
        return date.fromisoformat(first).isoformat(), "".join(rest)
    return day.isoformat(), text[parts.end() :]


def _iso_clock(clock: str) -> str:
    if not (parts := _CLOCK.fullmatch(clock)):
        return clock
    hour = int(parts[1])
    if parts[3]:
        if hour > 12:
            raise ValueError(clock)
        hour = hour % 12 + 12 * (parts[3] == "PM")
    return f"{hour:02}{parts[2]}{parts[4] or ''}"


def parse_zone(text: str) -> tzinfo:
    """UTC, an offset from it, or an IANA name. Abbreviations such as CST have several meanings."""
    name = text.strip().replace("\N{MINUS SIGN}", "-")
    if name.upper() in ("UTC", "UT", "GMT", "Z", "0"):
        return UTC
    with suppress(ValueError, KeyError, OSError):
        if offset := _OFFSET.fullmatch(name.upper()):
            size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            return timezone(-size if offset[1] == "-" else size)
        if re.fullmatch(r"\w+(/[-+\w]+){1,2}", name):
            return ZoneInfo(name)
    raise InputError(
        f"{one_line(text, 40)!r} is not UTC, an offset such as -08:00, or a zone such as US/Pacific"
    )


def fermi_time(elapsed_s: float) -> float:
    """The instant at a reading of Fermi's clock, which counts leap seconds too."""
    time = parse_time("2001-01-01") + elapsed_s
    for year_and_month in _AFTER_LEAP_SECONDS:
        time -= time > parse_time(f"{year_and_month}-01")
    return round(time, 3)


def to_ms(time_s: float) -> int:
    return round(time_s * 1000)


def to_datetime(time: float) -> datetime:
    return _EPOCH + timedelta(milliseconds=to_ms(time))


def format_time(time: float) -> str:
    return to_datetime(time).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def parse_duration(text: object) -> float:
    """Seconds in a duration such as "15min". A bare number is refused: its unit is a guess."""
    if isinstance(text, timedelta):
        text = f"{text.total_seconds()!r}s"
    elif hasattr(text, "to_value"):  # An astropy Quantity or TimeDelta.
        try:
            text = f"{float(text.to_value('s'))!r}s"
        except (TypeError, ValueError):
            raise InputError(f"{one_line(text, 60)} is not one duration") from None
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
