"""The table of messages: every one that was written, with its bytes and what became of it."""

import json
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

from pydantic import TypeAdapter, ValidationError

from slewth.campaign.forecast.facts import Sent
from slewth.campaign.forecast.sequence import Sequence
from slewth.campaign.state.changes import Send
from slewth.planning.plan import Plan
from slewth.planning.strategy import Strategy
from slewth.spacecraft.mission import AnyMission
from slewth.uplink.messages import CancelMessage, Message, PlanMessage

_MISSION: TypeAdapter[AnyMission] = TypeAdapter(AnyMission)

IS_OUT = "state IN ('sent', 'doubtful')"
"""In SQL: it is on the queue, or may be."""


@dataclass(frozen=True)
class Outgoing:
    serial: int
    id: str
    type: str
    event_id: str
    plan_id: str | None
    rehearsal: bool
    caused_at: float
    localisation: str | None
    """As JSON, the `Place` that each of its events was planned on."""
    body: bytes


@dataclass(frozen=True)
class Found:
    """A message, as the record or the queue has it."""

    message: PlanMessage | CancelMessage
    body: bytes
    serial: int | None = None
    state: str = "sent"

    @classmethod
    def of(cls, body: bytes, serial: int | None = None, state: str = "sent") -> Self | None:
        try:
            form = PlanMessage if json.loads(body)["type"] == "plan" else CancelMessage
            return cls(form.model_validate_json(body), body, serial, state)
        except (ValueError, LookupError, TypeError, RecursionError):
            return None

    @property
    def plan(self) -> Plan | None:
        return self.message.plan if isinstance(self.message, PlanMessage) else None


@lru_cache(16)
def _sequence(plan: str) -> Sequence:
    """The page opens the database afresh for every visit."""
    parsed = Plan.model_validate_json(plan)
    mission = _mission(parsed.mission.model_dump_json())
    events = tuple(part.but(strategy=_one_copy(part.strategy)) for part in parsed.events)
    return Sequence(parsed.but(mission=mission, strategy=_one_copy(parsed.strategy), events=events))


@lru_cache(32)
def _one_copy(strategy: Strategy) -> Strategy:
    return strategy


@lru_cache(4)
def _mission(text: str) -> AnyMission:
    """One copy for all plans: it is most of a short one."""
    return _MISSION.validate_json(text)


class Messages:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def by_id(self, message_id: str) -> Outgoing | None:
        return self._first("id = ?", message_id)

    def without_products(self) -> Outgoing | None:
        return self._first("needs_products ORDER BY serial")

    def mark_products_made(self, message_id: str) -> None:
        self._db.execute("UPDATE messages SET needs_products = 0 WHERE id = ?", (message_id,))

    def fates(self, where: str = "1", *values: object) -> list[sqlite3.Row]:
        """All but the bytes, in the order written."""
        columns = "serial, id, type, event_id, plan_id, rehearsal, state, verdict, verdict_at"
        query = f"SELECT {columns}, issued_at FROM messages WHERE {where} ORDER BY serial"
        return self._db.execute(query, values).fetchall()

    def sequence(self, message_id: str) -> Sequence | None:
        query = "SELECT json_extract(CAST(body AS TEXT), '$.plan') FROM messages WHERE id = ?"
        row = self._db.execute(query, (message_id,)).fetchone()
        try:
            return _sequence(row[0]) if row and row[0] else None
        except ValidationError:
            raise sqlite3.DatabaseError(f"the stored message {message_id} is unreadable") from None

    def add(self, send: Send, body: bytes) -> None:
        places = {name: place.model_dump(mode="json") for name, place in send.places.items()}
        plan = send.content if isinstance(send.content, Plan) else None
        details = send.serial, "waiting", send.caused_at, None, json.dumps(places), body
        self._insert(send.header, plan, send.event_ids, *details)

    def put_back(self, found: Found) -> None:
        message, plan = found.message, found.plan
        serial = None if self.fates("serial = ?", found.serial) else found.serial
        names = {message.event_id, *(part.event_id for part in (plan.events if plan else ()))}
        details = serial, found.state, message.issued_at, message.issued_at, None, found.body
        self._insert(message, plan, names, *details)

    def update(self, messages: Iterable[Sent], now: float) -> None:
        self._db.executemany(
            """UPDATE messages SET state = ?2, verdict = ?3, verdict_at = ?4,
            closed_at = CASE WHEN state = 'waiting' THEN ?5 ELSE closed_at END,
            needs_products = needs_products OR (state != ?2 AND ?2 = 'sent' AND type = 'plan')
            WHERE id = ?1 AND (state != ?2 OR verdict_at IS NOT ?4 OR verdict IS NOT ?3)""",
            [(each.id, each.state, each.verdict, each.verdict_at, now) for each in messages],
        )

    def put_verdict(self, message_id: str, verdict: str, issued_at: float) -> None:
        query = "UPDATE messages SET verdict = ?, verdict_at = ? WHERE id = ?"
        self._db.execute(query, (verdict, issued_at, message_id))

    def _first(self, where: str, *values: object) -> Outgoing | None:
        columns = ", ".join(Outgoing.__dataclass_fields__)
        row = self._db.execute(f"SELECT {columns} FROM messages WHERE {where} LIMIT 1", values)
        return next((Outgoing(*each) for each in row), None)

    def _insert(
        self, header: Message, plan: Plan | None, event_ids: set[str], *details: object
    ) -> None:
        self._db.execute(
            """INSERT INTO messages (
                serial, state, caused_at, closed_at, localisation, body, id, type, event_id,
                plan_id, rehearsal, issued_at, effective_from, needs_products
            ) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 0)
            ON CONFLICT (id) DO UPDATE SET state = excluded.state""",
            (
                *details, header.message_id, "plan" if plan else "cancel", header.event_id,
                plan and plan.plan_id, header.rehearsal, header.issued_at, header.effective_from,
            ),
        )  # fmt: skip
        pairs = [(header.message_id, event_id) for event_id in event_ids]
        self._db.executemany("INSERT OR IGNORE INTO message_events VALUES (?, ?)", pairs)
