"""What has happened since a recipient last looked."""

import json
import math
import re
import sqlite3

from slewth.base.models import Record
from slewth.service.settings.shift import Kind
from slewth.service.shift.notifications import cuts
from slewth.service.state.store import Store

_DECISIONS: dict[str, tuple[Kind, str]] = {
    "linked": ("counterpart", "counterpart candidate {other} for {name}"),
    "unlinked": ("counterpart", "{other} is no longer a counterpart of {name}"),
    "cancelled": ("cancel", "cancel for {name}"),
    "refused": ("refused", "no plan for {name}"),
    "set_aside": ("refused", "no plan for {name}"),
    "map_failed": ("refused", "no plan for {name}"),
    "previewed": ("approval", "{name} awaits approval"),
    "rejected": ("report", "operations rejected a message for {name}"),
    "lost": ("report", "operations report lost time for {name}"),
}
_AT_A_TIME = 500


class News(Record):
    kind: Kind
    subjects: tuple[str, ...]
    """The events, or the alarm, that it is about."""
    time: float
    title: str
    lines: tuple[str, ...]
    outcome: str = ""
    """Tells apart news of one kind that are not repeats of each other."""
    rehearsal: bool = False
    plan_id: str | None = None
    """The plan whose picture goes with it."""

    @property
    def sort(self) -> str:
        return self.outcome or self.kind


class Cursor(Record):
    """The last rows that have been read."""

    decision: int
    real_message: int
    rehearsed_message: int
    """Messages leave the outbox in order on each timeline, but not across the two."""

    @classmethod
    def at_the_end(cls, db: sqlite3.Connection) -> "Cursor":
        closed = """SELECT serial FROM messages WHERE rehearsal = ? AND state != 'waiting'
            ORDER BY serial DESC LIMIT 1"""
        real, rehearsed = ((db.execute(closed, (flag,)).fetchone() or [0])[0] for flag in (0, 1))
        decision = db.execute("SELECT max(id) FROM decisions").fetchone()[0] or 0
        return cls(decision=decision, real_message=real, rehearsed_message=rehearsed)

    def within(self, end: "Cursor") -> "Cursor":
        """A database that was restored or rebuilt can end before the cursor."""
        return Cursor(**{name: min(row, getattr(end, name)) for name, row in self})


def read_news(db: sqlite3.Connection, cursor: Cursor) -> tuple[list[News], Cursor]:
    """In order of time, with the cursor for the next call."""
    end = cursor.model_dump()
    decisions = db.execute(
        "SELECT * FROM decisions WHERE id > ? ORDER BY id LIMIT ?", (cursor.decision, _AT_A_TIME)
    ).fetchall()
    end["decision"] = decisions[-1]["id"] if decisions else cursor.decision
    news = [_of_decision(db, row) for row in decisions if _is_news(db, row)]
    for rehearsal, key in enumerate(("real_message", "rehearsed_message")):
        for row in db.execute(
            """SELECT * FROM messages WHERE serial > ? AND rehearsal = ? AND state != 'waiting'
            ORDER BY serial LIMIT ?""",
            (end[key], rehearsal, _AT_A_TIME),
        ):
            end[key] = row["serial"]
            if (row["state"], row["type"]) == ("sent", "plan") and (told := _of_plan(row)):
                news.append(told)
    return sorted(news, key=lambda each: each.time), Cursor(**end)


def is_moot(db: sqlite3.Connection, news: News) -> bool:
    """It asks for an approval, and there is no longer anything to approve."""
    if news.kind != "approval":
        return False
    event = Store(db).event(news.subjects[0])
    is_previewed = _last_planning(db, news.subjects[0], math.inf) == "previewed"
    return not (event and event.awaits_approval and is_previewed)


def _is_news(db: sqlite3.Connection, row: sqlite3.Row) -> bool:
    if row["outcome"] == "unlinked":
        return _was_linked(db, row)
    if row["outcome"] in ("refused", "set_aside", "map_failed"):
        return _is_newly_unserved(db, row)
    return row["outcome"] in _DECISIONS


