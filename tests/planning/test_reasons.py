"""What a plan says of the sky that it leaves."""

import re

import numpy as np
import pytest

from slewth.base.times import HOUR_S
from slewth.base.vectors import east_north, ra_dec_deg
from slewth.cli.plan_output import summary
from slewth.planning.planner import score_observations
from slewth.sky.made_up import arc, made_up_fits
from slewth.sky.map_file import read_skymap
from slewth.spacecraft.anomaly import anomaly_passages
from slewth.spacecraft.blackouts import Blackout
from slewth.spacecraft.ephemeris import track_over
from slewth.spacecraft.mission import load_mission
from tests.planning.test_planner import point
from tests.support.making import NEAR_THE_SUN, OPEN_SKY, T0, plan_for, request_for, skymap_at

pytestmark = pytest.mark.usefixtures("warm")


def shares(plan):
    (note,) = (note for note in plan.notes if note.startswith("of the map"))
    return {
        cause: int(share) / 100 for share, cause in re.findall(r"(\d+)% is (.+?)(?=, \d|$)", note)
    }


def test_the_anomaly_is_not_called_a_blackout():
    mission = load_mission("leo")
    track = track_over(mission.orbit, T0, T0 + 12 * HOUR_S)
    start, end = max(anomaly_passages(mission.keep_out, track), key=lambda p: p[1] - p[0])
    overhead = -track.nadir[np.searchsorted(track.time, (start + end) / 2)]
    pole = np.cross(*track.nadir[:2])
    places = (ra_dec_deg(overhead + side * pole / np.linalg.norm(pole)) for side in (-1, 0, 1))
    keys = {"mission": mission, "time": round(start) - 900, "deadline": "25min", "visits": 1}
    reasons = [plan_for(point(*place), **keys).reason for place in places]
    assert any(
        "is out of reach in the South Atlantic Anomaly (SAA) until" in each for each in reasons
    )
    assert not any("black" in each for each in reasons)


def test_a_blackout_is_blamed_before_a_keep_out_that_holds_part_of_the_time():
    blackouts = (Blackout(start=T0, end=T0 + 7 * HOUR_S, reason="safe hold"),)
    plan = plan_for(point(*OPEN_SKY), mission="leo", blackouts=blackouts)
    assert "position is blacked out (safe hold) until" in plan.reason


def test_what_hides_half_of_a_map_is_named_with_its_share():
    skymap = read_skymap(made_up_fits([*arc(*OPEN_SKY, 3, 1), *arc(*NEAR_THE_SUN, 3, 1)]))
    assert shares(plan_for(skymap)) == {"too near the Sun": pytest.approx(0.5, abs=0.02)}


def test_the_shares_and_the_objective_make_up_the_map():
    plan = plan_for(skymap_at(length_deg=60, width_deg=4), absmag=-12, absmag_sigma=1)
    assert {"left for want of time", "in its fields, but too faint there"} <= shares(plan).keys()
    assert plan.objective + sum(shares(plan).values()) == pytest.approx(1, abs=0.04)


def test_no_time_is_spent_on_the_last_tail_of_a_hidden_map():
    mission = load_mission("uvex")
    sun = track_over(mission.orbit, T0, T0).sun[0]
    north = east_north(*ra_dec_deg(sun))[1]
    plans = []
    for inside_deg in (6, 11):
        angle = np.radians(mission.keep_out.sun_deg - inside_deg)
        place = ra_dec_deg(np.cos(angle) * sun + np.sin(angle) * north)
        plans.append(plan_for(point(*place, radius_deg=5)))
    assert plans[0].objective > 1e-3 and shares(plans[0])["too near the Sun"] > 0.9
    assert not plans[1].observations
    assert re.search(r"only \S+, next to nothing; .* too near the Sun", plans[1].reason)


def test_the_fields_that_are_said_to_bring_nearly_all_do():
    skymap = point(*OPEN_SKY, radius_deg=2.5)
    plan = plan_for(skymap)
    count = int(re.search(r"99% from +(\d+) of the fields", summary(plan))[1])
    ranked = sorted(plan.observations, key=lambda seen: -seen.gain)
    best = {seen.field for seen in ranked[:count]}
    kept = [seen for seen in plan.observations if seen.field in best]
    assert len(kept) < len(plan.observations)
    assert score_observations(request_for(), skymap, kept).objective >= 0.99 * plan.objective
