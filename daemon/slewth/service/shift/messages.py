"""What has become of the messages that were written."""

import json
import re
import sqlite3
from typing import NamedTuple

from slewth.base.times import format_time
from slewth.planning.parking import ONLY_ENDS
from slewth.service.shift.history import Row, readable

_SUPERSEDES = re.compile(rb'"supersedes": ?(\[[^\]]*\])')
_NO_OBSERVATIONS = re.compile(rb'"observations": ?\[\]')
_ONLY_ENDS = re.compile(rb'"reason": ?"%s"' % re.escape(ONLY_ENDS.encode()))
_HEAD_BYTES = 8192
_LOOK_AHEAD = 20
"""Messages that are searched for what superseded a plan, beyond the event's own."""


class _Voiding(NamedTuple):
    name: str
    standing: str
    sent_at: float
    effective_from: float


def of_events(db: sqlite3.Connection, ids: str, latest: int = -1) -> list[Row]:
    """`state` says how each left the outbox, and `standing` what has become of it since."""
    where = "id IN (SELECT message_id FROM message_events, json_each(?) WHERE event_id = value)"
    return _listed(db, where, ids, latest)


def of_plan(db: sqlite3.Connection, plan_id: str) -> Row:
    return _listed(db, "plan_id = ?", plan_id, 1)[0]


def _listed(db: sqlite3.Connection, where: str, value: str, latest: int) -> list[Row]:
    own = db.execute(
        f"""SELECT serial, id AS message_id, type, event_id, plan_id, state, issued_at,
        effective_from, closed_at, verdict, verdict_at FROM messages
        WHERE {where} ORDER BY serial DESC LIMIT {latest:d}""",
        (value,),
    ).fetchall()[::-1]
    voidings = _voidings(db, [row["serial"] for row in own])
    listed = []
    for row in map(dict, own):
        row["is_parking"] = bool(_NO_OBSERVATIONS.search(_head(db, row.pop("serial"))))
        voiding = voidings.get(row["plan_id"])
        is_void = voiding and row["verdict"] != "rejected"
        row["standing"] = (
            voiding.standing if voiding and is_void else row["verdict"] or row["state"]
        )
        row["superseded_by"] = voiding and voiding.name
        row["void_from"] = voiding and format_time(voiding.effective_from)
        row["voided_at"] = voiding and format_time(voiding.sent_at)
        listed.append(readable(row))
    return listed


def _voidings(db: sqlite3.Connection, serials: list[int]) -> dict[str, _Voiding]:
    """By plan id, the first message that took effect and superseded it."""
    near = sorted({serial + step for serial in serials for step in range(_LOOK_AHEAD + 1)})
    found: dict[str, _Voiding] = {}
    for row in db.execute(
        """SELECT serial, type, coalesce(plan_id, id) AS name, effective_from,
        coalesce(closed_at, issued_at) AS sent_at FROM messages
        WHERE serial IN (SELECT value FROM json_each(?)) AND state = 'sent'
        AND verdict IS NOT 'rejected' ORDER BY serial""",
        (json.dumps(near),),
    ).fetchall():
        head = _head(db, row["serial"])
        # A parking plan with a cause makes the cut itself, and its cancel may never follow.
        cuts = row["type"] == "cancel" or (
            _NO_OBSERVATIONS.search(head) and not _ONLY_ENDS.search(head)
        )
        standing = "cancelled" if cuts else "superseded"
        voiding = _Voiding(row["name"], standing, row["sent_at"], row["effective_from"])
        for plan_id in json.loads(match[1]) if (match := _SUPERSEDES.search(head)) else ():
            found.setdefault(plan_id, voiding)
    return found


def _head(db: sqlite3.Connection, serial: int) -> bytes:
    """A body can be megabytes long. It begins with its header, and its plan up to the exposures."""
    with db.blobopen("messages", "body", serial, readonly=True) as body:
        return body.read(_HEAD_BYTES)
