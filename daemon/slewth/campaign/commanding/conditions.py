"""Brings the facts up to date with the mission and its tables, and folds away what is over."""

from slewth.base.times import DAY_S
from slewth.campaign.commanding.delivery import uplink_of
from slewth.campaign.forecast.facts import Sent
from slewth.campaign.forecast.sequence import Sequence
from slewth.campaign.state.board import Board
from slewth.campaign.state.changes import Changes
from slewth.planning.check import Violation
from slewth.spacecraft.mission import AnyMission
from slewth.uplink.verify import verify

_AFTERMATH_S = DAY_S
"""For how long what is over is kept, for late reports and for the page."""


def due_update(board: Board) -> Changes | None:
    before = board.facts.tables.circumstances
    if before == board.policy.circumstances:
        return None
    facts = board.facts.with_messages(*(_rescheduled(board, each) for each in board.facts.messages))
    # Facts that are new, or from an earlier release, have no tables to differ from.
    return Changes(facts=board.with_tables(facts.with_news(board.now) if before else facts))


def due_uplinks(board: Board) -> Changes | None:
    """From now on, a table may drop their contacts as past."""
    ended = [
        each.but(uplink=each.uplink.but(is_ahead=False))
        for each in board.facts.messages
        if each.uplink and each.uplink.is_ahead and each.uplink.end <= board.now
    ]
    return Changes(facts=board.facts.with_messages(*ended)) if ended else None


def due_recheck(board: Board) -> Changes | None:
    """Of the plans that were made for another orbit or mission, and still bear on the attitude."""
    policy, facts = board.policy, board.facts
    stale = [m for m in facts.messages if m.sequence and m.checked_for != policy.conditions]
    if not stale:
        return None
    forecast = board.cautious_forecast
    current: set[str | None] = {each.plan_id for each in forecast.commands_from(board.now)}
    current |= {craft.plan_id for craft in forecast.crafts_at(board.now)}
    for message in stale:
        if message.sequence and (message.plan_id in current or message is facts.waiting):
            past = (fault for fault in message.faults if fault[0] < board.now)
            faults = (*past, *_faults(message.sequence, policy.mission, board.now))
            checked = message.but(
                checked_for=policy.conditions, faults=faults, hold_s=policy.mission.hold_s
            )
            return Changes(facts=facts.with_messages(checked))
    return None


def due_checkpoint(board: Board) -> Changes | None:
    facts, before = board.facts, board.now - _AFTERMATH_S
    count = _foldable(board, before)
    kept = facts.messages[count:]
    time = kept[0].effective_from if kept else board.now
    losses = tuple(
        loss
        for loss in facts.losses
        if loss.end > time - _AFTERMATH_S or (loss.doubt and not loss.is_withdrawn)
    )
    if not count and (kept or losses == facts.losses):
        return None
    serial = facts.messages[count - 1].serial if count else facts.checkpoint.serial
    folded = facts.but(
        checkpoint=facts.checkpoint.but(serial=serial, time=time),
        messages=(*(first.but(is_trusted=True) for first in kept[:1]), *kept[1:]),
        losses=losses,
        unknown_plans=() if serial > facts.cancelled_through else facts.unknown_plans,
    )
    events = [
        e.but(prospect=e.prospect.borne_out(facts)) for e in board.events.values() if e.prospect
    ]
    return Changes(events=events, facts=board.with_tables(folded))


def _foldable(board: Board, before: float) -> int:
    """How many messages. What is left begins with a plan that has opened soundly, or is nothing."""
    count = 0
    for number, message in enumerate(board.facts.messages):
        sequence = message.sequence
        if number and sequence and (first := sequence.commands[1]).end < board.now:
            count = number if board.forecast.caveats.get(first, "void") is None else count
        if (sequence.matters_until if sequence else message.effective_from) > before:
            return count
    is_ended = all(hazard.end < board.now for hazard in board.forecast.hazards)
    return len(board.facts.messages) if is_ended else count


def _rescheduled(board: Board, message: Sent) -> Sent:
    """An uplink that is over stands, unless the table reaches back that far and lacks it.

    If the daemon was down at the time, its contact may have been dropped before it came.
    """
    contacts, uplink = board.policy.contacts, message.uplink
    if message.queued_at is None:
        return message
    if contacts is None:
        is_stranded = message.is_late and not (uplink and uplink.start <= board.now)
        return message.but(uplink=uplink_of(board.policy, board.now)) if is_stranded else message
    maybe = message.may_be_up_by
    if uplink and uplink.start <= board.now:
        is_listed = any(c.start <= uplink.start and uplink.end <= c.end for c in contacts)
        is_out_of_reach = not contacts or uplink.start < contacts[0].start
        is_past = is_out_of_reach and uplink.end <= board.now
        if is_listed or (is_past and not uplink.is_ahead):
            return message
        if is_past:
            maybe = maybe or uplink.end
    return message.but(uplink=uplink_of(board.policy, message.queued_at), may_be_up_by=maybe)


def _faults(sequence: Sequence, mission: AnyMission, now: float) -> list[tuple[float, str]]:
    """Each is put on the activity that it names, or on the command that ends the wait."""
    ahead = [command for command in sequence.commands if command.end >= now]
    ends = {command.end: command for command in ahead if command.activity}
    found: dict[float, str] = {}
    for violation in _violations(sequence, mission) if ahead else ():
        if (time := violation.time) is None:
            found = dict.fromkeys((command.time for command in ahead), str(violation)) | found
        elif time >= now:
            command = ends.get(time) or next((c for c in ahead if c.time >= time), ahead[-1])
            found.setdefault(command.time, str(violation))
    return sorted(found.items())


def _violations(sequence: Sequence, mission: AnyMission) -> list[Violation]:
    """Blackouts are the forecast's to judge."""
    sent = sequence.plan.mission.commands
    if sent != mission.commands.but(max_commands=sent.max_commands):
        return [Violation("dictionary", "its commands are those of an earlier dictionary")]
    try:
        return verify(sequence.plan.but(mission=mission, blackouts=()))
    except Exception as error:  # A plan that cannot be checked is not known to be safe.
        return [Violation("check", repr(error))]
