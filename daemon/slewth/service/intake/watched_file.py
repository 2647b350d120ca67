"""A file that operators replace while the daemon runs."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from slewth.base.errors import InputError, one_line
from slewth.base.files import MAX_TEXT_BYTES, read_bytes
from slewth.service.monitoring.alarms import Alarm
from slewth.service.state.store import Store

_SETTLING_S = 1.0
"""A file is read once it has stayed the same for this long, lest it be half written."""


class Objection(NamedTuple):
    """Why a sound version of a file is not to follow the old one unasked."""

    cause: str
    is_early: bool = False
    """Nothing is wrong with it, but its time has not come."""


@dataclass(frozen=True)
class FileKind:
    key: str
    """The configuration's key that names the file."""
    alarm: Alarm
    parse: Callable[[bytes, object], Any]
    log_event: str
    summary: Callable[[Any], dict[str, object]]
    objection: Callable[[Any, Any], Objection | None] = lambda old, new: None
    """Asked again for as long as it stands, since time may end it. `new` is None for no file."""
    max_bytes: int = MAX_TEXT_BYTES


class WatchedFile:
    """`content` is that of the last good version, which outlives restarts; or None, for no file."""

    def __init__(self, kind: FileKind, path: Path | None, store: Store) -> None:
        self.kind, self.path, self._store = kind, path, store
        self._seen = self._read_as = self._signature()
        self._seen_at = 0.0
        self._held: tuple[bytes | None, Any] | None = None
        """The bytes and the content of the version that is objected to."""
        self.is_early = False
        self.fault: str | None = None
        self.content: Any = None
        # Schema 1 kept it under its path.
        self._data = store.last_good_input(kind.key) or store.last_good_input(str(path))
        if self._data:
            with suppress(InputError):  # A later release may be stricter.
                self.content = self._parse(self._data)
        had_content = self.content is not None
        if not self._read() and not had_content:
            raise InputError(str(self.fault))
        self.was_dropped = had_content and self.content is None

    def refresh(self) -> bool:
        """Whether a new version has been taken."""
        if (signature := self._signature()) != self._seen:
            self._seen, self._seen_at = signature, time.monotonic()
        if time.monotonic() - self._seen_at < _SETTLING_S:
            return False
        if signature == self._read_as:
            return bool(self._held and self._offer(*self._held))
        is_taken = self._read()
        self._read_as = signature
        return is_taken

    def _read(self) -> bool:
        self._held, self.is_early = None, False
        try:
            data = read_bytes(self.path, self.kind.max_bytes) if self.path else None
            is_known = data == self._data and self.content is not None
            content = self.content if is_known else None if data is None else self._parse(data)
        except InputError as error:
            self.fault = str(error)
            self._store.latches.set(self.kind.alarm, None)
            return False
        return self._offer(data, content)

    def _offer(self, data: bytes | None, content: Any) -> bool:
        kind, latches = self.kind, self._store.latches
        is_change = self.content is not None and content is not self.content
        objection = kind.objection(self.content, content) if is_change else None
        if objection and not latches.take_acknowledgement(kind.alarm, objection.cause):
            case = "to have it now" if objection.is_early else "if that is meant"
            self.fault = f"{objection.cause} ({case}, run `slewth acknowledge {kind.alarm}`)"
            self._held, self.is_early = (data, content), objection.is_early
            latches.set(kind.alarm, objection.cause)
            return False
        latches.set(kind.alarm, None)
        with self._store.transaction():
            self._store.put_input(kind.key, data, replacing=str(self.path))
        self.content, self._data, self.fault = content, data, None
        self._held, self.is_early = None, False
        return True

    def _parse(self, data: bytes) -> Any:
        try:
            return self.kind.parse(data, self.path)
        except InputError:
            raise
        except Exception as error:  # Whatever a file does to its reader, the daemon goes on.
            raise InputError(one_line(f"{self.path} cannot be read: {error!r}", 300)) from None

    def _signature(self) -> tuple[int, ...] | None:
        with suppress(OSError, ValueError):
            if status := self.path and self.path.stat():
                return status.st_ino, status.st_ctime_ns, status.st_size
        return None
