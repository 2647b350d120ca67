"""Finds the event that crashes the planner, so that it does not block the others.

After a crash each event is tried alone. Those that pass are planned together again.
"""

from slewth.campaign.commanding.assignment import Assignment
from slewth.campaign.state.board import Board
from slewth.campaign.state.changes import Changes, Decision
from slewth.campaign.state.event import MAX_CRASHES


def crashed(board: Board, assignment: Assignment, cause: str) -> Changes:
    is_trial = assignment.call.purpose == "trial"
    facts = board.facts.but(crashes=board.facts.crashes + (not is_trial))
    events = [
        board.moved(event, "suspect", crashes=event.progress.crashes + 1)
        for event in assignment.still_wished(board)
    ]
    guilty = [event for event in events if event.progress.crashes >= MAX_CRASHES]
    if facts.crashes >= MAX_CRASHES and not is_trial:
        # Each passes alone, and together they do not: the one that changed last makes way.
        guilty = sorted(events, key=lambda event: event.changed_at)[-1:]
    if not guilty:
        return Changes(events=events, facts=facts)
    reason = f"planning failed {MAX_CRASHES} times; the last: {cause}"
    aside = [board.moved(event, "set aside") for event in guilty]
    decisions = [Decision.on(event, "set_aside", reason) for event in aside]
    return Changes(decisions, [*events, *aside], facts.but(crashes=0))


def cleared(board: Board, assignment: Assignment) -> Changes:
    return Changes(events=[board.moved(e, "wanted") for e in assignment.still_wished(board)])
