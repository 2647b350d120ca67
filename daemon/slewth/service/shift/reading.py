"""Read-only access to the state directory, from outside the main loop."""

import re
import sqlite3
from pathlib import Path

from slewth.service.state.database import DATABASE_FILE
from slewth.uplink.forms import FORMS, PICTURE_FILE, PLAN_FILE

_FILES = (PICTURE_FILE, PLAN_FILE, *(form.file_name for form in FORMS.values()))
_TREASURE_MAP = re.compile(r"treasure_map(-[A-Za-z0-9_-]{1,60})?\.json")
_PLAN_ID = re.compile(r"[A-Za-z0-9_-]{1,100}")


def snapshot(directory: Path) -> sqlite3.Connection:
    """The database at one moment, until closed. In WAL mode a reader never blocks the writer."""
    db = sqlite3.connect(f"{(directory / DATABASE_FILE).absolute().as_uri()}?mode=ro", uri=True)
    db.row_factory = sqlite3.Row
    db.execute("BEGIN")
    return db


def product(directory: Path, plan_id: str, name: str) -> Path | None:
    """The file, if it is one that Slewth writes for a plan, and is there."""
    if not (name in _FILES or _TREASURE_MAP.fullmatch(name)) or not _PLAN_ID.fullmatch(plan_id):
        return None
    path = (directory / "products").resolve() / plan_id / name
    return path if path.is_file() and path.resolve() == path else None


def product_names(directory: Path, plan_id: str) -> list[str]:
    present = sorted(path.name for path in (directory / "products" / plan_id).glob("*.json"))
    names = dict.fromkeys((*_FILES, *present))
    return [name for name in names if product(directory, plan_id, name)]


def is_known_plan(db: sqlite3.Connection, plan_id: str) -> bool:
    """It is in a message, or is the preview of an open event."""
    query = """SELECT 1 FROM messages WHERE plan_id = ?1 UNION ALL
        SELECT 1 FROM events WHERE is_open
        AND json_extract(document, '$.progress.preview_id') = ?1"""
    return db.execute(query, (plan_id,)).fetchone() is not None
