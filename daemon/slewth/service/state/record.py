"""What was sent, the facts, and what operators said, in plain files that outlive the database."""

import json
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from slewth.base.files import digest, write_atomically
from slewth.campaign.forecast.facts import Facts
from slewth.service.state.messages import Outgoing
from slewth.service.state.store import Store

_MESSAGE = re.compile(r"(\d{10,})-(\w+)\.(sent|doubtful)")


@dataclass(frozen=True)
class Entry:
    serial: int
    message_id: str
    state: str
    path: Path


@dataclass(frozen=True)
class Word:
    """An operator's word on one event. The database that has heard it has the fact `name`."""

    name: str
    command: str
    event_id: str
    who: str
    asked_at: float
    details: str | None = None
    """Of a request, which makes its own event."""

    @classmethod
    def new(cls, command: str, event_id: str, who: str, details: str | None = None) -> "Word":
        name = f"{time.time_ns():020}-{uuid.uuid4().hex[:8]}.word"
        return cls(name, command, event_id, who, time.time(), details)

    def applies(self, store: Store) -> bool:
        return self.command in ("request", "withdraw") or store.event(self.event_id) is not None

    def ask(self, store: Store) -> None:
        store.add_request(self.command, self.event_id, self.who, self.asked_at, self.details)
        store.put_fact(self.name, True)


class SentRecord:
    def __init__(self, state_directory: Path) -> None:
        self.directory = state_directory / "record"
        self._seal, self._stamp = self.directory / "identity", self.directory / "sealed_at"
        self._facts = self.directory / "facts.json", self.directory / "rehearsal_facts.json"

    @property
    def identity(self) -> str | None:
        """The database's, as long as the record is known to lack no message."""
        with suppress(OSError, ValueError):
            return self._seal.read_text().strip() or None
        return None

    @property
    def is_a_copy(self) -> bool:
        """It has come out of a backup, and may lack what came later. No copy keeps a ctime."""
        with suppress(OSError):
            return self._stamp.read_text() != str(self._seal.stat().st_ctime_ns)
        return False

    def seal(self, identity: str) -> None:
        write_atomically(self._seal, identity.encode())
        write_atomically(self._stamp, str(self._seal.stat().st_ctime_ns).encode())

    def keep_facts(self, facts: Facts) -> None:
        write_atomically(self._facts[facts.rehearsal], facts.model_dump_json().encode())

    def facts(self, rehearsal: bool) -> Facts | None:
        """Without their sequences."""
        with suppress(OSError, ValueError):
            return Facts.model_validate_json(self._facts[rehearsal].read_bytes())
        return None

    def unseal(self) -> None:
        with suppress(OSError):
            self._seal.unlink()

    def keep_inputs(self, store: Store) -> None:
        """The last good version of each watched file. Without it a bad one would stop a start."""
        inputs = {
            f"{name}.input": data for name, data in store.last_good_inputs() if name.isidentifier()
        }
        for path in self.directory.glob("*.input"):
            if path.name not in inputs:
                path.unlink()
        for name, data in inputs.items():
            write_atomically(self.directory / name, data)

    def restore_inputs(self, store: Store) -> None:
        kept = self.facts(rehearsal=False)
        if kept and kept.revision > store.facts(rehearsal=False).revision:
            with store.transaction():
                for path in self.directory.glob("*.input"):
                    store.put_input(path.stem, path.read_bytes(), replacing=path.stem)

    def add(self, message: Outgoing, state: str = "doubtful") -> None:
        """To be called before it is sent."""
        write_atomically(self._path(message, state), message.body)

    def mark_sent(self, message: Outgoing) -> None:
        with suppress(OSError):  # A message in doubt is the safe mistake.
            self._path(message, "doubtful").replace(self._path(message, "sent"))

    def remove(self, message: Outgoing) -> None:
        """One that the queue has refused."""
        with suppress(OSError):
            self._path(message, "doubtful").unlink()

    def set_aside_unreadable(self, entries: list[Entry], readable_ids: set[str]) -> None:
        for entry in (each for each in entries if each.message_id not in readable_ids):
            entry.path.rename(entry.path.with_suffix(".unreadable"))

    def entries(self) -> list[Entry]:
        """In order of sending. If a message is here twice, as sent comes last."""
        matches = ((_MESSAGE.fullmatch(path.name), path) for path in self._files())
        return [Entry(int(match[1]), match[2], match[3], path) for match, path in matches if match]

    def add_word(self, word: Word, skymap: bytes | None = None) -> None:
        if skymap:
            write_atomically((self.directory / word.name).with_suffix(".fits"), skymap)
        fields = [
            word.command,
            word.event_id,
            word.who,
            word.asked_at,
            *filter(None, [word.details]),
        ]
        write_atomically(self.directory / word.name, json.dumps(fields).encode())

    def repeat(self, word: Word, store: Store) -> None:
        with suppress(FileNotFoundError):
            skymap = (self.directory / word.name).with_suffix(".fits").read_bytes()
            store.put_blob(digest(skymap), skymap, word.asked_at)
        word.ask(store)

    def words_to_repeat(self, store: Store) -> list[Word]:
        """Those that the database lacks, and any later of the same event, to keep their order."""
        words: list[Word] = []
        for word in self._words():
            if not store.fact(word.name) or word.event_id in (each.event_id for each in words):
                words.append(word)
        return words

    def _words(self) -> Iterator[Word]:
        for path in self._files():
            if path.suffix == ".word":
                with suppress(OSError, ValueError, TypeError):
                    yield Word(path.name, *json.loads(path.read_bytes()))

    def prune(self, older_than_s: float) -> None:
        """The last message stays, for its serial."""
        kept = {
            self._seal,
            self._stamp,
            *self._facts,
            *self.directory.glob("*.input"),
            *(entry.path for entry in self.entries()[-1:]),
        }
        for path in set(self._files()) - kept:
            with suppress(OSError):
                if path.stat().st_mtime < time.time() - older_than_s:
                    path.unlink()

    def _files(self) -> list[Path]:
        return sorted(self.directory.iterdir()) if self.directory.is_dir() else []

    def _path(self, message: Outgoing, state: str) -> Path:
        return self.directory / f"{message.serial:010}-{message.id}.{state}"
