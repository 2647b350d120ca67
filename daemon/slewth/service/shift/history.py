"""What was heard and decided for an event, and the names that it goes by."""

import json
import sqlite3
from typing import Any

from slewth.base.errors import InputError, one_line
from slewth.base.times import format_time
from slewth.campaign.state.event import Event

Row = dict[str, Any]

_TIMES = (
    "time", "issued_at", "effective_from", "closed_at", "asked_at", "received_at", "verdict_at",
    "start", "end", "since",
)  # fmt: skip
_OF_A_NAME = (
    "SELECT id FROM events WHERE id = ?1 {0} AND id IN (SELECT event_id FROM triggers)",
    "SELECT event_id FROM triggers WHERE ltrim(id, '0') = ltrim(?1, '0') {0} OR key = ?1 {0}",
    "SELECT event_id FROM decisions WHERE event_id = ?1 {0}",
    "SELECT event_id FROM messages WHERE plan_id = ?1 {0}",
    "SELECT id FROM events WHERE is_open AND "
    "json_extract(document, '$.progress.preview_id') = ?1 {0}",
)


def find_event_id(db: sqlite3.Connection, name: str) -> str:
    """By its own id, an instrument's or a plan's. Letter case matters only if it must."""
    name = one_line(name)
    for query in _OF_A_NAME:
        if row := db.execute(query.format(""), (name,)).fetchone():
            return row[0]
    for query in _OF_A_NAME:
        found = sorted({row[0] for row in db.execute(query.format("COLLATE NOCASE"), (name,))})
        if len(found) > 1:
            raise InputError(f"{name!r} could be {' or '.join(found)}; mind the letter case")
        if found:
            return found[0]
    raise InputError(f"nothing has been heard of an event {name!r}")


def objection_to_name(db: sqlite3.Connection, name: str) -> str | None:
    """For a request: commands must not come to take it for another event, or another for it."""
    others = {
        row[0]
        for query in _OF_A_NAME
        for row in db.execute(query.format("COLLATE NOCASE"), (name,))
    }
    pending = (
        "SELECT event_id FROM requests WHERE command = 'request' AND event_id = ? COLLATE NOCASE"
    )
    others |= {row[0] for row in db.execute(pending, (name,))} - {name}
    source = "SELECT json_extract(document, '$.triggers[0].source') FROM events WHERE id = ?"
    if any(row[0] == "operator" for row in db.execute(source, (name,))):
        others.discard(name)  # It replaces that request.
    if not others:
        return None
    return f"{name} would be taken for the event {min(others)}; choose a new name, with --for"


def ids_of(db: sqlite3.Connection, event_id: str, event: Event | None) -> str:
    """As a JSON array: its own, and those of the events that were merged into it."""
    names = [name for each in event.triggers for name in (each.id, each.key)] if event else []
    merged = db.execute(
        """SELECT id FROM events WHERE id IN (SELECT value FROM json_each(?))
        AND json_extract(document, '$.same_as') = ?""",
        (json.dumps(names), event_id),
    )
    return json.dumps([event_id, *(row[0] for row in merged)])


def decisions(
    db: sqlite3.Connection, where: str = "1", *values: object, latest: int = -1
) -> list[Row]:
    rows = db.execute(
        f"""SELECT time, event_id, outcome AS decision, reason, notice_id AS notice,
        summary AS kind, origin FROM decisions AS d LEFT JOIN notices AS n ON n.id = notice_id
        WHERE {where} ORDER BY d.id DESC LIMIT {latest:d}""",
        values,
    )
    return [readable(row) for row in reversed(rows.fetchall())]


def heard(db: sqlite3.Connection, decided: list[Row]) -> list[Row]:
    """When the notices behind these decisions came, which can be long before they were decided."""
    rows = db.execute(
        """SELECT id AS notice, received_at FROM notices
        WHERE id IN (SELECT value FROM json_each(?)) ORDER BY id""",
        (json.dumps([row["notice"] for row in decided]),),
    )
    return [readable(row) for row in rows]


def readable(row: sqlite3.Row | Row) -> Row:
    return {k: format_time(v) if k in _TIMES and v is not None else v for k, v in dict(row).items()}
