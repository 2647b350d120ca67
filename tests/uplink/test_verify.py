"""Each kind of violation is named, and the planner commits none."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from slewth.base.times import HOUR_S
from slewth.base.vectors import ra_dec_deg
from slewth.planning.plan import Handover
from slewth.planning.planner import improving_plans
from slewth.spacecraft.attitude import Attitude
from slewth.spacecraft.blackouts import Blackout
from slewth.spacecraft.ephemeris import propagate
from slewth.spacecraft.mission import PRESETS, load_mission
from slewth.uplink.commands import commands_of
from slewth.uplink.verify import verify
from tests.support.making import random_sky, request_for


def kinds(plan, commands=None):
    return {violation.kind for violation in verify(plan, commands)}


def with_first(plan, **changes):
    return plan.but(observations=(plan.observations[0].but(**changes), *plan.observations[1:]))


def aimed_at(plan, body):
    track = propagate(plan.mission.orbit, np.array([plan.observations[0].start]))
    ra_deg, dec_deg = ra_dec_deg(getattr(track, body)[0])
    return with_first(plan, ra_deg=float(ra_deg), dec_deg=float(dec_deg))


def with_mission(plan, part, **changes):
    return plan.but(mission=plan.mission.but(**{part: getattr(plan.mission, part).but(**changes)}))


def with_strategy(plan, **changes):
    return plan.but(strategy=plan.strategy.but(**changes))


WHOLE_EARTH = ((-180, -80), (180, -80), (180, 80), (-180, 80))
SPOILERS = [
    ("sun", lambda p: aimed_at(p, "sun")),
    ("moon", lambda p: aimed_at(p, "moon")),
    ("earth limb", lambda p: aimed_at(p, "nadir")),
    ("anomaly", lambda p: with_mission(p, "keep_out", south_atlantic_anomaly=WHOLE_EARTH)),
    ("roll", lambda p: with_first(p, roll_deg=p.observations[0].roll_deg + 11)),
    ("slew", lambda p: with_mission(p, "slew", settling=1.0)),
    ("slew", lambda p: p.but(slews=p.slews[:1])),
    ("slew overlap", lambda p: with_first(p, start=p.slews[0].end - 1)),
    ("overlap", lambda p: p.but(observations=(p.observations[0], *p.observations))),
    ("cadence", lambda p: with_strategy(p, cadence=3 * HOUR_S)),
    ("visits", lambda p: p.but(observations=p.observations[:-1])),
    ("window", lambda p: with_strategy(p, deadline=p.observations[-1].end - p.event.time - 1)),
    ("window", lambda p: with_strategy(p, delay=p.observations[0].start - p.event.time + 1)),
    ("exposure", lambda p: with_first(p, duration_s=299.0)),
    (
        "blackout",
        lambda p: p.but(blackouts=(Blackout(start=p.slews[1].start, end=p.slews[1].start + 1),)),
    ),
    (
        "orbit",
        lambda p: with_mission(with_mission(p, "orbit", nominal=False), "orbit_age", refuse=HOUR_S),
    ),
    ("dictionary", lambda p: with_mission(p, "commands", max_commands=5)),
    ("dictionary", lambda p: with_mission(p, "commands", time_resolution=60.0)),
]


def test_the_good_plan_passes(good_plan):
    assert verify(good_plan) == []


@pytest.mark.parametrize(("kind", "spoil"), SPOILERS, ids=[kind for kind, _ in SPOILERS])
def test_a_spoilt_plan_is_named(good_plan, kind, spoil):
    assert kind in kinds(spoil(good_plan))


def changed(command, **arguments):
    return replace(command, arguments=command.arguments | arguments)


@pytest.mark.parametrize(
    ("kind", "number", "spoil"),
    [
        ("dictionary", 2, lambda c: replace(c, stem="SELF_DESTRUCT")),
        ("dictionary", 2, lambda c: changed(c, duration_s=1e6)),
        ("dictionary", 2, lambda c: changed(c, duration_s="long")),
        ("dictionary", 1, lambda c: changed(c, qx=0.0, qy=0.0, qz=0.0, qw=0.5)),
        ("dictionary", 0, lambda c: changed(c, band="X")),
        ("sequence", 0, lambda c: changed(c, band="FUV")),
        ("sequence", -1, lambda c: replace(c, time=c.time - 5)),
        ("slew", 1, lambda c: changed(c, duration_s=10.0)),
        ("sun", 1, lambda c: changed(c, qx=0.0, qy=0.0, qz=1.0, qw=0.0)),
    ],
)
def test_a_spoilt_command_is_named_though_the_plan_is_good(good_plan, kind, number, spoil):
    commands = commands_of(good_plan)
    commands[number] = spoil(commands[number])
    assert kind in kinds(good_plan, commands)


def test_a_wait_that_the_sun_catches_up_with_is_named(good_plan):
    # Every exposure and slew clears this limit, but the Sun draws nearer during a long hold.
    wide = with_mission(good_plan, "keep_out", sun_deg=90)
    long_held = with_mission(wide, "slew", hold=300 * 24 * HOUR_S)
    assert "sun" not in kinds(wide)
    assert [v.detail[:8] for v in verify(long_held) if v.kind == "sun"] == ["the wait"]


@settings(max_examples=36, phases=[Phase.generate])
@given(
    seed=st.integers(0, 10**6),
    mission=st.sampled_from(PRESETS),
    prior=st.sampled_from([{}, {"absmag": -14}, {"absmag": -12.4, "absmag_sigma": 1.3}]),
    pointing=st.sampled_from(["grid", "free"]),
    visits=st.integers(1, 3),
    tick_s=st.sampled_from([0.001, 1.0, 10.0]),
    start=st.none()
    | st.builds(
        Attitude,
        ra_deg=st.floats(0, 360),
        dec_deg=st.floats(-89, 89),
        roll_deg=st.floats(-180, 180),
    ),
    blackouts_h=st.lists(st.floats(0, 4), max_size=3),
)
def test_no_plan_fails_verify(
    warm, seed, mission, prior, pointing, visits, tick_s, start, blackouts_h
):
    skymap, time = random_sky(seed, size_deg=18)
    mission = load_mission(mission)
    request = request_for(
        mission.but(commands=mission.commands.but(time_resolution=tick_s)),
        time + 0.137,
        effort=0.25,
        deadline="4h",
        pointing=pointing,
        visits=visits,
        handovers=(Handover(time=time, attitude=start),),
        blackouts=tuple(
            Blackout(start=time + round(h * HOUR_S), end=time + round(h * HOUR_S) + 700)
            for h in blackouts_h
        ),
        **prior,
    )
    # With no checker of its own, the planner cannot hide a bad plan by dropping it.
    for planned in improving_plans(request, skymap, checker=lambda plan: []):
        assert verify(planned.plan) == []
        assert planned.plan.observations or planned.plan.reason
        assert planned.plan.bound is not None
