"""Tables whose rows are spans of time: blackouts, contacts and baseline attitudes."""

import re
from collections.abc import Callable, Mapping
from datetime import UTC, datetime, tzinfo
from functools import cache, cached_property
from typing import TypeVar

from slewth.base.dates import read_moment, shows_day_first
from slewth.base.errors import InputError, one_line
from slewth.base.tables.cells import UNITS, Cells, Sheet
from slewth.base.tables.reading import read_table
from slewth.base.tables.zones import zone_in
from slewth.base.times import instant_of, parse_zone

Row = TypeVar("Row")

ZONE_SPELLINGS = (
    "timezone", "time_zone", "tz", "tzid", "zone", "utc_offset", "tz_offset", "time_system",
    "time_scale", "timescale", "timesys",
)  # fmt: skip
_SPELLINGS = {
    "start": ("start", "start_time", "starttime", "begin", "begin_time", "utc_start", "aos"),
    "end": (
        "end", "end_time", "endtime", "stop", "stop_time", "stoptime", "utc_end", "utc_stop", "los",
    ),
    "zone": ZONE_SPELLINGS,
    "spacecraft": ("spacecraft", "satellite", "sat", "sc_name", "sat_name", "norad_id"),
}  # fmt: skip
_OFFSET = re.compile(r":\d\d(\.\d*)?\s*[-+](?!00:?00)\d\d:?(\d\d)?$")
_ENDS = ("start", "end")


def read_spans(
    text: str | bytes,
    source: object,
    convert: Callable[[float, float, Cells], Row],
    spellings: Mapping[str, tuple[str, ...]] | None = None,
    required: tuple[str, ...] = (),
    units: Mapping[str, str] | None = None,
) -> list[Row]:
    """`convert(start, end, cells)` of each row, in order of start. Times are POSIX seconds.

    `spellings`, `required` and `units` describe further columns, as for `read_table`.
    """
    times_of, spacecraft = cache(Times), set[str]()

    def span(cells: Cells) -> tuple[float, Row]:
        start, end = times_of(cells.sheet).read(cells)
        spacecraft.update(filter(None, [cells.get("spacecraft", "").upper()]))
        if len(spacecraft) > 1:
            names = one_line(" and ".join(sorted(spacecraft)), 80)
            raise InputError(f"it has rows for {names}; leave only those of this spacecraft")
        if end <= start:
            raise InputError(f"the end, {cells['end']}, is not after the start")
        return start, convert(start, end, cells)

    rows = read_table(
        text,
        source,
        {**_SPELLINGS, **(spellings or {})},
        ("start", "end", *required),
        span,
        units={"start": "utc", "end": "utc", **(units or {})},
    )
    return [row for _, row in sorted(rows, key=lambda pair: pair[0])]


class Times:
    """Reads one table's times, by what all of it shows."""

    def __init__(self, sheet: Sheet) -> None:
        self._notes = sheet.notes
        self._all = [text for name in _ENDS for text in sheet.columns.get(name, ())]
        self._is_day_first = shows_day_first(self._all)

    def read(self, cells: Cells) -> tuple[float, float]:
        """A time with no zone has that of the other end of its span, or else the table's."""
        start, end = (read_moment(cells[name], self._is_day_first) for name in _ENDS)
        _check_whole(cells["start"], cells["end"], end)
        early, late = start.tzinfo or _zone(cells, "start"), end.tzinfo or _zone(cells, "end")
        shared = early or late or self._usual_zone
        return instant_of(start, early or shared), instant_of(end, late or shared)

    def start(self, cells: Cells) -> float:
        moment = read_moment(cells["start"], self._is_day_first)
        return instant_of(moment, moment.tzinfo or _zone(cells, "start") or self._usual_zone)

    @cached_property
    def _usual_zone(self) -> tzinfo:
        if zone := zone_in(self._notes):
            return zone
        if other := next(filter(_OFFSET.search, self._all), None):
            raise InputError(
                f"it has no time zone, though {one_line(other, 60)!r} has; give it one"
            )
        return UTC


def _zone(cells: Cells, column: str) -> tzinfo | None:
    """That of its heading, or else that in the row's zone column."""
    stated = cells.stated_units[column]
    if stated.lower() in UNITS["utc"]:
        return UTC
    if stated and not (stated.lower().startswith("local") and "zone" in cells):
        where, zone = f"the heading of {column}", stated
    elif "zone" in cells:
        where, zone = "the time zone column", cells["zone"]
    else:
        return None
    try:
        return parse_zone(zone)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _check_whole(start: str, end: str, end_as_read: datetime) -> None:
    """A row that was cut off can still end in a valid, earlier time."""
    if (
        not re.search(r"\d:\d\d|T\d{6}", end)
        or _clock_parts(end) < _clock_parts(start)
        or (_OFFSET.search(start) and not end_as_read.tzinfo)
    ):
        raise InputError(
            f"the end, {one_line(end, 60)!r}, looks cut short; give it as fully as the start"
        )


def _clock_parts(time: str) -> int:
    clock = re.search(r"\d(:\d\d){1,2}", time)
    return clock[0].count(":") if clock else 0
