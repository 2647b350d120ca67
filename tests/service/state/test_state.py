import os
import sys
import time

import pytest

from slewth.base.errors import InputError
from slewth.base.times import DAY_S
from slewth.notices.made_up import merger_alert
from slewth.service.monitoring.logs import make_log
from slewth.service.state import database, retention
from tests.support.acting import Desk
from tests.support.making import T0, fits_at, merger


def test_a_database_from_a_newer_release_is_refused_untouched(tmp_path):
    database.connect(tmp_path).execute(f"PRAGMA user_version = {database.SCHEMA_VERSION + 1}")
    with pytest.raises(InputError, match="from a newer Slewth"):
        database.connect(tmp_path)


def test_a_file_that_is_no_database_is_named(tmp_path):
    (tmp_path / database.DATABASE_FILE).write_bytes(b"junk" * 999)
    with pytest.raises(InputError, match="not a database"):
        database.connect(tmp_path)


def test_retention_prunes_old_maps_and_products_and_keeps_the_record(tmp_path):
    desk = Desk()
    for name, age_d in (("old", 40), ("new", 1)):
        issued = T0 - age_d * DAY_S
        desk.tell(merger_alert(f"S{name}", "PRELIMINARY", issued, issued, f"{name} map".encode()))
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (0, time.time() - age_d * DAY_S))
    decisions = desk.decisions
    retention.prune(desk.ledger, tmp_path, 30 * DAY_S)
    blobs = [row[0] for row in desk.connection.execute("SELECT data FROM blobs")]
    assert len(blobs) == 2 and b"new map" in blobs
    assert [path.name for path in tmp_path.iterdir()] == ["new"]
    assert desk.decisions == decisions


def test_the_log_hides_secrets_and_gives_the_journal_priorities(capfd, monkeypatch):
    stream = os.fstat(sys.stderr.fileno())
    monkeypatch.setenv("JOURNAL_STREAM", f"{stream.st_dev}:{stream.st_ino}")
    make_log("text", ["hunter2"]).warning("trouble", cause="bad\npassword hunter2")
    line = capfd.readouterr().err
    assert line.startswith("<4>") and line.endswith("cause='bad password [secret]'\n")


def test_pruning_leaves_an_open_events_map(warm, tmp_path):
    desk = Desk()
    desk.tell(merger())
    desk.now += 3600
    retention.prune(desk.ledger, tmp_path, 60)
    assert [row[0] for row in desk.connection.execute("SELECT data FROM blobs")] == [fits_at()]
