import json

import numpy as np
import pytest

from slewth.base.errors import InputError
from slewth.base.times import DAY_S, HOUR_S, parse_time
from slewth.base.vectors import ra_dec_deg, separation_deg, unit_vector
from slewth.planning.check import Violation, check
from slewth.planning.plan import Handover, Plan, tally_visits
from slewth.planning.planner import UnsafePlanError, improving_plans
from slewth.sky.error_map import error_map
from slewth.sky.error_region import ErrorRegion
from slewth.sky.footprint import Chip, Footprint
from slewth.sky.grid import Grid
from slewth.sky.map_file import read_skymap
from slewth.spacecraft.attitude import Attitude, rotation
from slewth.spacecraft.blackouts import Blackout
from slewth.spacecraft.ephemeris import propagate
from slewth.spacecraft.mission import load_mission
from slewth.uplink.verify import verify
from tests.support.making import NEAR_THE_SUN, OPEN_SKY, T0, plan_for, request_for, skymap_at
from tests.support.real import DATA

pytestmark = pytest.mark.usefixtures("warm")


def test_a_turn_too_small_to_measure_still_gets_its_time():
    first = plan_for(point(*OPEN_SKY), visits=1).observations[0].attitude
    handover = Handover(time=T0, attitude=first.but(roll_deg=first.roll_deg + 1.3e-6))
    assert plan_for(point(*OPEN_SKY), visits=1, handovers=(handover,)).observations


def point(ra_deg, dec_deg, radius_deg=1 / 3600):
    return error_map(
        ErrorRegion(ra_deg=ra_deg, dec_deg=dec_deg, major_deg=radius_deg, minor_deg=radius_deg)
    )


def test_an_arcsecond_error_gets_a_pointing_of_its_own():
    plan = plan_for(point(*OPEN_SKY))
    assert plan.objective == pytest.approx(1)
    assert [(seen.ra_deg, seen.dec_deg) for seen in plan.observations] == [
        pytest.approx(OPEN_SKY)
    ] * 2


def test_a_point_source_is_kept_out_of_the_gaps_between_chips():
    chips = [
        Chip(width_deg=1, height_deg=1, y_deg=y, z_deg=z) for y in (-0.6, 0.6) for z in (-0.6, 0.6)
    ]
    mission = load_mission("uvex").but(field_of_view=Footprint(chips=chips))
    seen = plan_for(point(*OPEN_SKY, 0.05), mission=mission).observations[0]
    x, y, z = unit_vector(*OPEN_SKY) @ rotation(seen.angles).as_matrix()
    assert np.abs(np.degrees([y / x, z / x])) == pytest.approx([0.6, 0.6], abs=0.01)


@pytest.mark.parametrize(
    ("place", "options", "reason"),
    [
        (NEAR_THE_SUN, {}, "too near the Sun until after"),
        (OPEN_SKY, {"deadline": "30min"}, "too little time"),
        (OPEN_SKY, {"absmag": -5}, "too faint"),
        (
            OPEN_SKY,
            {"blackouts": (Blackout(start=T0, end=T0 + 7 * HOUR_S),)},
            "blacked out until 2024-09-19T07",
        ),
    ],
)
def test_an_empty_plan_says_why(place, options, reason):
    plan = plan_for(skymap_at(*place), **options)
    assert (plan.observations, plan.objective) == ((), 0)
    assert reason in plan.reason


def test_a_source_behind_the_earth_is_told_when_it_rises():
    time = (
        T0 + 7 * DAY_S + 19 * HOUR_S
    )  # Noon under the spacecraft, so the Earth is in the dark sky.
    nadir = propagate(load_mission("ultrasat").orbit, np.array([time])).nadir[0]
    plan = plan_for(point(*ra_dec_deg(nadir)), mission="ultrasat", time=time, deadline="2h")
    rises = parse_time(plan.reason.partition("the Earth's keep-out until ")[2])
    assert (rises - plan.event.time) / HOUR_S == pytest.approx((48 + 8.7) / 15, abs=0.1)


def test_nothing_is_scheduled_in_a_blackout():
    blackouts = tuple(
        Blackout(start=T0 + h * HOUR_S, end=T0 + (h + 0.4) * HOUR_S) for h in (0.1, 1, 2.5)
    )
    plan = plan_for(skymap_at(length_deg=40), blackouts=blackouts)
    assert plan.objective > 0.5
    assert not any(a.start < b.end and b.start < a.end for a in plan.activities for b in blackouts)


def test_a_real_orbit_warns_and_then_refuses():
    mission = load_mission("leo")
    mission = mission.but(orbit=mission.orbit.but(nominal=False))
    assert plan_for(skymap_at(), mission=mission).notes == ()
    assert "getting stale" in plan_for(skymap_at(), mission=mission, time=T0 + 3 * DAY_S).notes[0]
    with pytest.raises(InputError, match="the orbit is stale"):
        plan_for(skymap_at(), mission=mission, time=T0 + 7 * DAY_S)


def test_the_opening_slew_is_short_from_a_known_attitude_and_the_worst_case_otherwise():
    lost = plan_for(point(*OPEN_SKY))
    nearby = lost.observations[0].attitude.but(dec_deg=OPEN_SKY[1] + 5)
    known = plan_for(point(*OPEN_SKY), handovers=(Handover(time=T0, attitude=nearby),))
    assert lost.slews[0].from_unknown and not known.slews[0].from_unknown
    assert known.slews[0].duration_s == pytest.approx(lost.mission.slew.duration_s(5), abs=0.01)
    assert lost.slews[0].duration_s > lost.mission.slew.duration_s(180)


