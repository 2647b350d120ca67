"""A spacecraft's orbit must be fresh, and no turn or wait may come near the Sun."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from slewth.base.times import describe_duration, format_time
from slewth.base.vectors import separation_deg
from slewth.planning.checks.violation import (
    EARLY_S,
    SAME_ATTITUDE_DEG,
    Violation,
    at,
    rotations,
    samples,
    worst,
)
from slewth.planning.plan import Plan, Slew
from slewth.spacecraft.attitude import BORESIGHT
from slewth.spacecraft.craft import Mission
from slewth.spacecraft.ephemeris import track_over

_SLEW_STEP_DEG = 0.5
_WAIT_STEP_S = 600.0


def orbit_age(plan: Plan, mission: Mission) -> Iterator[Violation]:
    for seen in (*plan.observations[:1], *plan.observations[1:][-1:]):
        if (age_s := mission.orbit.age_s(seen.end)) > mission.orbit_age.refuse:
            yield at("orbit", seen, f"is {describe_duration(age_s)} from the orbit's epoch")


def slews_and_waits(plan: Plan, mission: Mission) -> Iterator[Violation]:
    """Follows the attitude from the opening to the end of the hold after the last command."""
    activities = plan.activities
    after = rotations(activities)
    before = rotations([plan.opening.attitude or activities[0], *activities[:-1]])
    turns = (after * before.inv()).as_rotvec()
    angle_deg = np.degrees(np.linalg.norm(turns, axis=1))
    needed_s = mission.slew.duration_s(angle_deg)
    for n, activity in enumerate(activities):
        is_lost = n == 0 and plan.opening.attitude is None
        if not isinstance(activity, Slew):
            if is_lost or angle_deg[n] > SAME_ATTITUDE_DEG:
                yield at("slew", activity, "is not at the attitude that the last slew led to")
            continue
        if is_lost and not activity.from_unknown:
            yield at("slew", activity, "starts from an unknown attitude, but does not say so")
        need_s = mission.slew.worst_case_s(mission.keep_out.sun_deg) if is_lost else needed_s[n]
        if activity.duration_s < need_s - EARLY_S:
            yield at("slew", activity, f"has {activity.duration_s:.3f} s and needs {need_s:.3f} s")

    start, end = np.array([(activity.start, activity.end) for activity in activities]).T
    first, last = min(plan.opening.time, start[0]), end.max() + mission.slew.hold
    track = track_over(mission.orbit, first, last, _WAIT_STEP_S)
    limit_deg = mission.keep_out.sun_deg + track.sun_error_deg

    owner, along = samples(angle_deg / _SLEW_STEP_DEG)
    path = (Rotation.from_rotvec(turns[owner] * along[:, None]) * before[owner]).apply(BORESIGHT)
    sun = track.sun_at(start[owner] + along * (end - start)[owner])
    for n, depth_deg in worst(owner, separation_deg(path, sun) - limit_deg):
        if isinstance(activities[n], Slew):
            yield at("sun", activities[n], f"passes too near the Sun, by {depth_deg:.3f} deg")

    held = np.r_[before[0].apply(BORESIGHT)[None], after.apply(BORESIGHT)]
    since = np.r_[first if plan.opening.attitude else start[0], end]
    until = np.maximum(np.r_[start, last], since)
    owner, along = samples((until - since) / _WAIT_STEP_S)
    sun = track.sun_at(since[owner] + along * (until - since)[owner])
    for n, depth_deg in worst(owner, separation_deg(held[owner], sun) - limit_deg):
        if until[n] > since[n]:
            detail = (
                f"the wait from {format_time(since[n])} is too near the Sun, by {depth_deg:.3f} deg"
            )
            yield Violation("sun", detail, until[n])
