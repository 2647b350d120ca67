"""A ground telescope's slews must have the time that its axes need at that hour."""

from collections.abc import Iterator

import numpy as np

from slewth.base.vectors import separation_deg, unit_vector
from slewth.ground.telescope import GroundTelescope
from slewth.planning.checks.violation import EARLY_S, SAME_ATTITUDE_DEG, Violation, at
from slewth.planning.plan import Plan, Slew


def slews(plan: Plan, telescope: GroundTelescope) -> Iterator[Violation]:
    """After a blackout or a wait, as at the opening, the mount may be anywhere."""
    activities, mount = plan.activities, telescope.slew
    start, end = np.array([(each.start, each.end) for each in activities]).T
    target = unit_vector(*np.array([each.angles[:2] for each in activities]).T)
    origin, free = np.roll(target, 1, axis=0), np.r_[-np.inf, end[:-1]]
    needed_s = mount.needed_s(origin, target, telescope.track_at(start), telescope.track_at(end))
    is_adrift = start - free > telescope.band_lead_s + EARLY_S
    needed_s[is_adrift], has_moved = (
        mount.worst_s,
        separation_deg(origin, target) > SAME_ATTITUDE_DEG,
    )
    for n, each in enumerate(activities):
        if abs(each.roll_deg) > SAME_ATTITUDE_DEG:
            yield at("slew", each, "has a roll, which a ground telescope cannot make")
        if not isinstance(each, Slew):
            if has_moved[n] or not n:
                yield at("slew", each, "is not at the position that the last slew led to")
        elif each.duration_s < needed_s[n] - EARLY_S:
            yield at("slew", each, f"has {each.duration_s:.3f} s and needs {needed_s[n]:.3f} s")
