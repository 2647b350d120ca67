"""The SQLite database: its schema, its lock, and how it is opened and copied."""

import fcntl
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO

from slewth.base.errors import InputError
from slewth.service.state import upgrades
from slewth.service.state.damage import Damaged, find_damage, is_damage

DATABASE_FILE = "slewth.db"
LOCK_FILE = "lock"
PARTS = tuple(DATABASE_FILE + suffix for suffix in ("", "-wal", "-shm"))
FILES_IN_USE = (*PARTS, LOCK_FILE)

# The schema's version is the number of these that have run. Never edit one; add the next.
_MIGRATIONS = (
    """
    CREATE TABLE notices (
        id INTEGER PRIMARY KEY, origin TEXT NOT NULL, sha256 TEXT NOT NULL,
        received_at REAL NOT NULL, is_heard INTEGER NOT NULL DEFAULT 0, summary TEXT,
        UNIQUE (sha256, origin)
    );
    CREATE INDEX unheard_notices ON notices (id) WHERE NOT is_heard;
    CREATE TABLE blobs (key TEXT PRIMARY KEY, stored_at REAL NOT NULL, data BLOB NOT NULL);
    CREATE INDEX blobs_by_age ON blobs (stored_at);
    CREATE TABLE decisions (
        id INTEGER PRIMARY KEY, time REAL NOT NULL, notice_id INTEGER, event_id TEXT,
        outcome TEXT NOT NULL, reason TEXT NOT NULL
    );
    CREATE INDEX decisions_by_event ON decisions (event_id);
    CREATE INDEX decisions_by_notice ON decisions (notice_id);
    CREATE TABLE events (
        id TEXT PRIMARY KEY, time REAL NOT NULL, is_open INTEGER NOT NULL, document TEXT NOT NULL
    );
    CREATE INDEX events_by_time ON events (time);
    CREATE INDEX open_events ON events (id) WHERE is_open;
    CREATE TABLE triggers (key TEXT PRIMARY KEY, id TEXT NOT NULL, event_id TEXT NOT NULL);
    CREATE TABLE timelines (rehearsal INTEGER PRIMARY KEY, document TEXT NOT NULL);
    CREATE TABLE messages (
        serial INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, type TEXT NOT NULL,
        event_id TEXT NOT NULL, plan_id TEXT, rehearsal INTEGER NOT NULL, state TEXT NOT NULL,
        caused_at REAL NOT NULL, issued_at REAL NOT NULL, effective_from REAL NOT NULL,
        closed_at REAL, needs_products INTEGER NOT NULL, localisation TEXT, body BLOB NOT NULL
    );
    CREATE INDEX messages_by_plan ON messages (plan_id);
    CREATE INDEX messages_by_event ON messages (event_id);
    CREATE INDEX messages_without_products ON messages (serial) WHERE needs_products;
    CREATE TABLE inputs (name TEXT PRIMARY KEY, text TEXT NOT NULL);
    CREATE TABLE requests (id INTEGER PRIMARY KEY, command TEXT NOT NULL, event_id TEXT NOT NULL);
    """,
    """
    CREATE TABLE facts (name TEXT PRIMARY KEY, value NOT NULL);
    INSERT INTO facts VALUES ('identity', lower(hex(randomblob(16))));
    CREATE TABLE latches (
        id INTEGER PRIMARY KEY, alarm TEXT NOT NULL, cause TEXT NOT NULL,
        is_current INTEGER NOT NULL DEFAULT 1, acknowledged_by TEXT, acknowledged_at REAL
    );
    """,
    """
    ALTER TABLE notices ADD is_report INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE requests ADD who TEXT;
    ALTER TABLE requests ADD asked_at REAL;
    ALTER TABLE requests ADD details TEXT;
    ALTER TABLE messages ADD keep_until REAL;
    ALTER TABLE messages ADD verdict TEXT;
    ALTER TABLE messages ADD verdict_at REAL;
    CREATE TABLE message_events (
        message_id TEXT NOT NULL, event_id TEXT NOT NULL, PRIMARY KEY (event_id, message_id)
    );
    INSERT INTO message_events SELECT id, event_id FROM messages;
    UPDATE messages
    SET localisation = json_object(event_id, json_object('localisation', json(localisation)))
    WHERE localisation IS NOT NULL;
    UPDATE events SET document = still_settled(document) WHERE is_open;
    UPDATE timelines SET document = with_events_on_pieces(document, (
        SELECT json_group_object(plan_id, json_extract(CAST(body AS TEXT), '$.plan'))
        FROM messages WHERE instr(timelines.document, plan_id)
    ));
    """,
    """
    UPDATE events SET document = with_progress(document);
    WITH known (time) AS (SELECT max(
        (SELECT ifnull(max(time), 0) FROM decisions),
        (SELECT ifnull(max(closed_at), 0) FROM messages)
    ))
    UPDATE timelines SET document = as_facts(document, (SELECT time FROM known), (
        SELECT json_group_array(json_object(
            'serial', serial, 'id', id, 'event_id', event_id, 'state', state, 'verdict', verdict,
            'verdict_at', verdict_at, 'queued_at', closed_at,
            'header', json_extract(
                CAST(body AS TEXT), '$.issued_at', '$.effective_from', '$.supersedes',
                '$.plan.opening.time'
            )
        )) FROM messages WHERE rehearsal = timelines.rehearsal AND serial >= (
            SELECT min(serial) FROM messages WHERE rehearsal = timelines.rehearsal AND (
                state = 'waiting' OR instr(timelines.document, plan_id)
                OR keep_until > (SELECT time FROM known)
            )
        )
    ), (SELECT ifnull(max(serial), 0) FROM messages WHERE rehearsal = timelines.rehearsal));
    """,
)
SCHEMA_VERSION = len(_MIGRATIONS)


