"""What is made afresh for a visitor: the two pages, and an event's pointings."""

import sqlite3
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from slewth.base.errors import InputError
from slewth.base.files import safe_name
from slewth.campaign.forecast.forecast import forecast_of
from slewth.planning.plan import Observation
from slewth.service.shift import phrases, reading
from slewth.service.shift.history import Row, find_event_id
from slewth.service.shift.page.chart import charts
from slewth.service.shift.pulse import Pulse
from slewth.service.shift.report import Report
from slewth.service.shift.server import Answer, download
from slewth.service.state.store import Store
from slewth.spacecraft.mission import Mission
from slewth.uplink import treasure_map
from slewth.uplink.forms import PICTURE_FILE

_COLOURS = 6
_LATEST_STEPS = 100
_LATEST_PLANS = 10

_templates = Environment(
    loader=PackageLoader("slewth.service.shift.page"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.globals.update(phrases=phrases, charts=charts)


@dataclass(frozen=True)
class Visit:
    db: sqlite3.Connection
    directory: Path
    pulse: Pulse
    mission: Mission
    name: str
    """The event that was asked for."""


def overview(visit: Visit) -> Answer:
    report = Report(visit.db, visit.pulse, is_alive=True).overview(with_stories=False)
    opened = [event for event in report["events"] if event["is_open"]]
    opened.sort(key=lambda event: (event["rehearsal"], event["event_time"], event["event_id"]))
    colours = {event["event_id"]: place % _COLOURS for place, event in enumerate(opened)}
    plan_ids = dict.fromkeys(row["plan_id"] for row in report["timeline"]["activities"][::-1])
    pictured = next(
        (p for p in plan_ids if reading.product(visit.directory, p, PICTURE_FILE)), None
    )
    return _html("overview.html", report, opened=opened, colours=colours, pictured=pictured)


def event(visit: Visit) -> Answer:
    report = Report(visit.db, visit.pulse, is_alive=True).story(visit.name, _LATEST_STEPS)
    plans = [row for row in reversed(report["messages"]) if row["plan_id"]][:_LATEST_PLANS]
    if report["standing"] == "awaits approval" and report["preview_id"]:
        plans.insert(0, {"plan_id": report["preview_id"], "standing": "preview"})
    for plan in plans:
        plan["files"] = reading.product_names(visit.directory, plan["plan_id"])
    return _html(
        "event.html",
        report,
        plans=plans,
        pictured=next((plan for plan in plans if PICTURE_FILE in plan["files"]), None),
        has_pointings=bool(_exposures(visit, report["event_id"])),
        is_cut=len(report["decisions"]) == _LATEST_STEPS,
    )


def pointings(visit: Visit) -> Answer:
    event_id, now = find_event_id(visit.db, visit.name), visit.pulse.now
    if not (exposures := _exposures(visit, event_id)):
        raise InputError(f"the timeline does not hold all the exposures of {event_id}")
    flown = [seen for seen in exposures if seen.end <= now]
    content = treasure_map.render(event_id, flown, exposures[len(flown) :], visit.mission)
    return download(content, f"{safe_name(event_id)}-{treasure_map.FILE_NAME}")


def _exposures(visit: Visit, event_id: str) -> list[Observation]:
    """None once some have been folded away, since a part would pass for the whole."""
    store = Store(visit.db)
    if (own := store.event(event_id)) is None:
        return []
    facts = store.facts(own.rehearsal)
    plans = (each.sequence.plan for each in facts.messages if each.sequence and each.is_out)
    parts = [part for plan in plans for part, _ in plan.parts if part.event_id == event_id]
    if not own.is_open and parts and parts[0].credited:
        return []
    return [seen for seen in forecast_of(facts).exposures if seen.event_id == event_id]


def _html(template: str, report: Row, **extras: object) -> Answer:
    text = _templates.get_template(template).render(report=report, now=report["time"], **extras)
    return Answer(200, text.encode(errors="replace"), "text/html; charset=utf-8")


VIEWS = {"/": overview, "/event": event, "/pointings": pointings}
