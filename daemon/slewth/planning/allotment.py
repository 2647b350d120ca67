"""How much of the telescope an event has had: its fields, and its time with slews."""

from collections import defaultdict
from collections.abc import Sequence

from slewth.planning.plan import Observation, Slew
from slewth.spacecraft.observatory import Observatory


def spent_s(
    observations: Sequence[Observation], slews: Sequence[Slew], mission: Observatory
) -> dict[str | None, float]:
    """By event id. Each exposure is charged the slews and the change of band that lead to it."""
    spent, band, leading_s = defaultdict[str | None, float](float), "", 0.0
    for each in sorted((*slews, *observations), key=lambda activity: activity.start):
        leading_s += each.duration_s
        if isinstance(each, Observation):
            spent[each.event_id] += leading_s + mission.slew.band_change * (each.band != band)
            band, leading_s = each.band, 0.0  # type: ignore[assignment]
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
