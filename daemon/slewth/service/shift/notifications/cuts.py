"""What a decision to cancel comes to: which plans end, and what flies until then."""

import json
import math
import sqlite3

from slewth.base.times import MINUTE_S, format_time
from slewth.campaign.forecast.forecast import forecast_of
from slewth.planning.plan import Observation
from slewth.service.state.store import Store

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
    """The end of its last exposure that may stay."""
    commands = forecast_of(Store(db).facts(bool(cut["rehearsal"]))).caveats
    kept = (each.activity for each in commands if each.time < cut["effective_from"])
    own = (e for e in kept if isinstance(e, Observation) and event_id in ("all", e.event_id))
    return max((seen.end for seen in own), default=-math.inf)
