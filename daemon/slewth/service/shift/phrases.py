"""The words that the terminal and the page share, made from a report."""

import re
from contextlib import suppress
from dataclasses import dataclass

from slewth.base.errors import InputError
from slewth.base.times import DAY_S, YEAR_S, describe_duration, parse_time
from slewth.campaign.state.link import LIKELY
from slewth.service.shift.history import Row

_WORTH_SAYING = 0.0005
_LIKELY_CLASS = 0.1
_PAST_LOSSES = 3
_TIME_STAMP = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z")


@dataclass(frozen=True, order=True)
class Outcome:
    """Of an event that is not open, or of a notice that has no event."""

    time: str
    name: str
    is_event: bool
    standing: str
    reason: str


def clock(time: str, now: str) -> str:
    """The time of day, with the date unless that is plain."""
    is_near = abs(parse_time(time) - parse_time(now)) < DAY_S / 2 or time[:10] == now[:10]
    return time[11:19] if is_near else f"{time[:10]} {time[11:19]}"


def brief(text: str, now: str) -> str:
    """With its time stamps cut down as by `clock`."""
    with suppress(InputError):  # A notice's text can hold what only looks like a time.
        return _TIME_STAMP.sub(lambda match: clock(match[0], now), text)
    return text


def relative(time: str, now: str) -> str:
    seconds = round(parse_time(time) - parse_time(now))
    return f"in {_length(seconds)}" if seconds > 0 else f"{_length(seconds)} ago"


def when(time: str, now: str) -> str:
    return f"{clock(time, now)} ({relative(time, now)})"


def percent(probability: float | None) -> str:
    return "unknown" if probability is None else f"{probability:.1%}"


def daemon(report: Row) -> str:
    state, seen = report["daemon"]["state"], report["daemon"]["last_seen"]
    if state == "stuck":
        return f"The daemon is STUCK: it last did anything at {when(seen, report['time'])}."
    if state == "not running":
        since = f" It was last seen at {when(seen, report['time'])}." if seen else ""
        return f"The daemon is NOT RUNNING: no alert is heard, and no message is sent.{since}"
    return f"The daemon is {state}."


def request(row: Row) -> str:
    what = (
        "cancel --all" if row["command"] == "cancel_all" else f"{row['command']} {row['event_id']}"
    )
    by = f", asked by {row['who']}" if row["who"] else ""
    return f"{what}{by}" + (f" at {row['asked_at']}" if row["asked_at"] else "")


def constraints(schedule: Row, now: str) -> list[tuple[str, str]]:
    """The messages on their way, the contact and the blackout under way or next, and losses."""
    timeline, found = schedule["timeline"], []
    if message := timeline["undelivered"]:
        text = f"a {message['type']} for {message['event_id']} has yet to reach the queue"
        found.append(("Outbox", text))
    for message in timeline["awaiting_contact"][-1:]:
        found.append(("Uplink", f"the last message goes up at {when(message['uplink_at'], now)}"))
    for name, spans in (("Contact", timeline["contacts"]), ("Blackout", timeline["blackouts"])):
        if span := next((each for each in spans or () if each["end"] > now), None):
            start = "now" if span["start"] <= now else when(span["start"], now)
            label = f": {span['label']}" if span["label"] else ""
            found.append((name, f"{start}, until {clock(span['end'], now)}{label}"))
        elif name == "Contact" and spans is not None:
            found.append((name, "none is left in the table, so no plan can be sent"))
    past = [loss for loss in timeline["lost"] if loss["end"] <= now and not loss["doubt"]]
    shown = (loss for loss in timeline["lost"] if loss not in past[:-_PAST_LOSSES])
    return found + [("Loss", _loss(loss, now)) for loss in shown]


def exposures(event: Row, now: str) -> list[str]:
    flown, ahead, first, start = (
        event[k]
        for k in ("exposures_flown", "exposures_to_come", "first_exposure", "next_exposure")
    )
    if not flown + ahead:
        return []
    found = [f"{flown} of {flown + ahead} exposures flown"]
    if start and start <= now:
        found[0] += "; one is under way"
    elif start and start != first:
        found[0] += f"; next at {when(start, now)}"
    if first:
        delay_s = parse_time(first) - parse_time(event["event_time"])
        delay = f"{_length(delay_s)} {'after' if delay_s >= 0 else 'before'} the event"
        seen = f"look at {when(first, now)}" if first > now else f"seen at {clock(first, now)}"
        found.insert(0, f"First {seen}, {delay}")
    return found


