"""Whether a new sequence is worth sending in place of the one in force."""

import math
from collections import defaultdict

from slewth.base.times import MINUTE_S
from slewth.campaign.commanding.assignment import Assignment
from slewth.campaign.settings.policy import Planning
from slewth.planning.plan import JointlyPlanned

_AS_GOOD = 0.999
_LEAST_SAVING_S = 10 * MINUTE_S


def is_better(assignment: Assignment, planned: JointlyPlanned, planning: Planning) -> bool:
    """The first rank that differs gains enough, or has a new event seen much sooner; or all are as
    good, and most time is given back.

    Events that neither sequence makes a difference to are left out, lest what they have gained long
    ago make every change look small.
    """
    plan, request = planned.plan, assignment.request
    in_play = {seen.event_id for seen in (*plan.observations, *request.standing)}
    in_play |= {
        name for name, p in planned.prospects.items() if p.objective != p.standing_objective
    }
    fresh = {event.id for event in assignment.call.causes if event.progress.state == "wanted"}
    new: dict[int, float] = defaultdict(float)
    old: dict[int, float] = defaultdict(float)
    hastened = set()
    for target in request.targets:
        if target.event.id in in_play and (prospect := planned.prospects.get(target.event.id)):
            new[target.rank] += target.weight * prospect.objective
            old[target.rank] += target.weight * prospect.standing_objective
            is_unserved = all(seen.event_id != target.event.id for seen in request.standing)
            sooner_s = (prospect.standing_first_look or 0) - (prospect.first_look or math.inf)
            if target.event.id in fresh and is_unserved and sooner_s > _LEAST_SAVING_S:
                hastened.add(target.rank)
    margin = 1 + planning.min_gain
    for rank in sorted(new, reverse=True):
        if new[rank] > old[rank] * margin + 1e-9:
            return True
        if old[rank] * _AS_GOOD > new[rank] * margin:
            return False
        if rank in hastened:
            return True
    if not request.standing or any(new[rank] < _AS_GOOD * old[rank] for rank in new):
        return False
    end = request.standing[-1].end
    return end - plan.end > max(_LEAST_SAVING_S, (end - request.handovers[0].time) / 2)
