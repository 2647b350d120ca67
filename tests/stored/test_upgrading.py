"""Only `slewth run` changes an earlier release's database, and then all of it or none."""

import json
import resource
import sqlite3
import subprocess
import sys
from contextlib import closing
from unittest.mock import Mock

import pytest

from slewth.base.errors import InputError
from slewth.service.state import database, guard, migration, outdated
from tests.stored.dumps import STORED, desk_on, lay_down
from tests.support.acting import perform
from tests.support.making import T0

DUMP = STORED / "format_1/queued.sql"


@pytest.fixture
def state(tmp_path):
    (tmp_path / "config.toml").write_text('gcn = {security = "plaintext", brokers = "127.0.0.1:1"}')
    lay_down(DUMP, tmp_path / "state")
    return tmp_path / "state"


def content(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("PRAGMA user_version").fetchone()[0], list(db.iterdump())


def slewth(state, *arguments, **options):
    command = [sys.executable, "-m", "slewth", *arguments, "--config", state.parent / "config.toml"]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, **options)


def start(state, log=None):
    """What the daemon would be told of damage, and the schema that it would find."""
    found = []

    def run(damage):
        with closing(database.connect(state)) as db:
            found.extend([damage, database.schema_of(db, None)])

    guard.run_on_sound_database(state, run, log or Mock())
    return found


def test_the_daemon_keeps_a_copy_and_upgrades_once(state):
    before, log = content(state / "slewth.db"), Mock()
    (draft := state / f".{migration.KEPT}.1.part").touch()
    for _ in range(2):
        assert start(state, log) == [None, database.SCHEMA_VERSION]
        assert content(state / migration.KEPT) == before
    assert [call.args[0] for call in log.info.mock_calls] == [
        "database_copied",
        "database_upgraded",
    ]
    assert not draft.exists()


def test_a_cancel_that_the_earlier_release_stored_is_obeyed_after_the_upgrade(warm, tmp_path):
    dump = tmp_path / "asked.sql"
    dump.write_text(f"{DUMP.read_text()} INSERT INTO requests VALUES (1, 'cancel', 'B2')")
    desk = desk_on(dump, tmp_path)
    desk.now = T0 + 1200
    desk.settle(perform)
    assert ("cancel", "B2") in desk.summary


def test_a_first_start_has_nothing_to_keep(tmp_path):
    assert start(tmp_path) == [None, database.SCHEMA_VERSION]
    assert not (tmp_path / migration.KEPT).exists()


def test_nothing_is_upgraded_under_a_running_daemon(state):
    before = content(state / "slewth.db")
    with database.claim(state), pytest.raises(InputError, match="another daemon"):
        start(state)
    assert content(state / "slewth.db") == before


@pytest.mark.parametrize(
    "step", ["UPDATE nowhere SET a = ';'", "UPDATE timelines SET document = '[]' -- a; b\n"]
)
def test_a_last_step_that_fails_or_leaves_nonsense_undoes_them_all(state, monkeypatch, step):
    before = content(state / "slewth.db")
    monkeypatch.setattr(database, "_MIGRATIONS", (*database._MIGRATIONS, step))
    monkeypatch.setattr(database, "SCHEMA_VERSION", database.SCHEMA_VERSION + 1)
    with pytest.raises(InputError, match=r"which is unchanged: (no such table|a stored Facts)"):
        start(state)
    with pytest.raises(InputError, match="cannot upgrade"), outdated.as_if_upgraded(state):
        pass
    assert content(state / "slewth.db") == before


def test_without_room_for_the_copy_nothing_changes(state):
    before, room = content(state / "slewth.db"), (state / "slewth.db").stat().st_size // 2
    done = slewth(
        state, "run", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert done.returncode == 2
    assert "which is unchanged: its copy, of 1 MiB, cannot be written" in done.stderr
    assert content(state / "slewth.db") == before
    assert list(state.glob(f"*{migration.KEPT}*")) == []


def test_a_damaged_database_of_an_earlier_release_is_replaced_like_any_other(state):
    with (state / "slewth.db").open("r+b") as file:
        file.seek(3 * 4096)
        file.write(b"junk" * 1024)
    assert "is damaged" in slewth(state, "status").stderr
    damage, schema = start(state)
    assert "a new one has been begun" in damage and schema == database.SCHEMA_VERSION
    assert not (state / migration.KEPT).exists()


def test_commands_that_read_work_and_change_nothing(state):
    before = content(state / "slewth.db")
    with database.claim(state):
        assert "checked" in slewth(state, "backup", state / "copy.db").stdout
        assert "will keep a copy, and upgrade it" in slewth(state, "check").stdout
        assert "B2-1983f1eed2" in slewth(state, "status", "b2").stdout
        report = json.loads(slewth(state, "status", "--json").stdout)
    assert {event["event_id"] for event in report["events"]} == {"B1", "B2"}
    assert [row["alarm"] for row in report["alarms"]] == ["alarms_unknown"]
    assert content(state / "slewth.db") == content(state / "copy.db") == before


def test_a_backup_is_made_of_a_newer_schema_too_but_not_over_the_kept_copy(state):
    with closing(sqlite3.connect(state / "slewth.db")) as db:
        db.execute(f"PRAGMA user_version = {database.SCHEMA_VERSION + 1}")
    assert slewth(state, "backup", state / "copy.db").returncode == 0
    assert content(state / "copy.db") == content(state / "slewth.db")
    assert "belongs to the state" in slewth(state, "backup", state / migration.KEPT).stderr


@pytest.mark.parametrize(
    "command",
    [
        "hold B1",
        "cancel B1",
        "cancel --all",
        "release B1",
        "approve B1",
        "acknowledge state_lost",
        "request AT1 --ra 10 --dec -30",
    ],
)
def test_commands_that_write_refuse_and_say_what_to_run(state, command):
    before = content(state / "slewth.db")
    done = slewth(state, *command.split())
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "nothing was done" in done.stderr and "use that release's `slewth`" in done.stderr
    assert content(state / "slewth.db") == before
