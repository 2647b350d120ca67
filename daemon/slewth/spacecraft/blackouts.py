"""Times when the spacecraft is busy with something else: no exposures, slews or commands."""

import re

from slewth.base.errors import InputError, one_line
from slewth.base.models import Instant, Record
from slewth.base.tables import read_table
from slewth.base.times import parse_time

_SPELLINGS = {
    "start": ("start", "start_time", "start_utc", "begin"),
    "end": ("end", "end_time", "end_utc", "stop", "stop_time"),
    "reason": ("reason", "name", "label", "description"),
}


class Blackout(Record):
    start: Instant
    end: Instant
    reason: str = ""


def parse_blackouts(text: str, source: object) -> tuple[Blackout, ...]:
    rows = read_table(text, source, _SPELLINGS, ("start", "end"), _blackout)
    return tuple(sorted(rows, key=lambda blackout: blackout.start))


def _blackout(cells: dict[str, str]) -> Blackout:
    start, end = parse_time(cells["start"]), parse_time(cells["end"])
    # A row that was cut off can still end in a valid, earlier time.
    if not re.search(r"\d:\d\d", cells["end"]) or cells["end"].count(":") < min(
        2, cells["start"].count(":")
    ):
        raise InputError(f"the end, {cells['end']!r}, looks cut short; give its full time of day")
    if end <= start:
        raise InputError(f"the end, {cells['end']}, is not after the start")
    return Blackout(start=start, end=end, reason=one_line(cells.get("reason", ""), 80))
