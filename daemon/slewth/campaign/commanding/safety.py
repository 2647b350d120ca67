"""Making safe: takes off what must not be flown, in one message that leaves the rest ended.

Where nothing has begun, that is a cancel. Elsewhere it is a parking plan, which makes the cut
itself. Its cancel follows only once it can do no harm without it.
"""

import math
from collections.abc import Iterator

from slewth.base.errors import InputError
from slewth.base.times import MINUTE_S, format_time
from slewth.campaign.commanding import gate
from slewth.campaign.commanding.draft import Draft, once_sent, unknown_plans
from slewth.campaign.commanding.objections import Objection, objections
from slewth.campaign.forecast.facts import Impasse, Loss
from slewth.campaign.state.board import MAX_REJECTIONS, Board, Takeover
from slewth.campaign.state.changes import Changes
from slewth.planning.parking import ONLY_ENDS, parking_plan
from slewth.planning.plan import EventPlan, Plan
from slewth.planning.strategy import Strategy
from slewth.spacecraft.blackouts import Blackout
from slewth.spacecraft.mission import Mission
from slewth.uplink.verify import verify

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = MINUTE_S, 15 * MINUTE_S
_IMPASSE_PAUSE_S = MINUTE_S


def due_step(board: Board) -> Changes | None:
    first = board.first_changeable()
    if first == math.inf or board.now < next_try_at(board):
        return None
    if against := objections(board, first):
        return made_safe(board, against[0])
    return Changes(facts=board.facts.but(impasse=None)) if board.facts.impasse else None


def next_try_at(board: Board) -> float:
    """After rejections the pause doubles, but no pass is let go by for it."""
    policy, impasse = board.policy, board.facts.impasse
    if impasse:
        return impasse.time + _IMPASSE_PAUSE_S
    if board.rejections < MAX_REJECTIONS:
        return -math.inf
    heard_at, doublings = board.facts.rejections.heard_at, board.rejections - MAX_REJECTIONS
    time = heard_at + min(_FIRST_PAUSE_S * 2 ** min(doublings, 10), _LONGEST_PAUSE_S)
    lead_s = policy.planning.uplink_lead + 2 * policy.planning.delivery_allowance
    last_calls = (contact.end - lead_s for contact in policy.contacts or ())
    return min(time, next((call for call in last_calls if call > heard_at), time))


def made_safe(board: Board, objection: Objection) -> Changes:
    facts, board, fault = board.facts, _with_room_for_unknown_plans(board), ""
    mission = board.policy.mission
    for takeover in _takeovers(board, objection):
        cancel = Draft(board, objection.event_id, objection.reason, takeover.cut)
        if _is_enough(board, cancel):
            return _proposed(cancel, objection)
        if not isinstance(mission, Mission):
            continue
        try:
            plan = _parking(board, mission, objection, takeover)
        except InputError as error:
            fault = str(error)
            continue
        parking = Draft(board, objection.event_id, plan, takeover.cut)
        if not (objected := gate.fault_of(board, parking.message)):
            return _proposed(parking, objection)
        fault = objected
    # To be left without an end is the lesser harm, and on the ground it is none.
    if objection.kind == "unsafe" or not mission.keeps_attitude:
        cut = board.takeover(board.first_changeable()).cut
        return _proposed(Draft(board, objection.event_id, objection.reason, cut), objection)
    impasse = Impasse(cause=f"no parking plan can be made: {fault}", time=board.now)
    told = (
        []
        if board.facts.impasse
        else [board.decision(objection.event_id, "refused", impasse.cause)]
    )
    return Changes(told, facts=facts.but(impasse=impasse))


def due_cancel(board: Board) -> Changes | None:
    """Tells consumers why a parking plan has cut a sequence."""
    if board.now < cancel_due_at(board):
        return None
    parking, first = (
        next(m for m in reversed(board.facts.messages) if m.is_out),
        board.first_changeable(),
    )
    assert parking.sequence
    if first > parking.sequence.matters_until:
        return None
    allowance_s = board.policy.planning.delivery_allowance / 2
    is_in_time = board.latest + allowance_s <= board.policy.send_by(parking.effective_from)
    time = parking.effective_from if is_in_time else max(first, parking.effective_from)
    reason = str(parking.sequence.plan.reason)
    cancel = Draft(board, parking.event_id, reason, time, parking.supersedes)
    return None if gate.fault_of(board, cancel.message) else cancel.proposed(board.now)


