"""Whether a new orbit should take the place of the one in force."""

import math

from slewth.base.times import format_time
from slewth.service.intake.watched_file import Objection
from slewth.spacecraft.orbit import AgeLimits, Orbit


def objection_to_orbit(
    old: Orbit, new: Orbit | None, now: float, limits: AgeLimits
) -> Objection | None:
    """Its words name no durations: an operator's acknowledgement is of these very words."""
    if new is None:
        return Objection(
            "the configuration has lost its orbit_file, which leaves the mission's own orbit"
        )
    faults, is_early = [], False
    if is_other := new.satellite.differs_from(old.satellite):
        faults.append(f"is of {new.satellite}, not of {old.satellite}")
    begins, old_begins = (_holds_from(each, now, limits) for each in (new, old))
    if begins == math.inf:
        faults.append("has ended" if new.table else "is stale")
    elif begins > old_begins:
        is_early = not is_other
        faults.append(f"does not hold until {format_time(begins)}")
    elif old_begins == now and _is_step_back(old, new, now, limits):
        faults.append(f"is less current than the one in force, {old.describe()}")
    cause = f"the orbit file, {new.describe()}, {', and '.join(faults)}"
    return Objection(cause + ", and is taken then" * is_early, is_early) if faults else None


def _holds_from(orbit: Orbit, now: float, limits: AgeLimits) -> float:
    """The first time, from now on, for which it can be planned on; infinite if there is none."""
    if now >= orbit.usable_until(limits):
        return math.inf
    if not orbit.table:
        return max(now, orbit.epoch - limits.refuse)
    return next((float(until) for since, until in orbit.table.unknown if since < now < until), now)


def _is_step_back(old: Orbit, new: Orbit, now: float, limits: AgeLimits) -> bool:
    """It is an earlier delivery, and poor enough for an alarm. A fresh one may be a correction."""
    if not new.table:
        return new.age_s(now) > max(limits.warn, old.age_s(now))
    is_earlier = new.epoch < old.epoch and new.table.end < old.usable_until(limits)
    return is_earlier and new.table.end - now < limits.warn_before_end
