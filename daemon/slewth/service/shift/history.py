"""What was heard, decided and sent for an event, and the names that it goes by."""

import json
import re
import sqlite3
from typing import Any

from slewth.base.errors import InputError, one_line
from slewth.base.times import format_time
from slewth.campaign.state.event import Event

Row = dict[str, Any]

_TIMES = ("time", "issued_at", "effective_from", "closed_at", "asked_at", "start", "end", "since")
_OF_A_NAME = (
    "SELECT id FROM events WHERE id = ?1 {0} AND id IN (SELECT event_id FROM triggers)",
    "SELECT event_id FROM triggers WHERE ltrim(id, '0') = ltrim(?1, '0') {0} OR key = ?1 {0}",
    "SELECT event_id FROM decisions WHERE event_id = ?1 {0}",
    "SELECT event_id FROM messages WHERE plan_id = ?1 {0}",
    "SELECT id FROM events WHERE is_open AND "
    "json_extract(document, '$.progress.preview_id') = ?1 {0}",
)
_SUPERSEDES = re.compile(rb'"supersedes": ?(\[[^\]]*\])')
_HEADER_BYTES = 8192
_LOOK_AHEAD = 20
"""Messages that are searched for what superseded a plan, beyond the event's own."""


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


def messages(db: sqlite3.Connection, ids: str, latest: int = -1) -> list[Row]:
    """`state` says how each left the outbox, and `standing` what has become of it since."""
    own = db.execute(
        f"""SELECT serial, id AS message_id, type, event_id, plan_id, state, issued_at,
        effective_from, closed_at, verdict FROM messages
        WHERE id IN (SELECT message_id FROM message_events, json_each(?) WHERE event_id = value)
        ORDER BY serial DESC LIMIT {latest:d}""",
        (ids,),
    ).fetchall()[::-1]
    successors = _successors(db, [row["serial"] for row in own])
    listed = []
    for row in map(dict, own):
        del row["serial"]
        successor = successors.get(row["plan_id"])
        row["standing"] = _standing(row, successor)
        row["superseded_by"] = successor and (successor["plan_id"] or successor["id"])
        row["void_from"] = successor and format_time(successor["effective_from"])
        listed.append(readable(row))
    return listed


def readable(row: sqlite3.Row | Row) -> Row:
    return {k: format_time(v) if k in _TIMES and v is not None else v for k, v in dict(row).items()}


def _standing(message: Row, successor: sqlite3.Row | None) -> str:
    if message["verdict"] == "rejected":
        return "rejected"
    if successor:
        return "superseded" if successor["type"] == "plan" else "cancelled"
    return message["verdict"] or message["state"]


def _successors(db: sqlite3.Connection, serials: list[int]) -> dict[str, sqlite3.Row]:
    """By plan id, the first message that took effect and superseded it."""
    near = sorted({serial + step for serial in serials for step in range(_LOOK_AHEAD + 1)})
    found: dict[str, sqlite3.Row] = {}
    for row in db.execute(
        """SELECT serial, id, type, plan_id, effective_from FROM messages
        WHERE serial IN (SELECT value FROM json_each(?)) AND state = 'sent'
        AND verdict IS NOT 'rejected' ORDER BY serial""",
        (json.dumps(near),),
    ).fetchall():
        # A body can be megabytes long, and begins with its header.
        with db.blobopen("messages", "body", row["serial"], readonly=True) as body:
            match = _SUPERSEDES.search(body.read(_HEADER_BYTES))
        for plan_id in json.loads(match[1]) if match else ():
            found.setdefault(plan_id, row)
    return found
