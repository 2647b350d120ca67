"""What the telescope is doing, now and next, by the forecast."""

import math
from collections.abc import Callable
from functools import cache

from slewth.base.times import HOUR_S, format_time
from slewth.campaign.forecast.facts import Facts
from slewth.campaign.forecast.forecast import forecast_of
from slewth.campaign.forecast.sequence import Command
from slewth.planning.plan import Observation
from slewth.service.shift.history import Row, readable
from slewth.service.shift.pulse import Span, Surroundings
from slewth.service.shift.surroundings import place_of

_NEXT = 6
_BEHIND_S = 6 * HOUR_S


def schedule(
    facts: Facts, around: Surroundings | None, now: float, unwanted: Callable[[str], str | None]
) -> Row:
    """`unwanted` says, by event id, why its exposures are no longer of use."""
    parking = {m.plan_id for m in facts.messages if m.is_parking}
    on_the_ground = {
        m.plan_id
        for m in facts.messages
        if m.sequence and not m.sequence.plan.mission.keeps_attitude
    }
    listed = [
        _described(command, command.plan_id in parking, command.plan_id in on_the_ground)
        | {"caveat": caveat}
        for command, caveat in forecast_of(facts).caveats.items()
        if command.activity and command.end > now - _BEHIND_S
    ]
    listed.sort(key=lambda row: (row["start"], row["plan_id"]))
    cancelled = {m.plan_id for m in facts.messages if m.serial <= facts.cancelled_through}
    unwanted = cache(unwanted)
    for row in listed:
        row["unwanted"] = None
        if row["event_id"] and row["end"] > now:
            word = "cancelled" if row["plan_id"] in cancelled else None
            row["unwanted"] = unwanted(row["event_id"]) or word
    ahead = [row for row in listed if row["start"] > now]
    current = next((row for row in listed if row["start"] <= now < row["end"]), None)
    waiting, contacts = facts.waiting, around.contacts if around else None
    return {
        "now": readable(current or _between_activities(facts, around, ahead, now)),
        "next": [readable(row) for row in ahead[:_NEXT]],
        "timeline": {
            "activities": [readable(row) for row in listed],
            "blackouts": _spans(around.blackouts if around else ()),
            "contacts": None if contacts is None else _spans(contacts),
            "sky": {name: _spans(each) for name, each in (around.sky if around else {}).items()},
            "lost": [
                readable({"start": e.start, "end": e.end, "label": e.reason})
                | {"loss_id": e.id, "doubt": e.doubt}
                for e in facts.standing_losses
            ],
            "awaiting_contact": [
                {"message_id": each.id, "uplink_at": format_time(each.uplink.start)}
                for each in facts.messages
                if each.may_take_effect and contacts is not None
                if each.uplink and each.uplink.start > now
            ],
            "undelivered": waiting
            and {
                "type": "plan" if waiting.sequence else "cancel",
                "event_id": waiting.event_id,
                "effective_from": format_time(waiting.effective_from),
            },
        },
    }


def _described(command: Command, is_parking: bool, is_on_the_ground: bool) -> Row:
    activity = command.activity
    assert activity
    row: Row = {"start": activity.start, "end": activity.end, "plan_id": command.plan_id}
    row |= {"ra_deg": activity.ra_deg, "dec_deg": activity.dec_deg, "event_id": None}
    if isinstance(activity, Observation):
        event_id, band = activity.event_id, activity.band
        row |= {"kind": "exposure", "event_id": event_id, "band": band}
        row |= {"field": activity.field, "visit": activity.visit}
        what = f"Exposure for {event_id}"
        detail = f"field {activity.field}, visit {activity.visit}, {band}, "
        detail += f"{activity.duration_s:.0f} s"
        if activity.altitude_deg is not None:
            row["altitude_deg"] = activity.altitude_deg
            detail += f", {activity.altitude_deg:.0f} deg up"
    else:
        row["kind"], detail = "slew", f"to {place_of(activity)}"
        what = "Parking slew" if is_parking else "Slew"
        if command.origin is None and not is_on_the_ground:
            what = "Acquisition slew"
            detail += ", from an unknown attitude"
    return row | {"what": what, "detail": detail}


def _between_activities(
    facts: Facts, around: Surroundings | None, ahead: list[Row], now: float
) -> Row:
    def covering(spans: tuple[Span, ...]) -> Span | None:
        return next((span for span in spans if span.start <= now < span.end), None)

    def gap(kind: str, what: str, detail: str, end: float | None) -> Row:
        return {"kind": kind, "what": what, "detail": detail, "end": end}

    forecast, until = forecast_of(facts), ahead[0]["start"] if ahead else None
    for loss in facts.standing_losses:
        if loss.start <= now < loss.end:
            return gap("lost", "Reported lost", loss.reason, loss.end) | {"loss_id": loss.id}
    if span := covering(around.blackouts if around else ()):
        return gap("blackout", "Blackout", span.label, span.end)
    if around and around.site:
        day = covering(around.sky["daylight"])
        detail = f"day (night falls at {format_time(day.end)[11:16]})" if day else "night"
        return gap("idle", "No exposure under way", f"idle by {detail}", until)
    released_at = forecast.released_at(now)
    if now < released_at and (held := forecast.attitude_at(now)):
        end = min(until or released_at, released_at)
        end_or_none = end if end < math.inf else None
        return gap("holding", "Holding its attitude", f"at {place_of(held)}", end_or_none)
    if released_at == math.inf:
        return gap("holding", "Between activities", "at an attitude that is not known", until)
    baseline = covering(around.baseline if around else ())
    detail = f"on its baseline, at {baseline.label}" if baseline else "left to its other work"
    return gap("idle", "No follow-up under way", f"the spacecraft is {detail}", until)


def _spans(spans: tuple[Span, ...]) -> list[Row]:
    return [readable(span.model_dump()) for span in spans]
