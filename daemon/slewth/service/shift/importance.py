"""The order in which events are shown."""

import math

from slewth.campaign.state.event import Event
from slewth.service.shift.history import Row

_GIVEN_UP = ("refused", "set aside")


def ranks(rows: list[Row], events: dict[str, Event]) -> dict[str, int]:
    """From 1, for the open events and their counterparts. A merger leads its counterparts."""
    opened = {row["event_id"] for row in rows if row["is_open"]}
    groups: dict[str, list[Row]] = {}
    for row in rows:
        host = row["counterpart_of"] and row["counterpart_of"]["event_id"]
        if host in opened and (row["is_open"] or row["standing"] == "counterpart"):
            groups.setdefault(host, []).append(row)
        elif row["is_open"]:
            groups.setdefault(row["event_id"], []).insert(0, row)

    def key(group: list[Row]) -> tuple[object, ...]:
        own = [row for row in group if row["is_open"]]
        return (
            group[0]["rehearsal"],
            all(row["standing"] in _GIVEN_UP for row in own),
            len(group) == 1,
            all(map(_is_done, own)),
            min(_by_rule(events[row["event_id"]]) for row in own),
        )

    ordered = (
        row
        for first, *rest in sorted(groups.values(), key=key)
        for row in (first, *sorted(rest, key=lambda row: _by_rule(events[row["event_id"]])))
    )
    return {row["event_id"]: rank for rank, row in enumerate(ordered, start=1)}


def _is_done(row: Row) -> bool:
    return bool(row["exposures_flown"]) and not (row["exposures_to_come"] or row["waits"])


def _by_rule(event: Event) -> tuple[float, float, int]:
    rule = event.wish.rule if event.wish else None
    merit = (-rule.priority, -(rule.weight or 1.0)) if rule else (math.inf, 0.0)
    return *merit, event.first_notice_id
