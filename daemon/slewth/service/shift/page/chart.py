"""Lays a timeline out in lanes, in percent of the width, so that one drawing fits any screen."""

import math
from dataclasses import dataclass

from slewth.base.times import DAY_S, HOUR_S, MINUTE_S, format_time, parse_time
from slewth.service.shift.history import Row

_CLOSE_UP_S = 3 * HOUR_S
_SHARE_BEHIND = 1 / 6
_STEPS_S = (30 * MINUTE_S, *(hours * HOUR_S for hours in (1, 2, 3, 6, 12)), DAY_S, 7 * DAY_S)
_MOST_TICKS = 6
_THINNEST = 0.12


@dataclass(frozen=True)
class Bar:
    x: float
    width: float
    title: str
    is_faint: bool


@dataclass(frozen=True)
class Lane:
    name: str
    kind: str
    """exposure, slew, contact, blackout, lost, daylight, twilight or moon."""
    bars: list[Bar]
    band: str = ""
    """On the ground an event has a lane for each, and this follows its name."""


@dataclass(frozen=True)
class Chart:
    title: str
    now_x: float
    ticks: list[tuple[float, str]]
    lanes: list[Lane]


def charts(timeline: Row, now_text: str, events: list[Row]) -> list[Chart]:
    """The hours around now; and all of it, if it goes on for longer. `events` lead, in order."""
    now, activities = parse_time(now_text), timeline["activities"]
    ranks = {event["event_id"]: event["rank"] for event in events}
    in_lanes = sorted(activities, key=lambda a: (a["kind"], ranks.get(a["event_id"], math.inf)))
    timeline = timeline | {"activities": in_lanes}
    start = now - _SHARE_BEHIND * _CLOSE_UP_S
    found = [_chart("The next hours", timeline, now, start, start + _CLOSE_UP_S)]
    end = parse_time(max(row["end"] for row in activities)) if activities else now
    if end > start + _CLOSE_UP_S:
        start = min(parse_time(activities[0]["start"]), now)
        margin_s = (end - start) / 50
        found.append(
            _chart("All that is in force", timeline, now, start - margin_s, end + margin_s)
        )
    return found


def _chart(title: str, timeline: Row, now: float, start: float, end: float) -> Chart:
    def x(time: float) -> float:
        return round(100 * min(max((time - start) / (end - start), 0), 1), 2)

    def bar(row: Row) -> Bar:
        left, right = x(parse_time(row["start"])), x(parse_time(row["end"]))
        words = (
            row.get(key) for key in ("what", "detail", "unwanted", "caveat", "loss_id", "label")
        )
        text = "; ".join([f"{row['start'][11:19]} to {row['end'][11:19]}", *filter(None, words)])
        return Bar(left, round(max(right - left, _THINNEST), 2), text, bool(row.get("caveat")))

    first, last = format_time(start), format_time(end)
    groups: dict[tuple[str, str, str], list[Row]] = {}
    for row in timeline["activities"]:
        name = row["event_id"] or "slews"
        band = f"{row['band']}: " if "altitude_deg" in row else ""
        groups.setdefault((name, row["kind"], band), []).append(row)
    for name, kind in (("contacts", "contact"), ("blackouts", "blackout"), ("lost", "lost")):
        groups[name, kind, ""] = timeline[name] or []
    for name, rows in timeline["sky"].items():
        groups[name.replace("moon", "Moon up"), name, ""] = rows
    lanes = [
        Lane(
            name,
            kind,
            [bar(row) for row in rows if row["end"] > first and row["start"] < last],
            band,
        )
        for (name, kind, band), rows in groups.items()
    ]
    step_s = next((s for s in _STEPS_S if (end - start) / s <= _MOST_TICKS), end - start)
    marks = (n * step_s for n in range(math.ceil(start / step_s), math.floor(end / step_s) + 1))
    ticks = [(x(time), _label(time)) for time in marks if 4 < x(time) < 96]
    has_contacts = timeline["contacts"] is not None
    shown = [lane for lane in lanes if lane.bars or (lane.kind == "contact" and has_contacts)]
    return Chart(title, x(now), ticks, shown or [Lane("no plan", "slew", [])])


def _label(time: float) -> str:
    text = format_time(time)
    return text[5:10] if text[11:16] == "00:00" else text[11:16]
