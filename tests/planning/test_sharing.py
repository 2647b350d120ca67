"""Several events in one sequence."""

from collections import deque
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from slewth.base.errors import InputError
from slewth.base.times import HOUR_S
from slewth.planning.plan import EventLabel, Handover, Plan
from slewth.planning.planner import improving_joint_plans
from slewth.planning.request import JointRequest, Target
from slewth.planning.strategy import Strategy
from slewth.sky.error_map import error_map
from slewth.sky.error_region import ErrorRegion
from slewth.sky.made_up import arc, made_up_fits
from slewth.sky.map_file import read_skymap
from slewth.spacecraft.blackouts import Blackout
from slewth.spacecraft.mission import load_mission
from slewth.uplink.verify import verify
from tests.support.making import NEAR_THE_SUN, OPEN_SKY, T0, skymap_at

pytestmark = pytest.mark.usefixtures("warm")

ELSEWHERE = (310.0, -70.0)
AFTERGLOW = {
    "appmag": 22, "appmag_sigma": 2, "decay_index": 1, "dust": False, "max_exposure": "1h",
    "min_gain_per_hour": 0.05,
}  # fmt: skip


def point(ra_deg, dec_deg):
    return error_map(ErrorRegion(ra_deg=ra_deg, dec_deg=dec_deg, major_deg=0.05, minor_deg=0.05))


@cache
def maps():
    wide = skymap_at(length_deg=60, width_deg=3)
    return {"merger": wide, "burst": point(*ELSEWHERE), "sunlit": point(*NEAR_THE_SUN)}


def target(name, time=T0, **options):
    strategy = AFTERGLOW.copy() if name == "burst" else {}
    strategy |= {key: options.pop(key) for key in list(options) if key in Strategy.model_fields}
    return Target(EventLabel(id=name, time=time), Strategy(**strategy), **options)


def planned(*targets, skymaps=None, mission="uvex", effort=0.2, **options):
    options.setdefault("handovers", (Handover(time=T0),))
    mission = load_mission(mission) if isinstance(mission, str) else mission
    request = JointRequest(targets, mission, effort=effort, name="1", **options)
    result = deque(improving_joint_plans(request, maps() | (skymaps or {}), verify), maxlen=1)[0]
    assert not any("failed" in note or "withheld" in note for note in result.plan.notes)
    return result


def of(result, name):
    return [seen for seen in result.plan.observations if seen.event_id == name]


def after(plan, count):
    """The options of a new request, once so many exposures have been flown."""
    last = plan.observations[count - 1]
    return {
        "handovers": (Handover(time=last.end, attitude=last.attitude),),
        "flown": plan.observations[:count],
        "standing": plan.observations[count:],
    }


@pytest.fixture(scope="module")
def merger():
    return planned(target("merger"))


@pytest.fixture(scope="module")
def both():
    return planned(target("merger"), target("burst"))


def test_a_burst_goes_ahead_of_a_mergers_tiles_which_fill_its_cadence(both, merger):
    alone, (first, second) = of(planned(target("burst")), "burst"), of(both, "burst")
    assert first.start == alone[0].start == T0 + 900
    assert second.start < first.end + 1800 + 600
    assert any(first.end < tile.start < second.start for tile in of(both, "merger"))
    assert both.prospects["merger"].objective > 0.85 * merger.plan.objective


def test_the_plan_has_the_leading_events_figures_and_lists_all(both):
    plan, prospects = both.plan, both.prospects
    assert [part.event_id for part in plan.events] == ["merger", "burst"]
    assert (plan.event.id, plan.objective) == ("merger", prospects["merger"].objective)
    assert plan.bound is None and plan.weighted_bound >= plan.weighted_objective
    assert plan.weighted_objective == pytest.approx(sum(p.objective for p in prospects.values()))
    assert prospects["merger"].alone_objective > prospects["merger"].objective
    assert all(23 < seen.limiting_mag < 27 and seen.band == "NUV" for seen in plan.observations)
    assert Plan.model_validate_json(plan.model_dump_json()) == plan


def test_a_burst_is_slipped_into_a_full_plan_in_force(merger):
    options = after(merger.plan, 5)
    now = options["handovers"][0].time
    result = planned(target("merger"), target("burst", now - 900), **options)
    assert result.plan.observations[0].event_id == "burst"
    assert result.prospects["merger"].standing_objective == pytest.approx(merger.plan.objective)
    assert {(v.field, v.visits) for v in result.plan.credited} <= {
        (seen.field, seen.visit) for seen in options["flown"]
    }


def test_a_replan_with_no_time_is_as_good_as_the_plan_in_force(both):
    result = planned(
        target("merger"), target("burst"), effort=None, time_limit_s=0, **after(both.plan, 3)
    )
    standing = sum(prospect.standing_objective for prospect in result.prospects.values())
    assert standing == pytest.approx(both.plan.weighted_objective, rel=1e-3)
    assert result.plan.weighted_objective >= standing - 2e-3


def test_weights_decide_who_gets_the_time():
    skymaps = {"rival": skymap_at(*ELSEWHERE, length_deg=60, width_deg=3)}
    light, heavy = (
        planned(target("merger"), target("rival", weight=w), skymaps=skymaps) for w in (0.3, 3)
    )
    assert len(of(light, "rival")) < len(of(light, "merger"))
    assert len(of(heavy, "rival")) > len(of(heavy, "merger"))


def test_a_lower_rank_gets_the_gaps_inside_a_higher_and_costs_it_nothing():
    alone = planned(target("burst"))
    result = planned(target("merger", weight=100), target("burst", rank=1), effort=0.4)
    first, second = of(result, "burst")
    assert result.prospects["burst"].objective == pytest.approx(alone.plan.objective, rel=2e-3)
    assert any(first.end < tile.start < second.start for tile in of(result, "merger"))


