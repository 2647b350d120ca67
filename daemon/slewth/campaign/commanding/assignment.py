"""What the planner is asked: one sequence for all open events, from the first moment it can be.

A sequence cannot span a loss, nor be longer than the queue takes. Then the time is planned a
stretch at a time.
"""

import math
from dataclasses import dataclass
from typing import Literal

from slewth.base.times import format_time
from slewth.campaign.commanding.gate import breaker
from slewth.campaign.commanding.ranks import ranks
from slewth.campaign.state.board import MAX_REJECTIONS, Board, Takeover
from slewth.campaign.state.event import Event, Wish
from slewth.planning.plan import EventLabel, Handover, Observation
from slewth.planning.request import JointRequest, Target
from slewth.planning.strategy import MAX_DEADLINE_S
from slewth.spacecraft.blackouts import Blackout

Purpose = Literal["send", "preview", "trial"]
"""A trial plans one event alone, to see whether it is what crashes the planner."""

_HANDOVER_STEPS = 24
_TRIAL_S = 1.0
_OPENING_TICKS = 5
"""For setting the band, and for the rounding of the first slew."""


@dataclass(frozen=True)
class Call:
    """The planning that is called for."""

    purpose: Purpose
    causes: tuple[Event, ...]
    since: float = -math.inf
    """If it is set, only the causes are planned, from here on, around what the others have."""


@dataclass(frozen=True)
class Assignment:
    call: Call
    request: JointRequest
    wishes: dict[str, Wish]
    """What each event was planned for. News may have come since."""
    cut: float
    resume_at: float
    """Where the next stretch begins. Infinite if there is none."""
    caused_at: float

    def still_wished(self, board: Board) -> list[Event]:
        """The events for which the answer holds."""
        return [
            event
            for name, wish in self.wishes.items()
            if (event := board.events.get(name)) and event.is_wished_as(wish)
        ]


def due_call(board: Board) -> Call | None:
    """An event that crashes the planner on its own is tried again only when no other is due."""
    due = [event for event in _followed(board) if board.is_due(event)]
    if suspects := [event for event in due if event.progress.crashes == 1]:
        return Call("trial", (max(suspects, key=lambda event: event.changed_at),))
    if (call := call_to_send(board)) and not impediment(board, call):
        return call
    if previews := [event for event in due if event.awaits_approval and not event.progress.crashes]:
        return Call("preview", (previews[0],))
    culprits = [event for event in due if event.progress.crashes > 1]
    return Call("trial", (culprits[0],)) if culprits else None


def call_to_send(board: Board) -> Call | None:
    """Whether or not something is in its way."""
    followed = _followed(board)
    sound = (event for event in followed if not (event.progress.crashes or event.awaits_approval))
    if causes := tuple(filter(board.is_due, sound)):
        return Call("send", causes)
    if unfinished := [event for event in followed if event.progress.resume_at]:
        since = min(event.progress.resume_at or 0 for event in unfinished)
        return Call("send", tuple(e for e in unfinished if e.progress.resume_at == since), since)
    return None


def impediment(board: Board, call: Call) -> str | None:
    """Why a plan must wait."""
    if board.rejections >= MAX_REJECTIONS:
        return "operations keep rejecting messages"
    if board.awaited and board.first_changeable(board.policy.planning.time_limit) < math.inf:
        cut = _takeover(board, call).cut
        # One in doubt may never be answered, and nothing is built on it.
        if any(each.state == "sent" and each.effective_from < cut for each in board.awaited):
            return "it would build on a message that operations have yet to answer"
    return breaker(board)


def assign(board: Board, call: Call, time_limit_s: float) -> Assignment:
    policy, exposures, rank = board.policy, board.forecast.exposures, ranks(board)
    takeover = _takeover(board, call)
    cut, start = takeover.cut, takeover.handover.time
    others = [] if call.purpose == "trial" else board.events.values()
    events = [*call.causes, *(e for e in others if e not in call.causes and _takes_part(e, call))]
    horizon, resume_at = _horizon(board, start, events, call)
    standing = tuple(seen for seen in exposures if cut <= seen.start < horizon.start)
    targets = [_target(event, rank[event.id]) for event in events]
    heard = {event.id: event.first_notice_id for event in events}
    targets.sort(key=lambda target: (-target.rank, -target.weight, heard[target.event.id]))
    if call.purpose != "trial":
        targets += _fixed_targets(board, standing, set(heard), len(rank))
    wishes = {event.id: event.wish for event in events if event.wish}
    basis = [wish.fingerprint for wish in wishes.values()], policy.circumstances
    commands = policy.mission.commands
    most = min(commands.max_commands, *(e.progress.most_commands or math.inf for e in events))
    request = JointRequest(
        targets=tuple(targets),
        mission=policy.mission.but(commands=commands.but(max_commands=most)),
        handovers=_handovers(board, takeover, min(horizon.start, max(map(_deadline, events)))),
        time_limit_s=min(time_limit_s, _TRIAL_S) if call.purpose == "trial" else time_limit_s,
        blackouts=(*policy.blackouts, *[horizon] * (resume_at < math.inf)),
        flown=tuple(_as_credit(board, seen) for seen in board.forecast.credit if seen.start < cut),
        standing=standing,
        rehearsal=board.facts.rehearsal,
        name=f"{call.purpose} {board.facts.rehearsal} {board.next_serial} {start} {basis}",
        others=board.facts.log.others,
    )
    caused_at = max(board.facts.surprised_at, min(_caused_at(board, e) for e in call.causes))
    return Assignment(call, request, wishes, cut, resume_at, caused_at)


