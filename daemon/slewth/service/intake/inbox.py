"""Takes notices and reports in, and has each notice decided."""

import sqlite3
import traceback

from slewth.base.errors import InputError
from slewth.campaign.news import hearing, linking
from slewth.campaign.state.changes import Changes, Decision
from slewth.campaign.state.trigger import map_key
from slewth.notices.notice import Notice, NotReadError
from slewth.notices.parse import parse_notice
from slewth.service.intake import requests
from slewth.service.state.ledger import Ledger
from slewth.uplink.reports import MAX_LOG_BYTES


def receive(ledger: Ledger, data: bytes, origin: str) -> None:
    """Once this returns, the notice cannot be lost."""
    with ledger.store.transaction():
        ledger.store.add_notice(data, origin, ledger.now)


def receive_report(ledger: Ledger, data: bytes, origin: str) -> None:
    """One byte over the limit is kept of a report, which is enough to refuse it by."""
    with ledger.store.transaction():
        ledger.store.add_notice(data[: MAX_LOG_BYTES + 1], origin, ledger.now, is_report=True)


def decide_on_news(ledger: Ledger) -> None:
    while row := ledger.store.unheard_notice():
        _hear(ledger, row)
    requests.carry_out(ledger)


def _changes_by(notice: Notice, notice_id: int, ledger: Ledger) -> Changes:
    changes = hearing.hear(notice, notice_id, ledger.store, ledger.policy, ledger.now)
    return linking.relinked(changes, ledger.store, ledger.policy, ledger.now)


def _hear(ledger: Ledger, row: sqlite3.Row) -> None:
    store, notice_id, notice = ledger.store, row["id"], None
    data = store.blob(row["sha256"]) or b""
    try:
        if row["original"] != notice_id:
            event_id = store.event_id_of_notice(row["original"])
            reason = f"it has the same bytes as notice {row['original']}"
            changes = Changes([Decision("duplicate", reason, event_id, notice_id)])
        elif isinstance(parsed := parse_notice(data), Notice):
            notice = parsed
            for other in notice.others:  # After a crash they are heard again, to no effect.
                ledger.commit(_changes_by(other, notice_id, ledger))
            changes = _changes_by(notice, notice_id, ledger)
        else:
            changes = Changes([Decision("ignored", "it is a heartbeat", None, notice_id)])
    except NotReadError as error:
        changes = Changes([Decision("ignored", str(error), None, notice_id)])
    except InputError as error:
        changes = Changes([Decision("malformed", str(error), None, notice_id)])
    except sqlite3.Error:
        raise
    except Exception as error:  # A fault of ours must not stop the notices behind this one.
        details = {"traceback": traceback.format_exc(limit=-3)}
        changes = Changes([Decision("set_aside", repr(error), None, notice_id, details)])
    summary = f"{notice.source} {notice.kind} {notice.trigger_id}" if notice else None

    def keep() -> None:
        store.mark_heard(notice_id, summary)
        if notice and notice.map_data and changes.events:
            store.put_blob(map_key(notice.map_data), notice.map_data, ledger.now)

    decision = changes.decisions[0]
    ledger.log.info(
        "notice_received",
        event_id=decision.event_id,
        notice=notice_id,
        kind=summary,
        origin=row["origin"],
        bytes=len(data),
    )
    ledger.commit(changes, keep)
    ledger.metrics.notices.labels(decision.outcome).inc()
