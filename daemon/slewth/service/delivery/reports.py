"""Has each stored report from operations decided, once, in whatever order they came."""

import sqlite3
import traceback
from functools import partial

from slewth.base.errors import InputError, one_line
from slewth.campaign.commanding import observed, reports
from slewth.campaign.state.changes import Changes, Decision, Outcome
from slewth.service.state.ledger import Ledger
from slewth.uplink.logs.documents import read_document
from slewth.uplink.reports import Lost, Observed, Verdict


def decide_on_reports(ledger: Ledger) -> None:
    while row := ledger.store.unheard_notice(is_report=True):
        try:
            _decide(ledger, row)
        except InputError as error:
            _give_up(ledger, row, "malformed", str(error))
        except (sqlite3.Error, OSError):
            raise
        except Exception as error:  # A fault of ours must not end this start and every later one.
            _give_up(
                ledger, row, "set_aside", repr(error), traceback=traceback.format_exc(limit=-3)
            )


def _decide(ledger: Ledger, row: sqlite3.Row) -> None:
    if row["original"] != row["id"]:
        _pass_over(ledger, row, "duplicate", f"it has the same bytes as {row['original']}")
        return
    report = read_document(ledger.store.blob(row["sha256"]) or b"", row["origin"])
    if isinstance(report, Verdict):
        _hear_verdict(ledger, row, report)
        return
    board, kind = ledger.board(rehearsal=False), "observed"
    if isinstance(report, Lost):
        changes, kind = reports.lost(board, report, row["id"]), "lost"
    elif isinstance(report, Observed | list):
        changes = observed.heard(board, report, row["id"])
    else:
        changes = observed.heard_of_other(board, report, row["id"])
    ledger.commit(changes, partial(ledger.store.mark_heard, row["id"], f"{kind} report"))


def _hear_verdict(ledger: Ledger, row: sqlite3.Row, report: Verdict) -> None:
    store, name = ledger.store, report.message_id
    stored = next(iter(store.messages.fates("id = ?", name)), None)
    board = ledger.board(bool(stored and stored["rehearsal"]))
    message = board.facts.message(name)  # None once it has been folded away.
    is_tried = message and message.state == "waiting" and message.open_tries
    if stored is None or not (is_tried or stored["state"] in ("sent", "doubtful")):
        reason = f"the report is of a message that was never sent, {one_line(name)!r}"
        _pass_over(ledger, row, "ignored", reason)
        return
    # The later word holds, and of two at once the rejection.
    known = stored["verdict_at"], stored["verdict"]
    if stored["verdict"] and (report.issued_at, report.type) <= known:
        _pass_over(ledger, row, "unchanged", f"{name} was {stored['verdict']} no earlier")
        return
    reason = f"operations {report.type} the {stored['type']} {stored['plan_id'] or name}"
    reason += f": {report.reason}" if report.reason else ""
    outcome: Outcome = "unchanged" if report.type == stored["verdict"] else report.type
    decision = Decision(outcome, reason, stored["event_id"], row["id"])

    def keep() -> None:
        store.messages.put_verdict(name, report.type, report.issued_at)
        store.mark_heard(row["id"], f"{report.type} report")

    ledger.commit(
        Changes(
            [decision], facts=reports.with_verdict(board, message, report) if message else None
        ),
        keep,
    )


def _give_up(
    ledger: Ledger, row: sqlite3.Row, outcome: Outcome, cause: str, **details: str
) -> None:
    """It may have told of a rejection or a loss, so a person must look."""
    advice = "ask operations what it said, then run `slewth acknowledge report_unusable`"
    ledger.store.latches.set("report_unusable", f"{row['origin']}: {one_line(cause)}; {advice}")
    _pass_over(ledger, row, outcome, cause, **details)


def _pass_over(
    ledger: Ledger, row: sqlite3.Row, outcome: Outcome, reason: str, **details: str
) -> None:
    changes = Changes([Decision(outcome, reason, None, row["id"], details)])
    ledger.commit(changes, partial(ledger.store.mark_heard, row["id"], "report"))
