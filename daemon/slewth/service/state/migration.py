"""Upgrades an earlier release's database, and keeps the copy that going back takes."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from slewth.base.errors import InputError
from slewth.service.monitoring.logs import Log
from slewth.service.state import database
from slewth.service.state.damage import find_damage, is_damage

KEPT = "before-upgrade.db"


def upgrade(directory: Path, log: Log) -> None:
    """Only under the daemon's lock, or an earlier release could be running on it."""
    if not database.is_outdated(directory):
        return
    path, kept = directory / database.DATABASE_FILE, directory / KEPT
    for draft in directory.glob(f".{KEPT}.*"):  # Of a start that was killed while it copied.
        draft.unlink()

    def keep_a_copy() -> None:
        try:
            with closing(sqlite3.connect(database.read_only_uri(directory), uri=True)) as reader:
                database.copy(reader, kept)
        except (sqlite3.OperationalError, OSError) as error:
            size = f"{path.stat().st_size // 2**20 + 1} MiB"
            raise _failure(path, f"its copy, of {size}, cannot be written: {error}") from None
        log.info("database_copied", path=str(kept), schema=database.schema_of(connection, path))

    with closing(sqlite3.connect(path, timeout=10)) as connection:
        connection.execute("PRAGMA synchronous = FULL")
        migrate_whole(connection, path, first=keep_a_copy)
    log.info("database_upgraded", schema=database.SCHEMA_VERSION)


def migrate_whole(
    connection: sqlite3.Connection, path: Path, first: Callable[[], None] = lambda: None
) -> None:
    """All steps or none. No command can store a request between `first` and the steps."""
    try:
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            first()
            database.migrate(connection)
            # Not `Damaged`: the database was sound, and the daemon must not begin a new one.
            if cause := find_damage(connection, is_hurried=True):
                raise _failure(path, cause)
    except sqlite3.Error as error:
        raise (database.damaged if is_damage(error) else _failure)(path, error) from None


def _failure(path: Path, cause: object) -> InputError:
    return InputError(f"cannot upgrade {path}, which is unchanged: {cause}")
