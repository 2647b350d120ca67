"""Why events that are due to be planned are not. Only the daemon can tell, so the pulse has it."""

from collections.abc import Collection

from slewth.campaign.commanding.assignment import Call, impediment
from slewth.campaign.state.board import Board

_STOP_PLANNING = ("state_lost", "clock_wrong", "queue_unreachable", "worker_down")


def impediments(boards: list[Board], alarms: Collection[str]) -> dict[str, str]:
    """By event id. With no event due, as nearly always, it does no work on the forecast."""
    fault = next((f"the alarm {name} stands" for name in _STOP_PLANNING if name in alarms), None)
    found: dict[str, str] = {}
    for board in boards:
        if (call := _wanted(board)) and (cause := fault or impediment(board, call)):
            found |= {event.id: cause for event in call.causes}
    return found


def _wanted(board: Board) -> Call | None:
    """The call to send that `due_call` would make, were nothing in its way."""
    followed = [
        event
        for event in board.events.values()
        if event.wish and event.override != "hold" and not event.awaits_approval
    ]
    if due := tuple(e for e in followed if board.is_due(e) and not e.progress.crashes):
        return Call("send", due)
    if unfinished := tuple(event for event in followed if event.progress.resume_at):
        return Call("send", unfinished, min(e.progress.resume_at or 0 for e in unfinished))
    return None