def _is_newly_unserved(db: sqlite3.Connection, row: sqlite3.Row) -> bool:
    """Each update and each new orbit brings the same refusal again, which is no news."""
    if (event := Store(db).event(row["event_id"])) is None:
        return False
    if row["outcome"] == "map_failed" or not event.wish:
        live = [each for each in event.triggers if not each.is_retracted]
        is_mapless = bool(live) and not any(each.best or each.awaited for each in live)
        return row["outcome"] != "refused" and is_mapless
    return _last_planning(db, event.id, row["id"]) != row["outcome"]


def _last_planning(db: sqlite3.Connection, event_id: str, before: float) -> str | None:
    row = db.execute(
        """SELECT outcome FROM decisions WHERE event_id = ? AND id < ? AND outcome IN (
            'previewed', 'planned', 'kept', 'refused', 'set_aside'
        ) ORDER BY id DESC LIMIT 1""",
        (event_id, before),
    ).fetchone()
    return row and row[0]


def _was_linked(db: sqlite3.Connection, row: sqlite3.Row) -> bool:
    """A chance alignment is `unlinked` without ever having been `linked`."""
    earlier = db.execute(
        """SELECT outcome, reason FROM decisions WHERE event_id = ? AND id < ?
        AND outcome IN ('linked', 'unlinked') ORDER BY id DESC""",
        (row["event_id"], row["id"]),
    )
    same = (each["outcome"] for each in earlier if _other(each) == _other(row))
    return next(same, None) == "linked"


def _other(link: sqlite3.Row) -> str:
    """The reason for a link opens with the other event's name."""
    return re.split(r", [+-]| is ", link["reason"])[0]


def _of_decision(db: sqlite3.Connection, row: sqlite3.Row) -> News:
    kind, title = _DECISIONS[row["outcome"]]
    event = Store(db).event(row["event_id"])
    name, other = row["event_id"] or "the telescope", _other(row)
    rehearsal, lines = event.rehearsal if event else None, (row["reason"],)
    if kind == "cancel" and (cut := cuts.message_of(db, row, rehearsal)):
        rehearsal, lines = cut["rehearsal"], (*lines, *cuts.describe(db, cut, name))
    return News(
        kind=kind,
        subjects=(name, other) if kind == "counterpart" else (name,),
        time=row["time"],
        title=title.format(name=name, other=other),
        lines=lines,
        outcome=row["outcome"] if kind in ("counterpart", "approval", "report") else "",
        rehearsal=bool(rehearsal),
        plan_id=event.progress.preview_id if event and kind == "approval" else None,
    )


def _of_plan(row: sqlite3.Row) -> News | None:
    body = json.loads(row["body"])
    replaced, effective = ", ".join(body["supersedes"]), body["effective_from"]
    # Not validated as a Plan: that would hold the interpreter for longer, and could fail.
    plan, lines, subjects = body["plan"], [], []
    for part in plan.get("events") or [plan | {"event_id": row["event_id"]}]:
        event_id = part["event_id"]
        if seen := [o for o in plan["observations"] if o.get("event_id") in (event_id, None)]:
            what = "covered" if part["problem"] == 1 else "chance of detection"
            exposures = f"{len(seen)} exposures from {seen[0]['start']}"
            lines.append(f"{event_id}: {exposures}, {part['objective']:.1%} {what}")
            subjects.append(event_id)
    if not subjects:  # A parking slew goes with a cancel, which is told from its decision.
        return None
    lines.append(f"Plan {row['plan_id']} takes effect at {effective}.")
    lines += [f"It supersedes {replaced}."] if replaced else []
    return News(
        kind="plan",
        subjects=tuple(subjects),
        title=f"plan for {', '.join(subjects)}",
        lines=tuple(lines),
        plan_id=row["plan_id"],
        time=row["closed_at"],
        rehearsal=row["rehearsal"],
    )
