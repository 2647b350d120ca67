"""Where decisions take effect: stored in one transaction, then logged and counted."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from slewth.base.times import Clock
from slewth.campaign.settings.policy import Policy
from slewth.campaign.state.board import Board
from slewth.campaign.state.changes import Changes, Send
from slewth.service.monitoring.logs import Log
from slewth.service.monitoring.metrics import Metrics
from slewth.service.state.record import SentRecord
from slewth.service.state.store import Store
from slewth.uplink.messages import CancelMessage, plan_message

_LEVELS = dict.fromkeys(
    ("malformed", "map_failed", "withdrawn", "refused", "rejected", "lost"), "warning"
)
_LEVELS |= {"set_aside": "error"}


@dataclass
class Ledger:
    store: Store
    policy: Policy
    clock: Clock
    log: Log
    metrics: Metrics
    forms: tuple[str, ...] = ()
    record: SentRecord | None = None
    clock_doubt: Clock = float
    """How much later than `clock` it may be."""
    _boards: dict[bool, tuple[int, Board]] = field(default_factory=dict)

    @property
    def now(self) -> float:
        return round(self.clock(), 3)

    def board(self, rehearsal: bool) -> Board:
        changes, board = self._boards.get(rehearsal, (None, None))
        if board is None or changes != self.store.changes:
            board = self._stored_board(rehearsal)
            self._boards[rehearsal] = self.store.changes, board
        now = self.now
        return replace(
            board, policy=self.policy, now=now, latest=round(now + self.clock_doubt(), 3)
        )

    def boards(self) -> list[Board]:
        """The real spacecraft's first."""
        return [self.board(rehearsal) for rehearsal in (False, True)]

    def commit(self, changes: Changes, also: Callable[[], object] = lambda: None) -> None:
        body = self._encode(changes.send) if changes.send else None
        before = self._boards.get(False, (0, None))[1]
        if facts := changes.facts:
            changes = replace(changes, facts=facts.but(revision=facts.revision + 1))
        with self.store.transaction():
            self.store.apply(changes, body, self.now)
            also()
        if changes.facts and self.record:
            try:
                if (
                    not before
                    or before.facts.tables.circumstances != changes.facts.tables.circumstances
                ):
                    self.record.keep_inputs(self.store)
                self.record.keep_facts(changes.facts)
            except OSError as error:
                self.log.warning("record_failed", cause=str(error))
        for decision in changes.decisions:
            self.metrics.decisions.labels(decision.outcome).inc()
            getattr(self.log, _LEVELS.get(decision.outcome, "info"))(
                "decision",
                event_id=decision.event_id,
                decision=decision.outcome,
                reason=decision.reason,
                notice=decision.notice_id,
                **decision.details,
            )

    def _stored_board(self, rehearsal: bool) -> Board:
        store, facts = self.store, self.store.facts(rehearsal)
        events = {e.id: e for e in store.open_events() if e.rehearsal == rehearsal}
        plans = (each.sequence.plan for each in facts.messages if each.sequence)
        names = {part.event_id for plan in plans for part in plan.events}
        names |= {each.event_id for each in facts.messages}
        events |= {e.id: e for e in map(store.event, sorted(names - events.keys())) if e}
        return Board(facts, events, self.policy, 0.0, 0.0, store.next_serial())

    def _encode(self, send: Send) -> bytes:
        if isinstance(send.content, str):
            return (
                CancelMessage(**dict(send.header), reason=send.content).model_dump_json().encode()
            )
        return plan_message(send.header, send.content, self.forms).model_dump_json().encode()
