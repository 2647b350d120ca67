"""A report as lines for a terminal."""

from collections.abc import Iterator

from slewth.service.shift import phrases
from slewth.service.shift.history import Row
from slewth.service.shift.story import steps


def overview(report: Row) -> Iterator[str]:
    now = report["time"]
    yield from _heading(report)
    if not report["alarms"] and report["daemon"]["is_alive"]:
        yield "No alarms."
    yield from _schedule(report, now)
    if report["rehearsal"]:
        yield from (
            "",
            f"Rehearsal, not for the {'telescope' if report['daemon']['site'] else 'spacecraft'}:",
        )
        yield from list(_schedule(report["rehearsal"], now))[1:]
    events = phrases.ranked(report)
    yield from ("", "Open events:" if events else "No open events.")
    for event in events:
        headline, *details = _event(event, now)
        yield from (f"  {headline}", *(f"      {line}" for line in details))
    if lately := phrases.lately(report):
        yield from ("", "Lately:")
    for row in lately:
        yield f"  {row.time}  {row.name:<14} {row.standing:<12} {row.reason}"
    yield ""
    yield f"{report['notices']} notices heard; {sum(report['messages'].values())} messages written"


def story(report: Row) -> Iterator[str]:
    if report["daemon"]["state"] != "running" or report["alarms"] or report["requests"]:
        yield from (*_heading(report), "")
    headline, *details = _event(report, report["time"])
    yield from (headline, *(f"  {line}" for line in details), "")
    for step in steps(report):
        yield f"{step.time}  {step.word:<10} {step.text}"


def _heading(report: Row) -> Iterator[str]:
    daemon, now = report["daemon"], report["time"]
    yield f"{phrases.daemon(report)} It is {now[:10]} {now[11:19]} UTC."
    if daemon["page"]:
        place = f"site: {daemon['site']}" if daemon["site"] else f"orbit: {daemon['orbit']}"
        yield f"Mission {daemon['mission']}; {place}; page: {daemon['page']}"
    last_known = "" if daemon["is_alive"] else ", when last seen"
    for row in report["alarms"]:
        since = phrases.when(row["since"], now)
        yield f"ALARM {row['alarm']} since {since}{last_known}: {row['cause']}"
    for row in report["requests"]:
        yield f"Pending request: {phrases.request(row)}"


def _schedule(schedule: Row, now: str) -> Iterator[str]:
    current = schedule["now"]
    until = f", until {phrases.when(current['end'], now)}" if current["end"] else ""
    yield from ("", f"Now:      {_activity(current)}{until}")
    for place, row in enumerate(schedule["next"]):
        label, start = "" if place else "Next:", phrases.when(row["start"], now)
        yield f"{label:<10}{start:<25} {_activity(row)}"
    if not schedule["next"]:
        yield "Next:     nothing is planned"
    for name, text in phrases.constraints(schedule, now):
        yield f"{name + ':':<10}{text}"


def _activity(row: Row) -> str:
    marks = "".join(f" [{row[key]}]" for key in ("unwanted", "caveat") if row.get(key))
    joint = " " if row["kind"] in ("slew", "holding") else ": "
    return joint.join(filter(None, (row["what"], row["detail"]))) + marks


def _event(event: Row, now: str) -> list[str]:
    headline = f"{event['event_id']}{' (rehearsal)' * event['rehearsal']}: {event['standing']}"
    if event["probability_planned"] is not None:
        flown, planned = (phrases.percent(event[f"probability_{k}"]) for k in ("flown", "planned"))
        headline += f"; {flown} flown, {planned} planned"
    details = [
        ", ".join(phrases.particulars(event, now)),
        ", ".join(phrases.whereabouts(event)),
        *(link["url"] for link in event["links"]),
        *phrases.waits(event, now),
        *phrases.exposures(event, now),
        *phrases.remarks(event),
        f"Last: {phrases.last_reason(event)}",
    ]
    return [headline, *filter(None, details)]
