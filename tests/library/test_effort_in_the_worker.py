"""The worker, on tasks that have an effort in place of a time limit."""

import os
import signal
import time
from dataclasses import dataclass

import pytest

import slewth
from slewth.base.times import format_time
from slewth.library.task import MapPlanTask
from slewth.service.work import run
from slewth.service.work.effort import with_effort
from slewth.service.work.tasks import PlanTask, SurveyTask
from slewth.service.work.worker import Worker
from tests.support.making import T0, fits_at, request_for, untimed
from tests.support.real import ROOT


@dataclass
class Slow:
    effort: float | None
    dies: bool = False

    def run(self):
        yield None
        yield "early"
        time.sleep(0.5)
        if self.dies:
            os.kill(os.getpid(), signal.SIGKILL)
        yield "last"


@pytest.fixture(scope="module")
def worker():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
        with Worker(draws=False) as worker:
            yield worker


def test_no_time_limit_stops_it(worker, monkeypatch):
    monkeypatch.setattr(run, "PATIENCE_S", 0.01)
    assert worker.finish(Slow(effort=0.001), 0.01) == run.Result("last")


def test_what_it_had_when_it_died_is_not_passed_off_as_its_result(worker):
    assert worker.finish(Slow(None, dies=True), 60).value == "early"
    result = worker.finish(Slow(0.001, dies=True), 60)
    assert result.value is None and "died" in result.crash


def test_it_makes_the_plan_that_the_library_does(worker):
    event = slewth.read_event(fits_at(), format_time(T0))
    own = slewth.plan(event, effort=0.2, seed=4, deadline="2h")
    request = slewth.Request(event.label, own.mission, own.strategy, effort=0.2, seed=4)
    assert untimed(worker.finish(MapPlanTask(event.skymap, request)).value) == untimed(own)


def test_only_tasks_that_plan_take_an_effort():
    survey, planning = SurveyTask(b""), PlanTask(b"", request_for(time_limit_s=1))
    assert with_effort(survey, 2, 3) is survey
    changed = with_effort(planning, 2, 3)
    assert (changed.effort, changed.request.seed) == (2, 3)
