"""A date and time of day as people write them. What could mean two things is refused."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone

from slewth.base.errors import InputError, one_line

EXAMPLE = "2024-09-19T00:00:00Z"

_LONGEST = 80
_AS_PROGRAMS_WRITE = re.compile(r"20\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,6})?Z?", re.ASCII)
_DAY_OF_YEAR = re.compile(r"(\d{4})[-/:](\d{3})(?:[-/:T ]|$)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:T|,? +|_|$)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})(?:T|,? +|_|$)")
_ISO = re.compile(r"\d{4}-?(W\d\d-?\d|\d\d-?\d\d)([T ]|$)")
_NAMED_MONTH = re.compile(r"JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC")
_DOTTED_CLOCK = re.compile(r"(\d{4}|-\d\d),?[T ]+(\d\d?|\d\d:?\d\d)[.,]\d")


def read_moment(text: str, is_day_first: bool | None = None) -> datetime:
    """With a zone only if the text gives one. `is_day_first` settles a date such as 3/4/2026."""
    if _AS_PROGRAMS_WRITE.fullmatch(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    shown = repr(one_line(text, 60))
    cleaned = " ".join(text.upper().replace("\N{MINUS SIGN}", "-").split())
    # dateutil takes UTC+9 the POSIX way, as nine hours behind.
    cleaned = re.sub(r" ?(UTC|GMT)(?=[-+]\d)", "", re.sub(r" ?Z? ?(UTC|GMT)$", "Z", cleaned))
    try:
        cleaned = _with_an_iso_day(cleaned, is_day_first)
        # ISO 8601 takes 14.30 for 14:18, Python for 14:00:00.3, and its writer for 14:30.
        if _DOTTED_CLOCK.search(cleaned):
            raise InputError(f"the time of day in {shown} is ambiguous; write it as 14:30:00")
        moment = _parsed(cleaned)
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise InputError(f"{shown} is not an ISO 8601 time such as {EXAMPLE}") from None
    if not 1970 <= moment.year < 2200:
        raise InputError(f"the year of {shown} is out of range")
    return moment


def shows_day_first(texts: Iterable[str]) -> bool | None:
    """Whether dates that end in the year begin with the day. None if none of them shows it."""
    dates = [parts for text in texts if (parts := _YEAR_LAST.match(text.strip()))]
    by_day, by_month = (next((d[0] for d in dates if int(d[n]) > 12), None) for n in (1, 2))
    if by_day and by_month:
        raise InputError(f"{by_day.strip()} begins with the day, and {by_month.strip()} does not")
    return bool(by_day) if by_day or by_month else None


def _with_an_iso_day(text: str, is_day_first: bool | None) -> str:
    """dateutil would swap a month and a day that do not fit, and so pass a slip."""
    if parts := _DAY_OF_YEAR.match(text):
        day = date(int(parts[1]), 1, 1) + timedelta(days=int(parts[2]) - 1)
        if day.year != int(parts[1]):
            raise ValueError(text)
    elif parts := _YEAR_FIRST.match(text):
        day = date(*map(int, parts.groups()))
    elif parts := _YEAR_LAST.match(text):
        first, second, year = map(int, parts.groups())
        is_day_first = shows_day_first([text]) if is_day_first is None else is_day_first
        if is_day_first is None and first != second:
            raise InputError(
                f"nothing shows which is the day in {parts[0].strip()}; write it as "
                f"{year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}"
            )
        day = date(year, second, first) if is_day_first else date(year, first, second)
    else:
        return text
    return f"{day} {text[parts.end() :]}".strip()


def _parsed(text: str) -> datetime:
    if is_iso := _ISO.match(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    has_clock = re.search(r"\d:\d\d($|\D)|\d ?[AP]M", text)
    if len(text) > _LONGEST or not (has_clock if is_iso else _NAMED_MONTH.search(text)):
        raise ValueError(text)
    from dateutil.parser import parse

    # It fills in what is missing, so it must come to the same from two different days.
    defaults = (datetime.combine(date(2000 + n, n, n), time()) for n in (1, 3))
    one, other = (parse(text, default=each, tzinfos=_zone) for each in defaults)
    if one != other or str(one.year) not in text or re.search(r":\d($|\D)", text):
        raise ValueError(text)
    return one


def _zone(name: str | None, offset_s: int | None) -> timezone | None:
    if name not in (None, "UTC"):  # An abbreviation can stand for several.
        raise ValueError(name)
    return None if offset_s is None else timezone(timedelta(seconds=offset_s))
