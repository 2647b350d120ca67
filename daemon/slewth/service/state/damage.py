"""Tells a damaged database from one that is only locked or full."""

import sqlite3

from slewth.base.errors import InputError, one_line
from slewth.service.state.store import Store

_CHECKED_AT_ONCE_BYTES = 256 * 2**20


class Damaged(InputError):
    """The database cannot be trusted."""


def is_damage(error: BaseException) -> bool:
    """sqlite3 keeps its base class for SQLITE_CORRUPT and SQLITE_NOTADB."""
    return type(error) is sqlite3.DatabaseError or str(error).startswith("Could not decode to UTF")


def find_damage(
    connection: sqlite3.Connection, is_hurried: bool = False, is_upgraded: bool = True
) -> str | None:
    """Reads every page; in a hurry, only if that takes a fraction of a second."""
    try:
        size = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        if not is_hurried or connection.execute(size).fetchone()[0] <= _CHECKED_AT_ONCE_BYTES:
            verdict = connection.execute("PRAGMA quick_check(1)").fetchone()[0]
            if verdict != "ok":
                return one_line(verdict.removeprefix("*** in database main ***"), 200)
        if is_upgraded:  # An earlier schema's documents are not meant to be read as they are.
            store = Store(connection)
            store.open_events()
            for rehearsal in (False, True):
                store.facts(rehearsal)
    except sqlite3.Error as error:
        if not is_damage(error):
            raise
        return one_line(error, 200)
    return None
