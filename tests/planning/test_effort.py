"""Plans that an effort and a seed fix."""

import json
import os
import pickle
import signal
import subprocess
import sys
import time
from dataclasses import replace
from itertools import count

import pytest

from slewth.base.errors import InputError
from slewth.planning.check import check
from slewth.planning.clock import WallClock, WorkClock
from slewth.planning.finishing.keeper import NO_TIME_FOR_A_BOUND
from slewth.planning.plan import Handover, Plan
from slewth.planning.planner import improving_joint_plans, improving_plans
from slewth.planning.request import JointRequest
from slewth.planning.selection.program import Program
from slewth.planning.solvers.sidecar import Sidecar
from slewth.spacecraft.mission import load_mission
from tests.planning.test_sharing import AFTERGLOW, maps, target
from tests.support.making import T0, plan_for, random_sky, request_for, skymap_at, untimed
from tests.support.real import ROOT

pytestmark = pytest.mark.usefixtures("warm")


def joint(*targets, effort=0.3):
    return JointRequest(targets, load_mission("uvex"), (Handover(time=T0),), effort=effort, seed=5)


def requests():
    short = {"deadline": "2h", "seed": 5}
    return {
        "fixed": request_for("leo", **short),
        "variable": request_for(absmag=-12.4, absmag_sigma=1.3, **short),
        "fading": request_for(**AFTERGLOW, **short),
        "free": request_for(pointing="free", **short),
        "exact": request_for(solver="exact", pool_size=8, effort=0.9, **short),
        "shared": joint(target("merger", deadline="2h"), target("burst")),
        "ranks": joint(target("merger", deadline="2h", rank=1), target("burst"), effort=0.4),
    }


def improving(request, checker=check):
    if isinstance(request, JointRequest):
        return improving_joint_plans(request, maps(), checker)
    return improving_plans(request, maps()["merger"], checker)


def all_plans(request):
    return [untimed(planned.plan) for planned in improving(request)]


@pytest.fixture(scope="module")
def expected():
    return {kind: all_plans(request) for kind, request in requests().items()}


@pytest.mark.parametrize("kind", requests())
def test_neither_the_wall_clock_nor_a_slow_cbc_changes_any_plan(expected, kind, monkeypatch):
    solve, hours = Program.solve, count(step=3600)
    monkeypatch.setattr(Program, "solve", lambda self: (time.sleep(0.01), solve(self)))
    monkeypatch.setattr(
        "slewth.planning.planner.time", type("T", (), {"monotonic": hours.__next__})
    )
    monkeypatch.delattr(WallClock, "now")
    assert all_plans(replace(requests()[kind], time_limit_s=0)) == expected[kind]
    last = expected[kind][-1]
    assert last.observations and not any("CBC" in note for note in last.notes)


@pytest.mark.slow
def test_another_process_with_other_hashes_makes_the_same_plans(expected, tmp_path):
    code = (
        "import pickle, sys; from tests.planning.test_effort import all_plans, requests\n"
        "plans = {kind: all_plans(each) for kind, each in reversed(requests().items())}\n"
        "with open(sys.argv[1], 'wb') as file: pickle.dump(plans, file)"
    )
    other = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    command = [sys.executable, "-c", code, tmp_path / "plans"]
    subprocess.run(command, cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": other}, check=True)
    assert pickle.loads((tmp_path / "plans").read_bytes()) == expected


def test_a_plan_made_in_between_changes_nothing(expected):
    plans = []
    for planned in improving(requests()["ranks"]):
        plans.append(untimed(planned.plan))
        plan_for(skymap_at(), effort=0.001, seed=99)
    assert len(plans) > 1 and plans == expected["ranks"]


@pytest.mark.parametrize("kind", ["fading", "free"])
def test_another_seed_gives_another_plan(expected, kind):
    other = all_plans(replace(requests()[kind], seed=6))[-1]
    assert other.plan_id != expected[kind][-1].plan_id


def test_more_effort_brings_cbcs_bound_and_a_better_plan(expected):
    (greedy,), searched = all_plans(replace(requests()["fixed"], effort=0.001)), expected["fixed"]
    assert greedy.objective <= searched[-1].objective <= searched[-1].bound < greedy.bound


@pytest.mark.parametrize(
    "request_",
    [*requests().values(), joint(target("merger", min_probability=0.6))],
    ids=[*requests(), "doubtful"],
)
def test_a_tiny_effort_starts_no_process_and_checks_one_plan(request_, monkeypatch):
    monkeypatch.delattr(os, "fork")
    checked = []
    (only,) = improving(replace(request_, effort=0.001), checked.append)
    assert [plan.plan_id for plan in checked] == [only.plan.plan_id]


def test_the_exact_solver_says_when_the_effort_is_too_small_for_it():
    plan = plan_for(skymap_at(), solver="exact", effort=0.2)
    assert plan.observations and "too small for CBC" in plan.notes[-1]


@pytest.mark.parametrize(
    ("options", "recorded"),
    [
        ({"time_limit_s": 0}, {}),
        ({"time_limit_s": 0, "seed": 3}, {"seed": 3}),
        ({"effort": 0.001}, {"effort": 0.001, "seed": 0}),
    ],
)
def test_provenance_has_effort_and_seed_only_if_they_were_asked_for(options, recorded):
    plan = plan_for(skymap_at(), **options)
    written = json.loads(plan.model_dump_json())
    assert {k: v for k, v in written["provenance"].items() if k in ("effort", "seed")} == recorded
    assert Plan.model_validate(written) == plan


@pytest.mark.parametrize(
    "options",
    [{"effort": e} for e in (0, -1, float("nan"), float("inf"), "1")]
    + [{"seed": seed} for seed in (-1, 2**32, 0.5)],
)
def test_a_request_with_a_bad_effort_or_seed_is_refused(options):
    with pytest.raises(InputError, match=f"{next(iter(options))} must be"):
        plan_for(skymap_at(), **options)


def test_news_comes_at_the_reading_at_which_it_was_made():
    clock = WorkClock()

    def produce():
        for number in range(3):
            clock.charge(1)
            time.sleep(0.02)
            yield number
        clock.charge(10)
        os.kill(os.getpid(), signal.SIGKILL)

    with Sidecar(produce, 20, clock) as sidecar:
        assert sidecar.news() == []
        clock.charge(2.5)
        assert sidecar.news() == [0, 1]
        assert (sidecar.news(5), clock.now(), sidecar.finished) == ([2], 3, False)
        assert sidecar.news(20) == [] and "died" in sidecar.failure


@pytest.mark.parametrize(("effort", "is_hurried"), [(0.01, True), (0.6, False)])
def test_a_plan_says_so_if_there_was_no_time_for_a_close_bound(effort, is_hurried):
    skymap, time = random_sky(2, 30)
    plan = plan_for(skymap, time=time, effort=effort, absmag=-15, absmag_sigma=1, decay_index=1)
    assert (NO_TIME_FOR_A_BOUND in plan.notes) == is_hurried == (plan.objective < 0.9 * plan.bound)