def test_an_event_with_no_room_left_is_told_so():
    result = planned(target("merger", rank=1), target("burst", deadline="2h"))
    assert result.prospects["burst"].reason == "the spacecraft is taken by other events"
    assert result.prospects["burst"].alone_objective > 0.5


def test_fixed_exposures_are_carried_over_or_else_dropped(both):
    held, options = target("burst", fixed=both.plan.events[1]), after(both.plan, 2)
    (left,) = (seen for seen in options["standing"] if seen.event_id == "burst")
    result = planned(target("merger"), held, skymaps={"burst": None}, **options)
    assert of(result, "burst") == [left] and list(result.prospects) == ["merger"]
    assert [visited.visits for visited in result.plan.events[1].credited] == [1]
    blackouts = (Blackout(start=left.start, end=left.end),)
    result = planned(target("merger"), held, blackouts=blackouts, **options)
    assert of(result, "merger") and not of(result, "burst")


def test_one_place_is_not_exposed_twice_for_two_events():
    blobs = [*arc(*OPEN_SKY, 20, 2), (*ELSEWHERE, 0.05, 10)]
    skymaps = {"merger": read_skymap(made_up_fits(blobs))}
    result = planned(target("merger"), target("burst"), skymaps=skymaps)
    there = [seen for seen in result.plan.observations if seen.dec_deg < -67 and seen.ra_deg > 290]
    assert [seen.event_id for seen in there] == ["burst", "burst"]
    assert result.prospects["merger"].objective > 0.95


@pytest.mark.parametrize(
    ("options", "counts"),
    [({}, True), ({"band": "FUV"}, False), ({"exposure": "1h"}, False), ({"delay": "1h"}, False)],
)
def test_flown_exposures_count_for_every_event_that_they_serve(both, options, counts):
    flown = of(both, "burst")
    result = planned(
        target("neighbour", **options),
        skymaps={"neighbour": maps()["burst"]},
        handovers=(Handover(time=flown[-1].end),),
        flown=tuple(flown),
    )
    assert result.prospects["neighbour"].flown_objective == pytest.approx(float(counts))
    assert bool(result.plan.observations) != counts


def test_each_event_keeps_its_own_band():
    mission = load_mission("uvex")
    mission = mission.but(commands=mission.commands.but(time_resolution=1.0, max_commands=31))
    result = planned(
        target("merger", pointing="free"),
        target("burst", band="FUV"),
        mission=mission,
    )
    assert {(seen.event_id, seen.band) for seen in result.plan.observations} == {
        ("merger", "NUV"),
        ("burst", "FUV"),
    }


def test_a_target_that_cannot_be_planned_does_not_hold_up_the_others():
    class Maps(dict):
        def __missing__(self, name):
            raise InputError("the map is damaged")

    targets = (target("broken"), target("sunlit"), target("merger", min_probability=0.99))
    request = JointRequest((*targets, target("burst")), load_mission("uvex"), (Handover(time=T0),))
    result = next(improving_joint_plans(replace(request, effort=0.2), Maps(maps())))
    broken, sunlit, merger, _ = (result.prospects[t.event.id] for t in request.targets)
    assert [part.event_id for part in result.plan.events] == [result.plan.event.id] == ["burst"]
    assert (broken.is_refused, broken.reason) == (True, "the map is damaged")
    assert not sunlit.is_refused and "too near the Sun" in sunlit.reason
    assert "under min_probability (0.99)" in merger.reason


def test_with_nothing_to_observe_the_plan_is_empty():
    for name, options, reason in (("sunlit", {}, "Sun"), ("burst", {"band": "X"}, "no band")):
        plan = planned(target(name, **options)).plan
        assert not plan.observations and reason in plan.reason


def test_a_later_handover_is_taken_if_it_gets_there_sooner():
    nearby = of(planned(target("burst")), "burst")[0].attitude.but(dec_deg=ELSEWHERE[1] + 5)
    now = T0 + HOUR_S
    handovers = (Handover(time=now), Handover(time=now + 60, attitude=nearby))
    plan = planned(target("burst"), handovers=handovers).plan
    assert plan.opening == handovers[1]
    assert plan.observations[0].start == pytest.approx(
        now + 60 + plan.mission.slew.duration_s(5), abs=0.01
    )


def test_a_mergers_half_finished_fields_are_finished_on_every_mission():
    for mission in ("leo", "ultrasat"):
        first = planned(target("merger"), target("burst"), mission=mission, effort=0.001)
        options = after(first.plan, 2)
        second = planned(target("merger"), target("burst"), mission=mission, **options)
        ahead = {tuple(seen.angles) for seen in second.plan.observations}
        assert {tuple(seen.angles) for seen in options["flown"]} <= ahead
        assert np.all(np.diff([seen.start for seen in second.plan.observations]) > 0)


def test_a_burst_that_happens_to_lie_on_a_mergers_map_keeps_its_own_pointing():
    result = planned(target("merger"), target("burst"), skymaps={"burst": point(*OPEN_SKY)})
    first = result.plan.observations[0]
    assert (first.event_id, first.ra_deg) == ("burst", pytest.approx(OPEN_SKY[0]))


def test_tiles_do_not_push_out_what_serves_a_wide_burst():
    skymaps = {"burst": skymap_at(length_deg=10, width_deg=3)}
    burst = target("burst", min_gain_per_hour=0, deadline="2h")
    alone = planned(burst, skymaps=skymaps, effort=0.001)
    result = planned(target("merger", weight=0.05), burst, skymaps=skymaps, effort=0.001)
    assert result.prospects["burst"].objective > 0.9 * alone.plan.objective
    assert result.prospects["merger"].objective > 0.9 * result.prospects["merger"].alone_objective
