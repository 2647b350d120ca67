"""The daemon's whole memory. Nothing that matters after a restart is held anywhere else."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeVar

from pydantic import ValidationError

from slewth.base.errors import one_line
from slewth.base.files import digest
from slewth.campaign.forecast.facts import Facts, Sent
from slewth.campaign.state.changes import Changes
from slewth.campaign.state.event import Event
from slewth.service.state.latches import Latches
from slewth.service.state.messages import Messages, Outgoing

__all__ = ["Outgoing", "Store"]

Document = TypeVar("Document", Event, Facts)


def _parsed(model: type[Document], text: str) -> Document:
    try:
        return model.model_validate_json(text)
    except ValidationError as error:
        cause = error.errors()[0]["msg"]
        raise sqlite3.DatabaseError(f"a stored {model.__name__} is unreadable: {cause}") from None


@lru_cache(512)
def _last_read(event_id: str) -> dict[str, Event]:
    """One version of each event, by its text."""
    return {}


def _event(event_id: str, text: str) -> Event:
    known = _last_read(event_id)
    if (event := known.get(text)) is None:
        known.clear()
        event = known[text] = _parsed(Event, text)
    return event


class Store:
    """Methods that write must be called inside `transaction`."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection
        self.commits = 0
        self.latches = Latches(connection)
        self.messages = Messages(connection)
        self._known: dict[bool, dict[str, Sent]] = {False: {}, True: {}}

    @property
    def changes(self) -> int:
        """Counts this connection's writes. Nothing else writes events or facts."""
        return self._db.total_changes

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self._db:
            yield
        self.commits += 1

    def add_notice(self, data: bytes, origin: str, now: float, is_report: bool = False) -> None:
        """Does nothing if this very message, by bytes and origin, is here already."""
        sha256 = digest(data)
        added = self._db.execute(
            """INSERT OR IGNORE INTO notices (origin, sha256, received_at, is_report)
            VALUES (?, ?, ?, ?)""",
            (origin, sha256, now, is_report),
        )
        if added.rowcount:
            self.put_blob(sha256, data, now)

    def add_heard_notice(self, data: bytes, origin: str, summary: str, now: float) -> int:
        self.add_notice(data, origin, now)
        query = "SELECT id FROM notices WHERE sha256 = ? AND origin = ?"
        self.mark_heard(notice_id := self._one(query, digest(data), origin)[0], summary)
        return notice_id

    def unheard_notice(self, is_report: bool = False) -> sqlite3.Row | None:
        """The oldest, with `original`: the first notice that had the same bytes."""
        return self._one(
            """SELECT *, (
                SELECT min(id) FROM notices WHERE sha256 = n.sha256 AND is_report = ?1
            ) AS original FROM notices AS n WHERE NOT is_heard AND is_report = ?1 ORDER BY id""",
            is_report,
        )

    def origins(self) -> Iterator[tuple[str, str]]:
        """Of every notice, oldest first, with its digest."""
        return self._db.execute("SELECT origin, sha256 FROM notices ORDER BY id")

    def mark_heard(self, notice_id: int, summary: str | None) -> None:
        self._db.execute(
            "UPDATE notices SET is_heard = 1, summary = ? WHERE id = ?", (summary, notice_id)
        )

    def event_id_of_notice(self, notice_id: int) -> str | None:
        row = self._one("SELECT event_id FROM decisions WHERE notice_id = ?", notice_id)
        return row and row[0]

    def put_blob(self, key: str, data: bytes, now: float) -> None:
        self._db.execute("INSERT OR REPLACE INTO blobs VALUES (?, ?, ?)", (key, now, data))

    def has_blob(self, key: str) -> bool:
        return self._one("SELECT 1 FROM blobs WHERE key = ?", key) is not None

    def blob(self, key: str) -> bytes | None:
        row = self._one("SELECT data FROM blobs WHERE key = ?", key)
        return row and row[0]

    def prune_blobs(self, before: float) -> int:
        """All that an open event names stays: its maps, its counterparts' and its preview."""
        return self._db.execute(
            """DELETE FROM blobs WHERE stored_at < ?
            AND key NOT IN (SELECT sha256 FROM notices WHERE NOT is_heard)
            AND NOT EXISTS (SELECT 1 FROM events WHERE is_open AND instr(document, key))
            AND NOT EXISTS (SELECT 1 FROM requests WHERE instr(details, key))""",
            (before,),
        ).rowcount

    def event(self, event_id: str) -> Event | None:
        return next(iter(self._events("id = ?", event_id)), None)

    def event_of(self, trigger_key: str) -> Event | None:
        where = "id = (SELECT event_id FROM triggers WHERE key = ?)"
        return next(iter(self._events(where, trigger_key)), None)

    def events_between(self, start: float, end: float) -> list[Event]:
        return self._events("time BETWEEN ? AND ? ORDER BY time", start, end)

    def open_events(self) -> list[Event]:
        return self._events("is_open")

    def has_messages_for(self, event_id: str) -> bool:
        return self._one("SELECT 1 FROM message_events WHERE event_id = ?", event_id) is not None

    def facts(self, rehearsal: bool) -> Facts:
        row = self._one("SELECT document FROM timelines WHERE rehearsal = ?", rehearsal)
        return self.with_sequences(_parsed(Facts, row[0])) if row else Facts(rehearsal=rehearsal)

    def with_sequences(self, facts: Facts) -> Facts:
        """Successive facts share the messages that have not changed."""
        known, messages = self._known[facts.rehearsal], []
        for each in facts.messages:
            old = known.get(each.id)
            new = each.but(sequence=old.sequence if old else self.messages.sequence(each.id))
            messages.append(old if old and old == new else new)
        self._known[facts.rehearsal] = {each.id: each for each in messages}
        return facts.but(messages=tuple(messages))

    def next_serial(self) -> int:
        """Spool names go on rising even past messages that this database has never had."""
        own = self._one("SELECT max(serial) FROM messages")[0]
        return max(own or 0, self.fact("last_serial") or 0) + 1

    def apply(self, changes: Changes, body: bytes | None, now: float) -> None:
        """`body` is the message that `changes.send` stands for."""
        self._db.executemany(
            "INSERT INTO decisions VALUES (NULL, ?, ?, ?, ?, ?)",
            [
                (now, d.notice_id, d.event_id, d.outcome, one_line(d.reason))
                for d in changes.decisions
            ],
        )
        for event in changes.events:
            row = (event.id, event.time, event.is_open, event.model_dump_json())
            self._db.execute("INSERT OR REPLACE INTO events VALUES (?, ?, ?, ?)", row)
            triggers = [(trigger.key, trigger.id, event.id) for trigger in event.triggers]
            self._db.executemany("INSERT OR REPLACE INTO triggers VALUES (?, ?, ?)", triggers)
        if changes.send and body:
            self.messages.add(changes.send, body)
        if facts := changes.facts:
            query = "INSERT OR REPLACE INTO timelines VALUES (?, ?)"
            self._db.execute(query, (facts.rehearsal, facts.model_dump_json()))
            self.messages.update(facts.messages, now)
        if plan := changes.preview:
            self.put_blob(plan.plan_id, plan.model_dump_json().encode(), now)

    def last_good_input(self, name: str) -> bytes | None:
        row = self._one("SELECT CAST(text AS BLOB) FROM inputs WHERE name = ?", name)
        return row and row[0]

    def last_good_inputs(self) -> list[tuple[str, bytes]]:
        return self._db.execute("SELECT name, CAST(text AS BLOB) FROM inputs").fetchall()

    def put_input(self, name: str, data: bytes | None, replacing: str) -> None:
        self._db.execute("DELETE FROM inputs WHERE name IN (?, ?)", (name, replacing))
        if data is not None:
            self._db.execute("INSERT INTO inputs VALUES (?, ?)", (name, data))

    def fact(self, name: str) -> Any:
        row = self._one("SELECT value FROM facts WHERE name = ?", name)
        return row and row[0]

    def put_fact(self, name: str, value: str | float) -> None:
        self._db.execute("INSERT OR REPLACE INTO facts VALUES (?, ?)", (name, value))

    def add_request(
        self, command: str, event_id: str, who: str, now: float, details: str | None = None
    ) -> None:
        row = (command, event_id, who, now, details)
        self._db.execute("INSERT INTO requests VALUES (NULL, ?, ?, ?, ?, ?)", row)

    def oldest_request(self) -> sqlite3.Row | None:
        return self._one("SELECT * FROM requests ORDER BY id")

    def has_request(self, command: str) -> bool:
        return self._one("SELECT 1 FROM requests WHERE command = ?", command) is not None

    def remove_request(self, request_id: int) -> None:
        self._db.execute("DELETE FROM requests WHERE id = ?", (request_id,))

    def _one(self, query: str, *values: object) -> Any:
        return self._db.execute(f"{query} LIMIT 1", values).fetchone()

    def _events(self, where: str, *values: object) -> list[Event]:
        rows = self._db.execute(f"SELECT id, document FROM events WHERE {where}", values)
        return [_event(*row) for row in rows]
