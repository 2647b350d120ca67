"""What is made afresh for a visitor: the two pages, and an event's pointings."""

import sqlite3
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from slewth.base.errors import InputError
from slewth.base.files import safe_name
from slewth.campaign.forecast.forecast import forecast_of
from slewth.planning.plan import Observation
from slewth.service.shift import messages, phrases, reading
from slewth.service.shift.events import is_cut_short
from slewth.service.shift.history import Row, find_event_id
from slewth.service.shift.page.chart import charts
from slewth.service.shift.pulse import Pulse
from slewth.service.shift.report import Report
from slewth.service.shift.server import Answer, download
from slewth.service.shift.story import steps
from slewth.service.state.store import Store
from slewth.spacecraft.mission import AnyMission
from slewth.uplink import treasure_map
from slewth.uplink.forms import PICTURE_FILE

_COLOURS = 10
"""As in page.css. More would not be told apart, so further events have only their names."""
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
_templates.globals.update(phrases=phrases, charts=charts, steps=steps)


@dataclass(frozen=True)
class Visit:
    db: sqlite3.Connection
    directory: Path
    pulse: Pulse
    mission: AnyMission
    name: str
    """The event that was asked for."""


def overview(visit: Visit) -> Answer:
    report = Report(visit.db, visit.pulse, is_alive=True).overview(with_stories=False)
    opened = phrases.ranked(report)
    # In order of time, so that an event keeps its colour when another comes or overtakes it.
    coloured = sorted(opened[:_COLOURS], key=lambda e: (e["event_time"], e["event_id"]))
    colours = {event["event_id"]: place for place, event in enumerate(coloured)}
    plan_ids = dict.fromkeys(row["plan_id"] for row in report["timeline"]["activities"][::-1])
    drawn = (p for p in plan_ids if reading.product(visit.directory, p, PICTURE_FILE))
    pictured = next((messages.of_plan(visit.db, plan_id) for plan_id in drawn), None)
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
    if is_cut_short(own, facts):
        return []
    return [seen for seen in forecast_of(facts).exposures if seen.event_id == event_id]


def _html(template: str, report: Row, **extras: object) -> Answer:
    text = _templates.get_template(template).render(report=report, now=report["time"], **extras)
    return Answer(200, text.encode(errors="replace"), "text/html; charset=utf-8")


VIEWS = {"/": overview, "/event": event, "/pointings": pointings}
