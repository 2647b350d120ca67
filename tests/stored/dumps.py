"""Loads the SQL dumps of earlier releases' databases."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from unittest.mock import Mock

from slewth.service.state import database, migration
from tests.support.acting import Desk

STORED = Path(__file__).parent


def lay_down(dump, directory):
    """The database as that release's daemon left it."""
    directory.mkdir(exist_ok=True)
    with closing(sqlite3.connect(directory / database.DATABASE_FILE)) as db:
        db.executescript(f"{dump.read_text()}; PRAGMA journal_mode = WAL")


def desk_on(dump, directory, **keys):
    lay_down(dump, directory)
    migration.upgrade(directory, Mock())
    desk = Desk(**keys)
    with database.opened(directory) as db:
        db.backup(desk.connection)
    return desk


def messages_in(dump, where="true"):
    with closing(sqlite3.connect(":memory:")) as db:
        db.executescript(dump.read_text())
        rows = db.execute(f"SELECT body FROM messages WHERE {where} ORDER BY serial")
        return [json.loads(body) for (body,) in rows]