def claim(directory: Path) -> IO[bytes]:
    """Keeps a second daemon out for as long as the returned file is open."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
        lock = (directory / LOCK_FILE).open("ab")
    except OSError as error:
        raise InputError(f"cannot use the state directory {directory}: {error.strerror}") from None
    for _ in range(10):  # `is_daemon_running` holds the lock for an instant.
        if _takes(lock, fcntl.LOCK_EX):
            return lock
        time.sleep(0.05)
    lock.close()
    raise InputError(f"another daemon is running on the state in {directory}")


def is_daemon_running(directory: Path) -> bool:
    try:
        with (directory / LOCK_FILE).open("rb") as lock:
            return not _takes(lock, fcntl.LOCK_SH)
    except FileNotFoundError:
        return False


@contextmanager
def opened(directory: Path) -> Iterator[sqlite3.Connection]:
    """For commands: whatever is wrong with the database, now or in use, is one InputError."""
    path = directory / DATABASE_FILE
    try:
        with closing(connect(directory, create=False)) as connection:
            if cause := find_damage(connection, is_hurried=True):
                raise damaged(path, cause)
            yield connection
    except sqlite3.Error as error:
        raise _refusal(path, error) from None


@contextmanager
def read_only(directory: Path) -> Iterator[sqlite3.Connection]:
    """At whichever schema it has, since an earlier release may be running on it."""
    path = directory / DATABASE_FILE
    if not exists(directory):
        raise _absence(path)
    try:
        with closing(sqlite3.connect(read_only_uri(directory), uri=True)) as connection:
            yield connection
    except sqlite3.Error as error:
        raise _refusal(path, error) from None


def read_only_uri(directory: Path) -> str:
    return f"{(directory / DATABASE_FILE).absolute().as_uri()}?mode=ro"


def exists(directory: Path) -> bool:
    path = directory / DATABASE_FILE
    return path.exists() and path.stat().st_size > 0


def copy(connection: sqlite3.Connection, path: Path) -> None:
    """One moment's state, at any schema, as one file that appears only once it is sound."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with closing(sqlite3.connect(draft)) as target:
            connection.backup(target)
            target.execute("PRAGMA journal_mode = DELETE")
            if cause := find_damage(target, is_upgraded=_version(target) == SCHEMA_VERSION):
                raise Damaged(f"the database is damaged, so no copy was made: {cause}")
        draft.replace(path)
        directory = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(directory)  # Or a power cut could take the name back.
        finally:
            os.close(directory)
    finally:
        draft.unlink(missing_ok=True)


def damaged(path: Path, cause: object) -> Damaged:
    return Damaged(f"the database {path} is damaged: {cause}")


def connect(directory: Path | None, create: bool = True) -> sqlite3.Connection:
    """Refuses any schema but this release's. Without a directory, a database in memory."""
    path = directory / DATABASE_FILE if directory else None
    try:
        if directory and not create and not exists(directory):
            raise _absence(path)
        connection = sqlite3.connect(path or ":memory:", timeout=1 if create else 10)
        try:
            _prepare(connection, path, create)
        except Exception:
            connection.close()
            raise
    except (sqlite3.Error, OSError) as error:
        raise _refusal(path, error) from None
    return connection


def schema_of(connection: sqlite3.Connection, path: Path | None) -> int:
    if (version := _version(connection)) > SCHEMA_VERSION:
        raise InputError(f"{path} has schema {version}, from a newer Slewth; upgrade")
    return version


def is_outdated(directory: Path) -> bool:
    """Whether there is a database, and it is an earlier release's."""
    if not exists(directory):
        return False
    with read_only(directory) as connection:
        return 0 < schema_of(connection, directory / DATABASE_FILE) < SCHEMA_VERSION


def migrate(connection: sqlite3.Connection) -> None:
    """Takes the steps that it lacks, in the caller's transaction."""
    for function in upgrades.FUNCTIONS:
        connection.create_function(function.__name__, -1, function)
    statement = ""  # One at a time, since `executescript` would commit.
    for part in ";".join(_MIGRATIONS[_version(connection) :]).split(";"):
        if sqlite3.complete_statement(statement := f"{statement}{part};"):
            connection.execute(statement)
            statement = ""
    connection.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")


def _prepare(connection: sqlite3.Connection, path: Path | None, create: bool) -> None:
    connection.row_factory = sqlite3.Row
    version = schema_of(connection, path)
    if 0 < version < SCHEMA_VERSION:
        raise InputError(
            f"nothing was done, since {path} is an earlier release's (schema {version}): "
            "use that release's `slewth`, or run `systemctl restart slewth` with this one "
            "installed and then ask again"
        )
    if not version and not create:
        raise _absence(path)
    connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
    if not version:
        with connection:
            connection.execute("BEGIN IMMEDIATE")
            migrate(connection)


def _version(connection: sqlite3.Connection) -> int:
    return connection.execute("PRAGMA user_version").fetchone()[0]


def _absence(path: Path | None) -> InputError:
    return InputError(f"there is no database at {path}: has the daemon run, with this config?")


def _takes(lock: IO[bytes], kind: int) -> bool:
    try:
        fcntl.flock(lock, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _refusal(path: Path | None, error: Exception) -> InputError:
    if path and is_damage(error):
        return damaged(path, error)
    return InputError(f"cannot use {path}: {error}")
