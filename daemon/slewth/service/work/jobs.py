"""The planning and drawing that the stored state calls for, and their results."""

import json
from pathlib import Path

from slewth.base.times import format_time
from slewth.campaign.commanding import crashes, results
from slewth.campaign.commanding.assignment import Call, assign, due_call
from slewth.campaign.state.board import Board
from slewth.campaign.state.changes import Changes
from slewth.campaign.state.event import Event
from slewth.campaign.state.link import Place
from slewth.planning.plan import Plan
from slewth.service.state.ledger import Ledger
from slewth.service.state.messages import Outgoing
from slewth.service.work.job import Finish, Job, log_trouble, mixed_source_of
from slewth.service.work.reading import being_read
from slewth.service.work.run import Result
from slewth.service.work.tasks import ProductsTask, SequenceTask, Task
from slewth.uplink.messages import PlanMessage

_LEAST_SHARE = 1 / 3
"""Of the time limit, what is left to planning that news has begun again."""
_DELIVERY_S, _DELIVERY_SHARE = 1.25, 0.25
"""With several events the planner uses all its time, so the lesser of these is kept for
reaching the queue."""


def main_job(ledger: Ledger, products: Path | None, may_plan: bool = True) -> Job | None:
    """Plans first, the real before the rehearsed; pictures when all else is done."""
    boards = ledger.boards()
    for board in boards:
        if board.facts.waiting:
            return None
        if may_plan and (call := due_call(board)):
            return _plan_job(ledger, board, call)
    if products is None:
        return None
    events = (event for board in boards for event in board.events.values())
    if event := next(
        (e for e in events if e.progress.preview_id and not e.progress.is_preview_drawn), None
    ):
        return _preview_job(ledger, event, products)
    message = ledger.store.messages.without_products()
    return _products_job(ledger, message, products) if message else None


def _plan_job(ledger: Ledger, board: Board, call: Call) -> Job:
    limit_s, rehearsal = ledger.policy.planning.time_limit, board.facts.rehearsal
    followed = [event for event in board.events.values() if event.wish]

    def begin(spent_s: float = 0.0) -> tuple[Task, Finish]:
        kept_s = min(_DELIVERY_S, _DELIVERY_SHARE * limit_s) if followed[1:] else 0.0
        left_s = max(limit_s - kept_s - spent_s, _LEAST_SHARE * limit_s)
        assignment = assign(board, call, left_s)
        request, cause = assignment.request, call.causes[0]
        ledger.log.info(
            "planning",
            event_id=cause.id,
            localisation=assignment.wishes[cause.id].localisation.label,
            earliest_command=format_time(request.handovers[0].time),
            credited_fields=len({s.field for s in request.flown if s.event_id == cause.id}),
            beside=", ".join(t.event.id for t in request.targets if t.event.id != cause.id) or None,
        )

        def finish(result: Result) -> None:
            later = ledger.board(rehearsal)
            log_trouble(ledger, cause.id, result)
            if result.value:
                ledger.commit(results.settle(later, assignment, result.value))
            elif result.refusal:
                ledger.commit(results.refuse(later, assignment, result.refusal))
            else:
                ledger.commit(crashes.crashed(later, assignment, str(result.crash)))

        sources = {name: mixed_source_of(ledger, w) for name, w in assignment.wishes.items()}
        return SequenceTask(sources, request), finish

    facts = board.facts
    ground = (call.purpose, call.since, rehearsal, facts.last_serial, facts.surprises)
    news = [
        (e.id, e.wish and e.wish.fingerprint, e.time, e.progress.crashes, e.override)
        for e in followed
    ]
    causes = {event.id for event in call.causes}
    is_ready = not causes <= being_read(ledger)
    return Job((*ground, causes, news), begin, limit_s, ground, is_ready)


def _products_job(ledger: Ledger, message: Outgoing, products: Path) -> Job:
    def begin(*_: float) -> tuple[Task, Finish]:
        stored = json.loads(message.localisation or "{}")
        places = {name: Place.model_validate(place) for name, place in stored.items()}
        return _products_task(ledger, _plan(message), places, products), finish

    def finish(result: Result) -> None:
        ledger.commit(Changes(), lambda: ledger.store.messages.mark_products_made(message.id))
        _log_products(ledger, message.event_id, result)

    return Job(("products", message.id), begin)


def _preview_job(ledger: Ledger, event: Event, products: Path) -> Job:
    def begin(*_: float) -> tuple[Task, Finish]:
        plan = Plan.model_validate_json(ledger.store.blob(str(event.progress.preview_id)) or b"")
        events = filter(None, (ledger.store.event(part.event_id) for part in plan.events))
        places = {each.id: each.wish.place for each in events if each.wish}
        return _products_task(ledger, plan, places, products), finish

    def finish(result: Result) -> None:
        current = ledger.store.event(event.id) or event
        drawn = current.progress.but(is_preview_drawn=True)
        ledger.commit(Changes(events=[current.but(progress=drawn)]))
        _log_products(ledger, event.id, result)

    return Job(("preview", event.progress.preview_id), begin)


def _products_task(ledger: Ledger, plan: Plan, places: dict[str, Place], products: Path) -> Task:
    sources = {name: mixed_source_of(ledger, place) for name, place in places.items()}
    return ProductsTask(sources, plan, products / plan.plan_id)


def _log_products(ledger: Ledger, event_id: str, result: Result) -> None:
    if result.value:
        ledger.log.info("products_written", event_id=event_id, path=str(result.value))
    else:
        cause = result.refusal or result.crash
        ledger.log.warning("products_failed", event_id=event_id, cause=cause)


def _plan(message: Outgoing) -> Plan:
    return PlanMessage.model_validate_json(message.body).plan
