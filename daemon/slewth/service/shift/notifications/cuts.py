"""What a decision to cancel comes to: which plans end, and what flies until then."""

import json
import math
import sqlite3

from slewth.base.times import MINUTE_S, format_time, parse_time

_ONE_TURN_S = 10.0
"""A message is dated when the daemon begins to make it, and its decision when it is stored."""
_SOON_S = 5 * MINUTE_S


def message_of(
    db: sqlite3.Connection, decision: sqlite3.Row, rehearsal: bool | None
) -> sqlite3.Row | None:
    """The cancel or the parking plan that was made with the decision."""
    return db.execute(
        """SELECT * FROM messages
        WHERE abs(issued_at - ?1) < ?2 AND rehearsal = coalesce(?3, rehearsal) AND (
            type = 'cancel' OR NOT json_array_length(CAST(body AS TEXT), '$.plan.observations')
        ) ORDER BY abs(issued_at - ?1), event_id IS NOT ?4, serial LIMIT 1""",
        (decision["time"], _ONE_TURN_S, rehearsal, decision["event_id"]),
    ).fetchone()


def describe(db: sqlite3.Connection, cut: sqlite3.Row, event_id: str) -> tuple[str, ...]:
    voided = ", ".join(json.loads(cut["body"])["supersedes"])
    lines = [f"From {format_time(cut['effective_from'])} these plans are void: {voided}."]
    if (until := _flies_until(db, cut, event_id)) > cut["issued_at"] + _SOON_S:
        what = "Exposures go on" if event_id == "all" else f"{event_id} goes on flying"
        lines.insert(0, f"{what} until {format_time(until)}; only operations can stop it sooner.")
    return tuple(lines)


def _flies_until(db: sqlite3.Connection, cut: sqlite3.Row, event_id: str) -> float:
    """The end of its last exposure that stays. Each message replaces all from its own time on."""
    until, void_from = -math.inf, cut["effective_from"]
    for row in db.execute(
        """SELECT * FROM messages WHERE serial < ? AND rehearsal = ?
        AND state IN ('sent', 'doubtful') AND verdict IS NOT 'rejected' ORDER BY serial DESC""",
        (cut["serial"], cut["rehearsal"]),
    ):
        for seen in json.loads(row["body"]).get("plan", {}).get("observations", ()):
            is_its = event_id in ("all", seen.get("event_id") or row["event_id"])
            if is_its and (start := parse_time(seen["start"])) < void_from:
                until = max(until, start + seen["duration_s"])
        if void_from <= cut["issued_at"]:  # Earlier messages have nothing left to fly.
            break
        void_from = min(void_from, row["effective_from"])
    return until
