"""Which events come strictly before which, and which share the spacecraft by weight."""

from slewth.campaign.state.board import Board
from slewth.campaign.state.event import Event


def ranks(board: Board) -> dict[str, int]:
    """For each followed event; the greater comes first, and equals share."""
    followed = [event for event in board.events.values() if event.wish]
    levels = {event.id: (*_level(event, followed), False) for event in followed}
    field_deg2 = board.policy.mission.field_of_view.area_deg2()
    for event in followed:
        assert event.wish and event.wish.localisation.survey
        # A wide counterpart is better served by the merger's mixture than by its own map.
        if event.counterpart_of in levels and event.wish.localisation.survey.area_deg2 < field_deg2:
            levels[event.id] = max(levels[event.id], (*levels[event.counterpart_of][:2], True))
    order = sorted(set(levels.values()))
    return {event_id: order.index(level) for event_id, level in levels.items()}


def _level(event: Event, followed: list[Event]) -> tuple[int, int]:
    """By priority, then first heard. The weighted events of a priority stand as their first."""
    assert event.wish
    priority, peers = event.wish.rule.priority, [event]
    if event.wish.rule.weight:
        peers = [e for e in followed if e.wish and e.wish.rule.weight]
        peers = [e for e in peers if e.wish and e.wish.rule.priority == priority]
    return priority, -min(peer.first_notice_id for peer in peers)