def _followed(board: Board) -> list[Event]:
    return [event for event in board.events.values() if event.wish and event.override != "hold"]


def _takeover(board: Board, call: Call) -> Takeover:
    """Exposures that must stay as they are, and leave no room to open a sequence, are let run."""
    mission = board.policy.mission
    first = board.first_changeable(board.policy.planning.time_limit)
    takeover = board.takeover(max(first, call.since))
    for seen in board.forecast.exposures:
        if seen.start >= takeover.cut:
            event = board.events.get(str(seen.event_id))
            if event and (event in call.causes or _takes_part(event, call)):
                break
            slew_s = mission.slew_time_s(takeover.handover.attitude, seen)
            opening_s = (
                slew_s
                + mission.slew.band_change
                + _OPENING_TICKS * mission.commands.time_resolution
            )
            if seen.start - takeover.handover.time > opening_s:
                break
            takeover = board.takeover(seen.end)
    return takeover


def _horizon(board: Board, start: float, events: list[Event], call: Call) -> tuple[Blackout, float]:
    """A blackout from the end of this stretch on, and where the next one begins."""
    last, never = max(map(_deadline, events)), start + 2 * MAX_DEADLINE_S
    ends = [
        (loss.start, loss.end, f"the loss that operations announced from {format_time(loss.start)}")
        for loss in board.facts.standing_losses
        if loss.end > start
    ]
    lengths_s = (event.progress.longest_s for event in events)
    ends += [(start + s, start + s, "left to the next message") for s in lengths_s if s]
    end, resume_at, reason = min(ends, default=(never, never, ""))
    if end >= last or call.purpose != "send":
        return Blackout(start=never, end=never), math.inf
    return Blackout(start=end, end=never, reason=reason), resume_at


def _as_credit(board: Board, seen: Observation) -> Observation:
    """What a request had before it was made again is no longer its own."""
    event = board.events.get(str(seen.event_id))
    return seen.but(event_id="") if event and seen.start < event.time else seen


def _takes_part(event: Event, call: Call) -> bool:
    if not event.wish or event.override == "hold" or event.awaits_approval:
        return False
    return event.progress.state in ("wanted", "planned") and call.since == -math.inf


def _deadline(event: Event) -> float:
    assert event.deadline
    return event.deadline


def _target(event: Event, rank: int) -> Target:
    """The thresholds of a merger with counterparts apply to what is left to its own map, so that
    a chance alignment cannot make the rest of it look worthless."""
    assert event.wish
    rule, share = event.wish.rule, event.wish.own_share
    price = rule.strategy.min_gain_per_hour
    return Target(
        event=EventLabel(id=event.id, time=event.time),
        strategy=rule.strategy.but(min_gain_per_hour=price and price * share),
        weight=rule.weight or 1.0,
        rank=rank,
        min_probability=rule.min_probability * share,
        map_key=event.wish.key,
    )


def _fixed_targets(
    board: Board, standing: tuple[Observation, ...], planned: set[str], rank: int
) -> list[Target]:
    """What is in force for an event that is not planned now, being held or set aside, stays."""
    others = {seen.event_id for seen in standing} - planned
    sent = (each for each in board.facts.messages if each.may_take_effect)
    plans = (each.sequence.plan for each in sent if each.sequence and each.sequence.exposures)
    parts = {part.event_id: part for plan in plans for part, _ in plan.parts}
    return [
        Target(
            event=EventLabel(id=part.event_id, time=part.event_time),
            strategy=part.strategy,
            weight=part.weight,
            rank=rank,
            fixed=part,
        )
        for part in parts.values()
        if part.event_id in others and board.is_wanted(part.event_id)
    ]


def _handovers(board: Board, takeover: Takeover, end: float) -> tuple[Handover, ...]:
    """The baseline can go on until the spacecraft is needed, unless a sequence has it."""
    cut, start = takeover.cut, takeover.handover.time
    crafts = board.cautious_forecast.crafts_at(cut)
    is_held = start <= board.cautious_forecast.released_at(cut)
    if is_held or not board.policy.baseline or not all(craft.is_ended for craft in crafts):
        return (takeover.handover,)
    step_s = (end - start) / _HANDOVER_STEPS
    starts = [row.start for row in board.policy.baseline if start < row.start < end]
    steps = [round(start + n * step_s) for n in range(1, _HANDOVER_STEPS)]
    later = {board.handover(cut, time) for time in (*starts[:_HANDOVER_STEPS], *steps)}
    in_span = (each for each in later if start < each.time < end)
    return (takeover.handover, *sorted(in_span, key=lambda each: each.time))


def _caused_at(board: Board, event: Event) -> float:
    progress, messages = event.progress, board.facts.messages
    if progress.state == "wanted":
        return event.changed_at
    if progress.review_at and progress.review_at <= board.now:
        return progress.review_at
    is_after_a_message = progress.resume_at or progress.cuts != board.facts.cuts
    return messages[-1].issued_at if messages and is_after_a_message else event.changed_at