def test_a_slew_past_the_sun_takes_a_detour():
    # North and south of the Sun at the same roll, so the direct turn would cross it.
    start = Attitude(ra_deg=177, dec_deg=60, roll_deg=180)
    plan = plan_for(point(177, -58), handovers=(Handover(time=T0, attitude=start),))
    assert len(plan.slews) == 2 and verify(plan) == []
    direct = plan.but(slews=(plan.slews[1].but(start=plan.slews[0].start, duration_s=400),))
    assert "sun" in {violation.kind for violation in check(direct)}


def test_visits_already_made_are_credited_with_their_cadence():
    first = plan_for(point(*OPEN_SKY)).observations[0]
    handover = Handover(time=first.end, attitude=first.attitude)
    plan = plan_for(point(*OPEN_SKY), handovers=(handover,), credited=tally_visits([first]))
    (second,) = plan.observations
    assert (second.field, second.visit, plan.objective) == (first.field, 2, pytest.approx(1))
    assert second.start == pytest.approx(first.end + 1800)


def test_the_most_probable_field_comes_first_when_time_allows():
    plan = plan_for(skymap_at(length_deg=8), effort=0.8, deadline="12h")
    fields = {seen.field: seen for seen in reversed(plan.observations)}
    place = unit_vector(*OPEN_SKY)
    assert len(fields) > 6
    assert separation_deg(unit_vector(*plan.observations[0].angles[:2]), place) < 3
    assert plan.time_to_half_s < 900 + 4 * 450


def test_free_pointing_beats_the_grid():
    skymap = skymap_at(length_deg=30, width_deg=1)
    grid, free = (plan_for(skymap, effort=0.8, deadline="2h", pointing=p) for p in ("grid", "free"))
    assert free.bound >= free.objective > grid.bound


def test_a_short_dictionary_limits_the_plan():
    mission = load_mission("uvex")
    mission = mission.but(commands=mission.commands.but(max_commands=15))
    plan = plan_for(skymap_at(), mission=mission)
    assert len(plan.observations) == 6 and verify(plan) == []


def test_a_dense_grid_is_thinned_so_that_a_long_plan_still_spreads_out(monkeypatch):
    monkeypatch.setattr("slewth.planning.preparation.pool.MAX_POOL", 40)
    skymap, sparse = skymap_at(length_deg=40, width_deg=3), load_mission("uvex")
    dense = sparse.but(grid=sparse.grid.but(fields=50_000))
    assert plan_for(skymap, mission=dense).objective > 0.9 * plan_for(skymap).objective


def test_a_problem_with_too_many_windows_is_refused():
    mission = load_mission("leo")
    mission = mission.but(grid=mission.grid.but(fields=60_000))
    with pytest.raises(InputError, match="observing windows, over the limit"):
        plan_for(skymap_at(), mission=mission, deadline="10d")


def test_a_plan_that_fails_its_check_never_comes_out():
    plans = improving_plans(request_for(), skymap_at(), lambda plan: [Violation("sun", "made up")])
    with pytest.raises(UnsafePlanError, match="sun: made up"):
        next(plans)


@pytest.mark.parametrize("options", [{}, {"pointing": "free"}, {"solver": "exact", "pool_size": 8}])
def test_a_time_limit_gives_ever_better_plans_however_little_gets_done(options):
    request = request_for(time_limit_s=0.4, deadline="2h", **options)
    plans = [planned.plan for planned in improving_plans(request, skymap_at(), verify)]
    objectives = [plan.objective for plan in plans]
    assert objectives == sorted(objectives) and 0.3 < objectives[-1] <= plans[-1].bound


def test_a_plan_survives_its_own_json(good_plan):
    assert Plan.model_validate(json.loads(good_plan.model_dump_json())) == good_plan


def test_s230518h_reaches_its_target_with_an_effort_of_1(real):
    plan = plan_for(read_skymap(real / "skymaps/S230518h_update.multiorder.fits"), effort=1)
    assert plan.bound >= plan.objective >= 0.53


@pytest.mark.parametrize("name", sorted(path.name for path in DATA.glob("skymaps/*")) or ["absent"])
def test_every_real_map_gives_a_plan(real, name):
    skymap = read_skymap(real / "skymaps" / name)
    dates = (T0 + days * DAY_S for days in (0, 120, 240))  # On one, the Sun is out of the way.
    plans = (plan_for(skymap, time=time, effort=0.001, deadline="2h") for time in dates)
    assert verify(next(plan for plan in plans if plan.observations)) == []


def test_a_grid_that_misses_the_map_is_named_as_the_cause(tmp_path):
    (tmp_path / "grid.csv").write_text("ra,dec\n280,60\n")
    mission = load_mission("uvex")
    plan = plan_for(skymap_at(), mission=mission.but(grid=Grid(file=tmp_path / "grid.csv")))
    assert plan.reason == "no reference field overlaps the map"


def test_an_event_time_between_two_milliseconds_is_planned_for():
    plan = plan_for(skymap_at(), time=T0 + 0.0004, effort=0.01)
    assert plan.event.time == T0 and plan.observations