def waits(event: Row, now: str) -> list[str]:
    return [
        f"Waits{' until ' + when(row['until'], now) if row['until'] else ''}: {row['reason']}."
        for row in event["waits"]
    ]


def remarks(event: Row) -> list[str]:
    """Its ties to other events."""
    found = [
        f"{'Counterpart' if link['probability'] >= LIKELY else 'Coincident'}: {_link(link)}."
        for link in event["counterparts"]
    ]
    if event["counterpart_of"]:
        found.append(f"Counterpart of {_link(event['counterpart_of'])}.")
    alone, planned = event["probability_alone"], event["probability_planned"]
    if event["is_open"] and event["gave_way_to"] and alone - planned > _WORTH_SAYING:
        found.append(
            f"It gave up {alone - planned:.1%} to {', '.join(event['gave_way_to'])}: "
            f"alone it would reach about {alone:.1%}."
        )
    return found


def last_reason(event: Row) -> str:
    """Less what `remarks` says."""
    return event["last_reason"].partition("; it gives way to ")[0]


def particulars(event: Row, now: str) -> list[str]:
    """Who saw it and when, and what they take it for."""
    found = [each.removesuffix(f" {event['event_id']}") for each in event["triggers"]]
    found += [relative(event["event_time"], now)] if event["event_time"] else []
    classes = sorted(event["classes"].items(), key=lambda pair: -pair[1])
    likely = [pair for pair in classes if pair[1] >= _LIKELY_CLASS] or classes[:1]
    found += [f"{name} {chance:.0%}" for name, chance in likely[:3]]
    found += [f"FAR {_rate(event['far_hz'])}"] if event["far_hz"] is not None else []
    return found + ([f"HasNS {event['has_ns']:.0%}"] if event["has_ns"] is not None else [])


def whereabouts(event: Row) -> list[str]:
    found = []
    if position := event["position"]:
        ra_deg, dec_deg, radius_deg = (position[k] for k in ("ra_deg", "dec_deg", "radius_deg"))
        found.append(
            f"within {_figure(radius_deg)} deg of RA {ra_deg:.1f}, Dec {dec_deg:+.1f}"
            if radius_deg and radius_deg >= 1
            else f"RA {ra_deg:.3f}, Dec {dec_deg:+.3f}"
        )
    found += [f"{_figure(event['area_deg2'])} deg2"] if event["area_deg2"] else []
    return found + ([f"{_figure(event['distance_mpc'])} Mpc"] if event["distance_mpc"] else [])


def ranked(report: Row) -> list[Row]:
    """The open events and their counterparts, the most important first."""
    return sorted((each for each in report["events"] if each["rank"]), key=lambda e: e["rank"])


def lately(report: Row) -> list[Outcome]:
    """Latest first."""
    found = [
        Outcome(
            event["last_time"], event["event_id"], True, event["standing"], event["last_reason"]
        )
        for event in report["events"]
        if event["last_time"] and not event["rank"]
    ]
    for row in report["without_event"]:
        name = f"notice {row['notice']}" if row["notice"] else "-"
        found.append(Outcome(row["time"], name, False, row["decision"], row["reason"]))
    return sorted(found, reverse=True)


def _loss(loss: Row, now: str) -> str:
    start = "now" if loss["start"] <= now < loss["end"] else when(loss["start"], now)
    label = f": {loss['label']}" if loss["label"] else ""
    doubt = f" (in doubt: {loss['doubt']})" if loss["doubt"] else ""
    return f"{loss['loss_id']}, {start}, until {clock(loss['end'], now)}{label}{doubt}"


def _length(seconds: float) -> str:
    hours, minutes = divmod(round(abs(seconds) / 60), 60)
    if abs(seconds) < 100 or hours >= 48:
        return describe_duration(abs(seconds))
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def _rate(far_hz: float) -> str:
    per_year = far_hz * YEAR_S
    if 1e-6 < per_year < 1:
        return f"1 in {_figure(1 / per_year)} yr"
    return f"{_figure(per_year) if 1 <= per_year < 1e6 else f'{per_year:.2g}'} a year"


def _link(link: Row) -> str:
    if link["is_asserted"]:
        return f"{link['event_id']}, on the word of an operator or of LVK"
    if (odds := link["odds"]) is None:
        return f"{link['event_id']}, not yet weighed"
    if odds < 1e-6:
        return f"{link['event_id']}, but elsewhere on the sky"
    ratio = f"{_figure(odds)} to 1" if odds >= 1 else f"1 to {_figure(1 / odds)}"
    return f"{link['event_id']}, at odds of {ratio} ({link['probability']:.1%})"


def _figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"