def cancel_due_at(board: Board) -> float:
    """When the last message, if it is a parking plan that cuts, is sure to get through."""
    last = next((each for each in reversed(board.facts.messages) if each.is_out), None)
    if not (last and last.sequence and last.is_parking and last.uplink and last.supersedes):
        return math.inf
    is_sure = last.state == "sent" and last.verdict != "rejected" and not last.is_late
    if not is_sure or last.sequence.plan.reason == ONLY_ENDS:
        return math.inf
    times = [] if board.policy.contacts is None else [last.uplink.start]
    if board.policy.hears_reports and not last.verdict and not board.facts.rehearsal:
        due = board.answer_due(last)
        times.append(due if due < math.inf else last.effective_from)
    return max(times, default=-math.inf)


def _takeovers(board: Board, objection: Objection) -> Iterator[Takeover]:
    """The best first: good exposures before the objection are worth leaving in force."""
    first, exposures = board.first_changeable(), board.forecast.exposures
    good = [seen.end for seen in exposures if seen.start >= first and seen.end <= objection.time]
    times = [max(first, objection.time)] if objection.kind == "unended" else good[-1:]
    for time in dict.fromkeys((*times, first)):
        takeover = board.takeover(time)
        if takeover.handover.attitude is None:
            # An acquisition is long. It waits a little, in case a plan comes with its own.
            opening = takeover.handover.time + board.policy.planning_patience_s
            takeover = board.takeover(time, not_before=opening)
        yield takeover
    for loss in board.facts.standing_losses:
        is_next = not board.forecast.flight.has_room(takeover.handover.time, loss.start)
        if loss.end > takeover.handover.time and is_next:
            yield board.takeover(first, not_before=loss.end)


def _is_enough(board: Board, cancel: Draft) -> bool:
    if (
        not cancel.message.supersedes
        or unknown_plans(board)
        or gate.fault_of(board, cancel.message)
    ):
        return False
    return not objections(once_sent(board, cancel.message), cancel.effective_from)


def _parking(board: Board, mission: Mission, objection: Objection, takeover: Takeover) -> Plan:
    facts, policy = board.facts, board.policy
    plans = (m.sequence.plan for m in reversed(facts.messages) if m.sequence)
    parts = (p for plan in plans for p, _ in plan.parts if p.event_id == objection.event_id)
    any_band = Strategy(band=mission.band_names[0])
    stand_in = EventPlan(
        event_id=objection.event_id, event_time=board.now, problem=1, strategy=any_band
    )
    losses = (Blackout(start=e.start, end=e.end, reason=e.reason) for e in facts.standing_losses)
    plan = parking_plan(
        next(parts, stand_in),
        mission,
        takeover.handover,
        (*policy.blackouts, *losses),
        f"{facts.rehearsal} {board.next_serial} {takeover.cut}",
        verify,
    )
    reason = ONLY_ENDS if objection.kind == "unended" else objection.reason
    return plan.but(rehearsal=facts.rehearsal, reason=reason)


def _proposed(draft: Draft, objection: Objection) -> Changes:
    board, plan = draft.board, draft.content
    changes = draft.proposed(max(objection.caused_at, board.facts.surprised_at))
    assert changes.facts
    if objection.kind != "unended":
        changes.facts = changes.facts.but(cuts=changes.facts.cuts + 1)
        since = {"effective_from": format_time(draft.effective_from)}
        changes.decisions.append(
            board.decision(draft.event_id, "cancelled", objection.reason, **since)
        )
    if isinstance(plan, Plan):
        reason = f"{plan.notes[0]}, by {format_time(plan.end)}"
        changes.decisions.append(
            board.decision(draft.event_id, "parked", reason, plan_id=plan.plan_id)
        )
    return changes


def _with_room_for_unknown_plans(board: Board) -> Board:
    """One of their activities may begin just before the cut, and leave any attitude."""
    if not unknown_plans(board):
        return board
    policy, facts = board.policy, board.facts
    exposures_s = (rule.strategy.max_exposure or rule.strategy.exposure for rule in policy.rules)
    end = board.first_changeable() + max((policy.mission.slew_time_s(None, None), *exposures_s))
    loss = Loss(id="unknown-plans", start=board.now, end=end, reason="plans of unknown content")
    return board.but(facts=facts.but(losses=(*facts.losses, loss)))
