"""Has each stored request of an operator carried out, in the order made."""

import json
import sqlite3
from functools import partial

from slewth.base.errors import InputError
from slewth.campaign.commanding import reports
from slewth.campaign.commanding.draft import unknown_plans
from slewth.campaign.news import linking, operating
from slewth.campaign.news.operating import Signature, Wanted
from slewth.campaign.state.changes import Changes, Decision
from slewth.service.state.ledger import Ledger


def carry_out(ledger: Ledger) -> None:
    while row := ledger.store.oldest_request():
        by = Signature(who=row["who"], asked_at=row["asked_at"])
        if row["command"] == "cancel_all":
            changes = _cancel_all(ledger, by)
        elif row["command"] == "withdraw":
            changes = reports.loss_withdrawn(ledger.board(rehearsal=False), row["event_id"], by)
        elif row["command"] == "request":
            changes = _take_up(ledger, row, by)
        elif event := ledger.store.event(row["event_id"]):
            changes = operating.obey(row["command"], event, by, ledger.policy, ledger.now)
        else:
            changes = Changes()
        changes = linking.relinked(changes, ledger.store, ledger.policy, ledger.now)
        ledger.commit(changes, partial(_mark_done, ledger, row))


def _mark_done(ledger: Ledger, row: sqlite3.Row) -> None:
    ledger.store.remove_request(row["id"])
    if row["command"] == "cancel_all":  # The facts have taken them over.
        ledger.store.put_fact("unknown_plan_ids", "")


def _cancel_all(ledger: Ledger, by: Signature) -> Changes:
    ledger.commit(operating.cancel_all(ledger.board(rehearsal=True), (), by))
    board = ledger.board(rehearsal=False)
    unknown = (*unknown_plans(board), *json.loads(ledger.store.fact("unknown_plan_ids") or "[]"))
    return operating.cancel_all(board, tuple(dict.fromkeys(unknown)), by)


def _take_up(ledger: Ledger, row: sqlite3.Row, by: Signature) -> Changes:
    """It is filed among the notices too, so that its event has a story like any other."""
    store, details = ledger.store, row["details"]
    with store.transaction():
        notice_id = store.add_heard_notice(
            details.encode(), str(by), "operator request", ledger.now
        )
    try:
        wanted = Wanted.checked(json.loads(details), "the request")
        data = store.blob(wanted.map_key) if wanted.map_key else None
        return operating.take_up(wanted, data, by, notice_id, store, ledger.policy, ledger.now)
    except InputError as error:
        return Changes([Decision("malformed", str(error), row["event_id"], notice_id)])
