"""Why events that are due to be planned are not. Only the daemon can tell, so the pulse has it."""

from collections.abc import Collection

from slewth.campaign.commanding.assignment import call_to_send, impediment
from slewth.campaign.state.board import Board

_STOP_PLANNING = ("state_lost", "clock_wrong", "queue_unreachable", "worker_down")


def impediments(boards: list[Board], alarms: Collection[str]) -> dict[str, str]:
    """By event id. With no event due, as nearly always, it does no work on the forecast."""
    fault = next((f"the alarm {name} stands" for name in _STOP_PLANNING if name in alarms), None)
    found: dict[str, str] = {}
    for board in boards:
        if (call := call_to_send(board)) and (cause := fault or impediment(board, call)):
            found |= {event.id: cause for event in call.causes}
    return found
