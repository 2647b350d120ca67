"""What becomes of the planner's answer: publish it, keep what is in force, or refuse."""

import math

from slewth.base.times import MINUTE_S, format_time
from slewth.campaign.commanding import crashes, delivery, gate, safety
from slewth.campaign.commanding.assignment import Assignment, due_call
from slewth.campaign.commanding.comparison import is_better
from slewth.campaign.commanding.draft import Draft
from slewth.campaign.commanding.event_result import EventResult
from slewth.campaign.commanding.objections import Objection
from slewth.campaign.state.board import Board
from slewth.campaign.state.changes import Changes, Decision
from slewth.campaign.state.event import Event
from slewth.planning.plan import JointlyPlanned, Plan

_AFTER_A_STOP_S = 10 * MINUTE_S


def settle(board: Board, assignment: Assignment, planned: JointlyPlanned) -> Changes:
    purpose, plan = assignment.call.purpose, planned.plan
    if purpose == "trial":
        return crashes.cleared(board, assignment)
    if purpose == "preview":
        return _preview(board, assignment, planned)
    changes = Changes(facts=board.facts)
    is_sent = bool(plan.observations) and is_better(assignment, planned, board.policy.planning)
    if is_sent:
        draft = _draft(board, assignment, plan)
        if board.latest > board.policy.send_by(draft.effective_from):
            return crashes.crashed(board, assignment, "the plan came too late for its own start")
        if fault := gate.fault_of(board, draft.message):
            events = assignment.still_wished(board)
            return _parked_first(board, draft, events) or _stopped(board, events, fault)
        changes = draft.proposed(assignment.caused_at)
    assert changes.facts
    changes.facts = changes.facts.but(crashes=0)
    causes = {event.id for event in assignment.call.causes}
    for event in (board.events[name] for name in planned.prospects if name in board.events):
        result = EventResult(event, assignment, planned, is_sent)
        changes.events.append(result.event_after(board))
        if (event.id in causes or result.is_changed) and not result.is_provisional:
            changes.decisions.append(result.decision())
    order = [target.event.id for target in assignment.request.targets]
    changes.decisions.sort(key=lambda decision: order.index(str(decision.event_id)))
    return changes


def refuse(board: Board, assignment: Assignment, reason: str) -> Changes:
    """Nothing can be planned at all. What is in force stays."""
    causes = {event.id for event in assignment.call.causes}
    return _refused(board, [e for e in assignment.still_wished(board) if e.id in causes], reason)


def due_refusal(board: Board) -> Changes | None:
    """Past the last contact there is nothing for the planner to try."""
    contacts = board.policy.contacts
    if contacts is None or board.first_changeable(board.policy.planning.time_limit) < math.inf:
        return None
    if (call := due_call(board)) is None:
        return None
    ends = f", which ends at {format_time(contacts[-1].end)}" if contacts else ""
    reason = f"no contact is left to send a plan in, by the contact table{ends}"
    return _refused(board, list(call.causes), reason)


def too_large(board: Board, cause: str) -> Changes | None:
    """The queue refuses the waiting message for its size. A plan is made again in halves.

    Where the cadence allows no shorter span, it gets fewer fields.
    """
    message = board.facts.waiting
    if not (message and message.sequence and message.sequence.exposures):
        return None
    plan, exposures = message.sequence.plan, message.sequence.exposures
    strategies = [part.strategy for part, own in plan.parts if own]
    # A field for each event: a slew, a band and an exposure a visit, and the opening and the end.
    count, fewest = len(message.sequence.commands), 3 + 3 * sum(s.visits for s in strategies)
    # Twice what one field takes, so that others fit between its visits.
    least_s = 2 * max(s.visits * s.exposure + (s.visits - 1) * s.cadence for s in strategies)
    length_s = exposures[-1].end - exposures[0].start
    changes = delivery.withdrawn(board, cause)
    assert changes.facts
    after = board.but(facts=changes.facts)
    events = [
        e for part, own in plan.parts if own and (e := board.events.get(part.event_id)) and e.wish
    ]
    if length_s > least_s:
        half_s = max(length_s / 2, least_s)
        changes.events = [after.moved(event, "wanted", longest_s=half_s) for event in events]
    elif count > fewest:
        most = max(count * 3 // 4, fewest)
        changes.events = [after.moved(event, "wanted", most_commands=most) for event in events]
    else:
        stop = _stopped(after, events, f"{cause}, and no shorter plan would hold its visits")
        changes.events, changes.decisions = stop.events, changes.decisions + stop.decisions
    return changes


def _draft(board: Board, assignment: Assignment, plan: Plan) -> Draft:
    """As late as makes no difference. A parking plan is let run if this one opens much later."""
    ahead = board.cautious_forecast.commands_from(assignment.cut)
    time = min((plan.opening.time, *(command.time for command in ahead[:1])))
    drafts = [Draft(board, plan.event.id, plan, each) for each in (time, plan.opening.time)]
    is_let_run = (
        gate.new_hazards(board, drafts[0].message)
        and not any(each.kind == "exposure" and each.time < plan.opening.time for each in ahead)
        and not gate.new_hazards(board, drafts[1].message)
    )
    return drafts[bool(is_let_run)]


def _parked_first(board: Board, draft: Draft, events: list[Event]) -> Changes | None:
    """If the plan would leave the sequence that it cuts without an end for long."""
    hazards = gate.new_hazards(board, draft.message)
    if not hazards or any(hazard.kind != "unended" for hazard in hazards):
        return None
    ahead = board.forecast.commands_from(draft.effective_from)
    if ahead and all(command.kind != "exposure" for command in ahead):
        # That is being ended already, and another parking plan would change nothing.
        after = ahead[-1].end + board.policy.mission.commands.time_resolution
        return Changes(events=[board.moved(each, "planned", resume_at=after) for each in events])
    first = hazards[0]
    objection = Objection(
        first.time, "unended", first.plan_id, draft.event_id, first.cause, board.now
    )
    changes = safety.made_safe(board, objection)
    return changes if changes.send else None


def _stopped(board: Board, events: list[Event], reason: str) -> Changes:
    review_at = board.now + _AFTER_A_STOP_S
    stopped = [board.moved(e, "stopped", reason=reason, review_at=review_at) for e in events]
    why = f"its plan cannot be sent: {reason}"
    return Changes([Decision.on(event, "refused", why) for event in stopped], stopped)


def _refused(board: Board, events: list[Event], reason: str) -> Changes:
    events = [board.moved(event, "planned") for event in events]
    return Changes([Decision.on(event, "refused", reason) for event in events], events)


def _preview(board: Board, assignment: Assignment, planned: JointlyPlanned) -> Changes:
    name, plan = assignment.call.causes[0].id, planned.plan
    if not (event := next((e for e in assignment.still_wished(board) if e.id == name), None)):
        return Changes()
    decision = EventResult(event, assignment, planned, is_sent=True).decision()
    if decision.outcome != "planned":
        return Changes([decision], [board.moved(event, "awaiting approval")])
    reason = f"it waits for `slewth approve`; a plan would have {decision.reason}"
    return Changes(
        [Decision.on(event, "previewed", reason, **decision.details)],
        [board.moved(event, "awaiting approval", preview_id=plan.plan_id)],
        preview=plan,
    )
