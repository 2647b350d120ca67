"""Days of competing alerts, scored from the commands left in force.

    python -m benchmarks.days [DAYS [TIME_LIMIT_S [MISSION...]]]

Exits 1 if a command is unsafe or overlaps.
"""

import sys
from functools import partial

import numpy as np

from benchmarks.cases import FILES, SKYMAPS
from benchmarks.days_script import MERGER, NARROW, WIDE, day, notices_of
from slewth.base.times import MINUTE_S, parse_time
from slewth.base.vectors import unit_vector
from slewth.campaign.settings.default_rules import DEFAULT_RULES
from slewth.campaign.settings.policy import Planning
from slewth.notices.made_up import burst_alert, merger_alert
from slewth.planning.plan import EventLabel, Observation
from slewth.planning.planner import score_observations
from slewth.planning.request import Request
from slewth.service.work.warm_up import warm_up
from slewth.spacecraft.anomaly import in_anomaly
from slewth.spacecraft.attitude import angles_of, named, nominal_angles, rotation
from slewth.spacecraft.ephemeris import propagate
from slewth.spacecraft.keepouts import cones
from slewth.spacecraft.mission import PRESETS, load_mission
from tests.support.acting import Desk, perform
from tests.support.consumer import Flight

RULES = {rule.name: rule for rule in DEFAULT_RULES}
LEAD_S = Planning().delivery_allowance + Planning().uplink_lead
STEP_S = 20


def played(mission, time_limit_s, notices):
    desk = Desk(mission=mission, planning={"time_limit": f"{time_limit_s}s"})
    inputs = [(notice, str(number)) for number, notice in enumerate(notices)]
    desk.play(inputs, partial(perform, effort=None))
    return desk.messages


def observations(flight):
    """As the commands give them: they name no event and no field."""
    found = []
    for seen in flight.exposures:
        angles = np.round(angles_of(seen.attitude), 4)
        when = {"start": seen.start, "duration_s": round(seen.end - seen.start, 3)}
        labels = {"field": str(angles), "visit": 1, "event_id": "", "band": seen.band}
        found.append(Observation(**named(angles), **when, **labels))
    return found


def objective(event, mission, seen):
    request = Request(
        EventLabel(id=event.name, time=event.time), mission, RULES[event.kind].strategy
    )
    return score_observations(request, event.skymap(), seen).objective


def looks_at(place, time, flight):
    """The starts of the exposures after `time` that have the place on the detector."""
    target, footprint = unit_vector(*place), flight.mission.field_of_view
    return [
        seen.start
        for seen in flight.exposures
        if seen.start > time and footprint.contains(seen.attitude.inv().apply(target)[None])[0]
    ]


def first_visible(event, mission):
    """When a command could first have found it clear of all keep-outs for one exposure, with no
    time for a slew. None unless a second visit also fits before the deadline."""
    strategy = RULES[NARROW].strategy
    times = np.arange(event.notices[0][0] + LEAD_S, event.time + strategy.deadline, STEP_S)
    track = propagate(mission.orbit, times)
    sun = track.sun[len(times) // 2]
    frame = rotation(nominal_angles(*np.array(event.place), sun)).as_matrix()
    clear = np.all([cone.clearance_deg(frame) > 0.1 for cone in cones(mission.keep_out, track)], 0)
    clear &= ~in_anomaly(mission.keep_out, track)
    steps = int(strategy.exposure / STEP_S) + 2
    starts = times[: 1 - steps][np.convolve(clear, np.ones(steps), "valid") == steps]
    fits = len(starts) and starts[-1] - starts[0] > strategy.exposure + strategy.cadence
    return starts[0] if fits else None


def scored(mission, days, runs):
    totals, waits, missed, faults, gaps = dict.fromkeys((MERGER, NARROW, WIDE), 0.0), [], [], [], []
    for events, messages in zip(days, runs, strict=True):
        flight = Flight(mission).fly(messages)
        faults += flight.faults
        seen = observations(flight)
        for event in (event for event in events if not event.is_retracted):
            totals[event.kind] += objective(event, mission, seen)
            if event.kind == NARROW and (since := first_visible(event, mission)):
                looks = looks_at(event.place, event.time, flight)
                looks = [t for t in looks if t < event.time + RULES[NARROW].strategy.deadline]
                waits += [max(0.0, start - since) / MINUTE_S for start in looks[:1]]
                missed.append(len(looks) < 2)
        plans = (message.get("plan", {}) for message in messages)
        joint = [plan for plan in plans if plan.get("events", ())[1:] and plan["weighted_bound"]]
        gaps += [1 - plan["weighted_objective"] / plan["weighted_bound"] for plan in joint]
    weighted = sum(RULES[kind].weight * total for kind, total in totals.items())
    cells = [
        f"{weighted:.1f}",
        *(f"{total:.3f}" for total in totals.values()),
        f"{sum(missed)} of {len(missed)}",
        f"{np.median(waits):.0f}",
        f"{max(waits):.0f}",
        f"{np.mean(gaps):.1%}" if gaps else "",
        len(faults),
    ]
    return cells, faults


def counterpart_waits(time_limit_s):
    """Minutes from a burst to its first exposure: alone, after its merger's notice, and before."""
    time, place = parse_time("2024-09-19"), (301.15, -80.49)
    skymap = (SKYMAPS / FILES["S230518h"]).read_bytes()
    burst = burst_alert("B", time + 1.7, *place, 0.05)
    early, late = (merger_alert("S1", "PRELIMINARY", time, time + s, skymap) for s in (5, 30))
    orders = [burst], [early, burst], [burst, late]
    flights = (Flight(load_mission("uvex")).fly(played("uvex", time_limit_s, o)) for o in orders)
    return [round((min(looks_at(place, time, each)) - time) / MINUTE_S, 1) for each in flights]


def main(count="4", time_limit_s="1", *missions):
    warm_up()
    unsafe = []
    print("| mission | weighted sum | mergers | well localised | poorly localised ", end="")
    print("| missed | median wait | longest | gap | faults |")
    for name in missions or PRESETS:
        days = [day(100 * PRESETS.index(name) + number) for number in range(int(count))]
        runs = [played(name, time_limit_s, notices_of(events)) for events in days]
        cells, faults = scored(load_mission(name), days, runs)
        print("|", " | ".join(map(str, (f"`{name}`", *cells))), "|", flush=True)
        unsafe += faults
    if SKYMAPS.is_dir() and not missions:
        print("The counterpart:", counterpart_waits(time_limit_s))
    sys.exit("\n".join(unsafe) or 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
