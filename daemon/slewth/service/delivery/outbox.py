"""Takes the steps that the facts call for, and records how each message leaves the outbox."""

from slewth.base.times import format_time
from slewth.campaign.commanding import delivery, reports, results
from slewth.campaign.commanding.alarms import alarms
from slewth.campaign.commanding.next_step import next_step
from slewth.campaign.forecast.facts import Facts
from slewth.service.delivery.reports import decide_on_reports
from slewth.service.monitoring.alarms import Alarm
from slewth.service.state.ledger import Ledger
from slewth.service.state.messages import Outgoing


def tidy(ledger: Ledger, may_send: bool = True) -> None:
    """Must not run while a message is on its way, since that may yet arrive."""
    decide_on_reports(ledger)
    for rehearsal in (False, True):
        while changes := next_step(board := ledger.board(rehearsal), may_send):
            ledger.commit(changes)
            _log_missed_passes(ledger, board.facts, changes.facts or board.facts)


def waiting(ledger: Ledger) -> list[Outgoing]:
    found = (board.facts.waiting for board in ledger.boards())
    return [m for each in found if each and (m := ledger.store.messages.by_id(each.id))]


def about_to_send(ledger: Ledger, message: Outgoing) -> None:
    ledger.commit(delivery.attempted(ledger.board(message.rehearsal)))


def refused(ledger: Ledger, message: Outgoing) -> bool:
    """Returns whether it is sure that no try has reached the queue."""
    ledger.commit(delivery.refused(ledger.board(message.rehearsal)))
    left = ledger.board(message.rehearsal).facts.waiting
    return bool(left and not left.open_tries)


def too_large(ledger: Ledger, message: Outgoing, cause: str) -> bool:
    """Returns whether there is a shorter message to try."""
    changes = results.too_large(ledger.board(message.rehearsal), cause)
    if changes:
        ledger.commit(changes)
    return bool(changes)


def sent(ledger: Ledger, message: Outgoing, destination: str) -> None:
    ledger.commit(delivery.delivered(ledger.board(message.rehearsal)))
    latency_s = max(0.0, ledger.now - message.caused_at)
    ledger.metrics.latency.observe(latency_s)
    ledger.log.info(
        "published",
        event_id=message.event_id,
        type=message.type,
        plan_id=message.plan_id,
        message_id=message.id,
        destination=destination,
        latency_s=round(latency_s, 3),
    )


def faults(ledger: Ledger) -> dict[Alarm, str | None]:
    latches, found = ledger.store.latches, alarms(ledger.board(rehearsal=False))
    doubt = found["loss_implausible"]
    if doubt and latches.take_acknowledgement("loss_implausible", doubt):
        ledger.commit(reports.loss_confirmed(ledger.board(rehearsal=False)))
        return faults(ledger)
    latches.set("loss_implausible", doubt)
    return found | {"report_unusable": latches.standing().get("report_unusable")}


def _log_missed_passes(ledger: Ledger, before: Facts, after: Facts) -> None:
    for old in before.messages if before.tables != after.tables else ():
        new = after.message(old.id)
        if old.is_out and old.uplink and not old.is_late and new and new.is_late:
            ledger.log.warning(
                "contact_missed",
                event_id=old.event_id,
                message_id=old.id,
                contact=format_time(old.uplink.start),
                next_contact=new.uplink and format_time(new.uplink.start),
            )
