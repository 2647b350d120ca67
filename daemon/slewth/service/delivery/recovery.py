"""At each start, the database is held against the record and the queue before anything is sent."""

import json
import time
from concurrent.futures import Future
from pathlib import Path

from slewth.base.errors import InputError
from slewth.base.files import read_bytes
from slewth.campaign.commanding import delivery
from slewth.campaign.forecast.facts import Facts
from slewth.campaign.state.changes import Changes
from slewth.service.background import in_background
from slewth.service.delivery.contract import Destination
from slewth.service.delivery.reading_back import MAX_MESSAGE_BYTES, ReadBack
from slewth.service.delivery.restored_facts import restored_facts
from slewth.service.monitoring.alarms import Alarms
from slewth.service.state.ledger import Ledger
from slewth.service.state.messages import IS_OUT, Found
from slewth.service.state.record import SentRecord

_RETRY_S = 1.0
_IN_FLIGHT_S = 60.0
"""For so long, a message that was cut off on its way may yet reach the queue."""
_ADVICE = (
    "no plan is sent until an operator has made sure of what is in force (`slewth cancel --all`) "
    "and has run `slewth acknowledge state_lost`"
)


class Recovery:
    def __init__(
        self,
        ledger: Ledger,
        record: SentRecord,
        destination: Destination,
        products: Path,
        retention_s: float,
    ) -> None:
        self._ledger, self._store, self._record = ledger, ledger.store, record
        self._destination, self._products, self._retention_s = destination, products, retention_s
        self._entries, self._words = record.entries(), record.words_to_repeat(ledger.store)
        self._copies = [record.facts(rehearsal) for rehearsal in (False, True)]
        waiting = (board.facts.waiting for board in ledger.boards())
        tried = json.dumps([each.id for each in waiting if each and each.open_tries])
        self._own = self._store.messages.fates(f"{IS_OUT} OR instr(?, json_quote(id))", tried)
        self._put_back = 0
        self._doubt: str | None = None
        self._loss = self._sign_of_loss()
        self._take_from_the_record()  # At once, so that events heard again find their messages.
        self._started_at = ledger.now
        self._reading: Future[ReadBack] = in_background(self._read_back)
        self._read_at = time.monotonic()
        self._is_sealed = self.is_done = False

    @property
    def impediment(self) -> str | None:
        doubt = self._store.latches.standing().get("state_lost")
        return doubt and f"{doubt}; {_ADVICE}"

    @property
    def holds_up_news(self) -> bool:
        """The facts must not be changed before it is known what they are."""
        return not self.is_done and any(map(self._store.has_request, ("cancel_all", "withdraw")))

    def has_result(self) -> bool:
        reading = self._reading
        return not self.is_done and reading.done() and not isinstance(reading.exception(), OSError)

    def pursue(self) -> None:
        """Only once the clock has been checked, since what is past is taken on trust."""
        if self.has_result():
            self._reconcile(self._reading.result())
            self.is_done = True
        elif (
            not self.is_done
            and self._reading.done()
            and time.monotonic() - self._read_at > _RETRY_S
        ):
            self._reading, self._read_at = in_background(self._read_back), time.monotonic()
        self._repeat_words()

    def make_rounds(self, alarms: Alarms) -> None:
        impediment = self.impediment
        rebuilding = None if self.is_done else self._loss and f"{self._loss}; it is being rebuilt"
        if impediment and alarms.causes.get("state_lost") != impediment:
            alarms.causes.pop("state_lost", None)  # This cause calls for a person.
        alarms.set("state_lost", impediment or rebuilding)
        if self.is_done and not impediment and not self._is_sealed:
            self._is_sealed = True
            self._complete_the_record()

    def _sign_of_loss(self) -> str | None:
        if self._record.identity not in (None, self._store.fact("identity")):
            return "the database is not the one that the daemon last ran on"
        lacks_messages = {e.message_id for e in self._entries} - {row["id"] for row in self._own}
        lacks_words = any(word.applies(self._store) for word in self._words)
        is_older = lacks_messages or lacks_words or any(map(self._is_later, self._copies))
        return "the database is an older copy" if is_older else None

    def _is_later(self, copy: Facts | None) -> bool:
        return bool(copy and copy.revision > self._store.facts(copy.rehearsal).revision)

    def _take_from_the_record(self) -> None:
        own = {row["id"] for row in self._own}
        with self._store.transaction():
            for entry in (each for each in self._entries if each.message_id not in own):
                try:
                    found = Found.of(
                        read_bytes(entry.path, MAX_MESSAGE_BYTES), entry.serial, entry.state
                    )
                except InputError:
                    found = None
                if found:
                    self._store.messages.put_back(found)
                    self._put_back += 1
                else:
                    self._doubt = f"{entry.path} cannot be read"

    def _read_back(self) -> ReadBack:
        self._destination.probe()
        known = [(row["id"], row["serial"]) for row in self._own]
        known += [(entry.message_id, entry.serial) for entry in self._entries if not self._doubt]
        return self._destination.read_back({*dict(known)}, max(dict(known).values(), default=0))

    def _reconcile(self, queue: ReadBack) -> None:
        ledger, store = self._ledger, self._store
        # What is older than the database's last message is of an earlier life of the state.
        since = max((row["issued_at"] for row in self._own), default=0.0)
        unrecorded = [found for found in queue.found if found.message.issued_at >= since]
        with store.transaction():
            for found in unrecorded:
                store.messages.put_back(found)
        self._mind_what_is_unknown(queue, unrecorded)
        arrived = queue.seen_ids | {e.message_id for e in self._entries if e.state == "sent"}
        for board, copy in zip(ledger.boards(), self._copies, strict=True):
            if (facts := restored_facts(store, board, copy, arrived)) != board.facts:
                ledger.commit(Changes(facts=facts))
        self._clear_what_never_arrived(queue)
        if unrecorded or self._loss:
            cause = self._loss or "the queue has messages that the database does not know of"
            count = self._put_back + len(unrecorded)
            ledger.log.warning(
                "state_rebuilt", cause=cause, messages=count, requests=len(self._words)
            )
        if queue.is_unreadable:
            ledger.log.warning("queue_not_read_back", cause=queue.gap)

    def _clear_what_never_arrived(self, queue: ReadBack) -> None:
        """A queue loses its oldest first, so if it has an earlier message it would have this."""
        for board in self._ledger.boards():
            tried = board.facts.waiting
            if not (tried and tried.open_tries and tried.queued_at) or queue.gap:
                continue
            is_settled = tried.queued_at + _IN_FLIGHT_S < self._started_at
            has_earlier = any(each.id in queue.seen_ids for each in board.facts.messages[:-1])
            if is_settled and has_earlier and (message := self._store.messages.by_id(tried.id)):
                self._record.remove(message)
                self._ledger.commit(delivery.never_arrived(board))

    def _mind_what_is_unknown(self, queue: ReadBack, unrecorded: list[Found]) -> None:
        store, doubt = self._store, self._doubt
        stated = store.fact("is_doubt_stated")  # None in a database that has never had a record.
        is_vouched_for = bool(stated or (self._record.identity and not self._record.is_a_copy))
        is_first_record = stated is None and self._own
        if unrecorded or not (is_vouched_for or is_first_record):
            doubt = doubt or queue.gap
        known = {row["plan_id"] for row in (*self._own, *store.messages.fates(IS_OUT))}
        unknown = self._plans_with_products() - known if doubt or not is_vouched_for else set()
        if unknown:
            doubt = doubt or f"no message is known of the plan {max(unknown)}, which has products"
        if doubt:
            unknown |= {name for found in unrecorded for name in found.message.supersedes} - known
            self._record.unseal()
            store.latches.set("state_lost", f"what was sent is not all known: {doubt}")
        # With messages unaccounted for, only the time is sure to exceed their serials.
        serials = [queue.last_serial, *(entry.serial for entry in self._entries)]
        serials += [copy.last_serial for copy in self._copies if copy]
        with store.transaction():
            if unknown:
                store.put_fact("unknown_plan_ids", json.dumps(sorted(unknown)))
            if doubt:
                store.put_fact("is_doubt_stated", True)
                serials.append(int(self._ledger.now))
            store.put_fact("last_serial", max(*serials, store.fact("last_serial") or 0))
        self._record.set_aside_unreadable(
            self._entries, {row["id"] for row in store.messages.fates()}
        )

    def _plans_with_products(self) -> set[str]:
        folders = self._products.iterdir() if self._products.is_dir() else ()
        since = time.time() - self._retention_s
        recent = (each.name for each in folders if each.is_dir() and each.stat().st_mtime > since)
        return {name for name in recent if not self._store.has_blob(name)}  # No preview.

    def _repeat_words(self) -> None:
        """What operators said of an event holds again as soon as the event is known again."""
        requested: set[str] = set()
        for word in [*self._words]:
            if word.event_id in requested or word.applies(self._store):
                with self._store.transaction():
                    self._record.repeat(word, self._store)
                self._words.remove(word)
                requested.add(word.event_id)

    def _complete_the_record(self) -> None:
        store, record = self._store, self._record
        recorded = {entry.message_id for entry in record.entries()}
        recent = "issued_at >= ? OR serial = (SELECT max(serial) FROM messages)"
        try:
            for row in store.messages.fates(
                f"{IS_OUT} AND ({recent})", self._ledger.now - self._retention_s
            ):
                if row["id"] not in recorded and (message := store.messages.by_id(row["id"])):
                    record.add(message, row["state"])
            for board in self._ledger.boards():
                record.keep_facts(board.facts)
            record.keep_inputs(store)
            record.seal(store.fact("identity"))
            with store.transaction():
                store.put_fact("is_doubt_stated", False)
        except OSError as error:
            self._ledger.log.warning("record_failed", cause=str(error))
