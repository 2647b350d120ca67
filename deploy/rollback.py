#!/usr/bin/env python3
"""Goes back to the release before, and to the database as that release left it.

    sudo deploy/rollback.py            in the running system, with the daemon stopped
    deploy/rollback.py --prefix DIR    under DIR

It uses none of the newer release's code, which may be the reason for going back.
"""

import argparse
import fcntl
import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from typing import NoReturn

KEPT, SET_ASIDE = "before-upgrade.db", "rolled-back.db"

# Every release has these modules under these names.
_QUESTION = """
import pathlib, sys
from slewth.service.config import load_config
from slewth.service.database import SCHEMA_VERSION
print(SCHEMA_VERSION, load_config(pathlib.Path(sys.argv[1])).state_directory)
"""
_MESSAGE_COLUMNS = """serial, id, type, event_id, plan_id, rehearsal, state, caused_at, issued_at,
    effective_from, closed_at, body"""


def roll_back(prefix: Path) -> None:
    home = prefix / "opt/slewth"
    if not (home / "previous").exists():
        refuse(f"there is no earlier release at {home / 'previous'}")
    schema, state = ask(home / "previous", prefix / "etc/slewth/config.toml")
    if (state / "slewth.db").exists():
        keep_the_daemon_out(state)
        if schema_of(state / "slewth.db") > schema:
            restore(state, schema)
    (home / "previous").replace(home / "current")
    print(f"{home / 'current'} is the earlier release again. Next: systemctl start slewth")


def ask(release: Path, config: Path) -> tuple[int, Path]:
    """The release's schema, and where it will look for the state."""
    command = [str(release / "bin/python"), "-P", "-c", _QUESTION, str(config)]
    answer = subprocess.run(command, capture_output=True, text=True)
    if answer.returncode:
        cause = answer.stderr.strip().rpartition("\n")[2].rpartition("InputError: ")[2]
        refuse(f"the earlier release would not start: {cause}")
    schema, _, state = answer.stdout.rstrip("\n").partition(" ")
    return int(schema), Path(state)


def keep_the_daemon_out(state: Path) -> None:
    """Until this process ends. It makes no lock file, since the daemon could not open root's."""
    try:
        fcntl.flock(os.open(state / "lock", os.O_RDONLY), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except FileNotFoundError:
        pass
    except BlockingIOError:
        refuse("the daemon is running; first run `systemctl stop slewth`")


def restore(state: Path, schema: int) -> None:
    """By renaming, which takes no space and keeps the owner."""
    live, kept = state / "slewth.db", state / KEPT
    if not kept.exists() or schema_of(kept) > schema:
        refuse(f"{kept} is not a copy at schema {schema}; put a backup of that release there")
    with closing(sqlite3.connect(live)) as db:
        db.execute("PRAGMA journal_mode = DELETE")  # Its log must not be applied to the copy.
    if schema == 1:
        brief_the_first_release(state)
    (state / SET_ASIDE).unlink(missing_ok=True)
    os.link(live, state / SET_ASIDE)
    kept.replace(live)
    (state / "pulse.json").unlink(missing_ok=True)  # `slewth status` would show it as current.
    for path in state.glob("record/*facts.json"):  # The next upgrade would take them for the later.
        path.unlink()
    if schema == 1 and (state / "record").exists():
        # That release adds nothing to it, so the next upgrade would repeat cancels undone since.
        shutil.rmtree(state / "rolled-back-record", ignore_errors=True)
        (state / "record").rename(state / "rolled-back-record")
    print(f"The database is the copy from before the upgrade; the newer one is {SET_ASIDE}.")


def brief_the_first_release(state: Path) -> None:
    """Later releases learn from `record/` and GCN what their database lacks. This one cannot."""
    with closing(sqlite3.connect(state / KEPT)) as db, db:
        db.execute("ATTACH ? AS newer", (str(state / "slewth.db"),))
        # It may share its consumer group with the newer one, and so never be given these.
        db.execute(
            """INSERT OR IGNORE INTO main.notices (origin, sha256, received_at)
            SELECT origin, sha256, received_at FROM newer.notices
            WHERE NOT is_report AND origin GLOB '*/[0-9]*/[0-9]*'
            AND sha256 IN (SELECT key FROM newer.blobs) ORDER BY id"""
        )
        db.execute(
            """INSERT OR IGNORE INTO main.blobs SELECT key, stored_at, data FROM newer.blobs
            WHERE key IN (SELECT sha256 FROM main.notices WHERE NOT is_heard)"""
        )
        for path in sorted(state.glob("record/*.word")):
            command, event_id, *_ = json.loads(path.read_bytes())
            if command in ("hold", "cancel", "release"):
                db.execute("INSERT INTO main.requests VALUES (NULL, ?, ?)", (command, event_id))
        since = """FROM newer.messages WHERE state != 'withdrawn'
            AND id NOT IN (SELECT id FROM main.messages WHERE state != 'waiting')"""
        sent = db.execute(f"SELECT plan_id, rehearsal {since} ORDER BY serial").fetchall()
        # So that spool names go on rising.
        db.execute(
            f"""INSERT OR IGNORE INTO main.messages ({_MESSAGE_COLUMNS}, needs_products)
            SELECT {_MESSAGE_COLUMNS}, 0 {since}"""
        )
        for rehearsal, document in db.execute("SELECT * FROM main.timelines").fetchall():
            if any(each == rehearsal for _, each in sent):
                query = "UPDATE main.timelines SET document = ? WHERE rehearsal = ?"
                db.execute(query, (doubted(document), rehearsal))
    if plans := [plan_id for plan_id, rehearsal in sent if plan_id and not rehearsal]:
        print(f"This release cannot cancel the plans sent since the upgrade: {', '.join(plans)}.")
        print("Before you start it, have operations confirm that none has commands left to run.")


def doubted(document: str) -> str:
    """A timeline that its daemon will cancel, to plan again from an unknown attitude."""
    timeline = json.loads(document)
    for piece in timeline["pieces"]:
        piece["doubtful_from"] = piece["start"]
    if timeline["proposal"]:
        timeline["proposal"].update(is_attempted=True, send_by="2000-01-01T00:00:00.000Z")
    return json.dumps(timeline)


def schema_of(path: Path) -> int:
    with closing(sqlite3.connect(path)) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


def refuse(cause: object) -> NoReturn:
    sys.exit(f"rollback: {cause}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--prefix", type=Path, default=Path("/"), metavar="DIR")
    try:
        roll_back(parser.parse_args().prefix)
    except (OSError, ValueError, sqlite3.Error) as error:
        refuse(error)
