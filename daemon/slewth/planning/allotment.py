"""How much of the telescope an event has had: its fields, and its time with slews."""

from collections import defaultdict
from collections.abc import Sequence

from slewth.planning.plan import Observation, Slew
from slewth.spacecraft.observatory import Observatory


def spent_s(
    observations: Sequence[Observation],
    slews: Sequence[Slew],
    mission: Observatory,
    with_returns: bool = True,
) -> dict[str | None, float]:
    """By event id. Each exposure is charged the slews and the change of band that lead to it.

    A return is the way back from another event. A lower priority can add those to a fixed plan.
    """
    spent, before, leading_s = defaultdict[str | None, float](float), None, 0.0
    for each in sorted((*slews, *observations), key=lambda activity: activity.start):
        if not isinstance(each, Observation):
            leading_s += each.duration_s
            continue
        leading_s += mission.slew.band_change * (before is None or each.band != before.band)
        is_charged = with_returns or before is None or before.event_id == each.event_id
        spent[each.event_id] += each.duration_s + leading_s * is_charged
        before, leading_s = each, 0.0
    return spent


def flown_s(flown: Sequence[Observation], event_id: str, mission: Observatory) -> float:
    """The same without the slews in hand. Each is taken as long as it can have been."""
    total_s, before, change_s = 0.0, None, mission.slew.band_change
    for seen in sorted(flown, key=lambda each: each.start):
        if seen.event_id in (None, event_id):
            leading_s = mission.slew_time_s(before, seen)
            if before is None:
                leading_s += change_s
            else:
                leading_s += change_s * (seen.band != before.band)
                leading_s = min(leading_s, max(seen.start - before.end, 0))
            total_s += seen.duration_s + leading_s
        before = seen
    return total_s
