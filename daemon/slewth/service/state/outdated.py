"""Reads an earlier release's database without changing it, since its daemon may be running."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from slewth.base.errors import InputError
from slewth.service.state import database
from slewth.service.state.damage import is_damage
from slewth.service.state.migration import migrate_whole


@contextmanager
def as_if_upgraded(directory: Path) -> Iterator[sqlite3.Connection]:
    """A private copy at this release's schema. It has no blobs, which can be gigabytes."""
    path = directory / database.DATABASE_FILE
    try:
        with closing(sqlite3.connect("", uri=True)) as private:  # SQLite deletes it on closing.
            private.row_factory = sqlite3.Row
            private.execute("ATTACH ? AS live", (database.read_only_uri(directory),))
            _fill(private)
            private.execute("DETACH live")
            migrate_whole(private, path)
            private.execute("PRAGMA query_only = ON")  # What was written here would be lost.
            yield private
    except sqlite3.Error as error:
        if is_damage(error):
            raise database.damaged(path, error) from None
        raise InputError(f"cannot read {path}: {error}") from None


def _fill(private: sqlite3.Connection) -> None:
    with private:
        private.execute("BEGIN")  # One moment's state throughout.
        query = (
            "SELECT type, name, sql FROM live.sqlite_master WHERE sql IS NOT NULL ORDER BY rowid"
        )
        for kind, name, sql in private.execute(query).fetchall():
            if name.startswith("sqlite_"):
                continue
            private.execute(sql)
            if kind == "table" and name != "blobs":
                private.execute(f'INSERT INTO main."{name}" SELECT * FROM live."{name}"')
        version = private.execute("PRAGMA live.user_version").fetchone()[0]
        private.execute(f"PRAGMA main.user_version = {version}")
