"""Notices a database that is deleted or damaged, and puts a sound one in its place."""

import sqlite3
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import mkdtemp

from slewth.base.errors import InputError
from slewth.base.times import HOUR_S
from slewth.service.background import in_background
from slewth.service.monitoring.logs import Log
from slewth.service.state import database, migration
from slewth.service.state.damage import Damaged, find_damage, is_damage

_RESCUED = "rescued.db"
_HOPELESS_S = 5
"""Three failures within this are of the disk, and a fourth database would fare no better."""
_REST_FOR_EACH_SECOND_S = 200
"""Keeps the checks of a large database to a small share of the time."""

Marks = tuple[int, ...]


class Guard:
    def __init__(self, directory: Path, connection: sqlite3.Connection) -> None:
        self._directory, self._db = directory, connection
        self._path = directory / database.DATABASE_FILE
        if cause := find_damage(connection, is_hurried=True):
            raise database.damaged(self._path, cause)
        self._inodes = {name: self._inode(name) for name in database.FILES_IN_USE}
        self._marks = _marks(connection)
        self._check: Future[None] | None = None
        self._checked_as, self._checked_at, self._rest_until = 0, time.monotonic(), 0.0

    def make_rounds(self) -> None:
        """Raises Damaged. An open file outlives its name, so SQLite itself would go on unaware."""
        for name, inode in self._inodes.items():
            if self._inode(name) != inode:
                self._rescue()
                raise Damaged(f"{self._directory / name} was deleted or replaced while in use")
        now = time.monotonic()
        self._marks = tuple(map(max, self._marks, _marks(self._db)))
        if self._check is None:
            changed_ns = self._path.stat().st_mtime_ns
            is_due = changed_ns != self._checked_as or now - self._checked_at > HOUR_S
            if is_due and now >= self._rest_until:
                self._checked_as, self._checked_at = changed_ns, now
                self._check = in_background(partial(self._look_afresh, self._marks))
        elif self._check.done():
            check, self._check = self._check, None
            if isinstance(error := check.exception(), Damaged):
                raise error

    def _look_afresh(self, marks: Marks) -> None:
        """The daemon's own connection has pages in its cache that the disk may have lost."""
        began_s = time.thread_time()
        try:
            with database.read_only(self._directory) as connection:
                if any(now < before for now, before in zip(_marks(connection), marks, strict=True)):
                    raise database.damaged(self._path, "an older copy was written over it")
                if cause := find_damage(connection):
                    raise database.damaged(self._path, cause)
        finally:
            rest_s = _REST_FOR_EACH_SECOND_S * (time.thread_time() - began_s)
            self._rest_until = time.monotonic() + rest_s

    def _rescue(self) -> None:
        with suppress(sqlite3.Error, OSError, Damaged):  # The record of what was sent remains.
            database.copy(self._db, self._directory / _RESCUED)

    def _inode(self, name: str) -> int | None:
        try:
            return (self._directory / name).stat().st_ino
        except FileNotFoundError:
            return None


def run_on_sound_database(directory: Path, run: Callable[[str | None], None], log: Log) -> None:
    """Calls `run` again, with the cause, after damage: a daemon that is down cancels nothing."""
    damage, failures = None, []
    while True:
        with database.claim(directory):
            try:
                migration.upgrade(directory, log)
                return run(damage)
            except Damaged as error:
                cause = error
            except sqlite3.Error as error:
                if not is_damage(error):
                    raise InputError(f"cannot use the database in {directory}: {error}") from None
                cause = database.damaged(directory / database.DATABASE_FILE, error)
            failures.append(time.monotonic())
            if len(failures) >= 3 and failures[-1] - failures[-3] < _HOPELESS_S:
                raise cause
            damage = f"{cause}; {_replace_database(directory)}"
            log.error("database_replaced", cause=damage)


def _replace_database(directory: Path) -> str:
    """Once it is closed. Returns what was done, in words; nothing is deleted."""
    done = []
    if left := [path for name in database.PARTS if (path := directory / name).exists()]:
        aside = Path(mkdtemp(prefix=time.strftime("damaged-%Y%m%d-", time.gmtime()), dir=directory))
        for path in left:
            path.rename(aside / path.name)
        done.append(f"what was left of it is in {aside}")
    if (directory / _RESCUED).exists():
        (directory / _RESCUED).rename(directory / database.DATABASE_FILE)
        return "; ".join([*done, "it has been written again, whole, from the daemon's open file"])
    return "; ".join([*done, "a new one has been begun, without the history"])


def _marks(connection: sqlite3.Connection) -> Marks:
    """Counters that never fall."""
    tables = ("notices", "decisions", "messages")
    counters = ", ".join(f"(SELECT ifnull(max(rowid), 0) FROM {table})" for table in tables)
    return tuple(connection.execute(f"SELECT {counters}").fetchone())
