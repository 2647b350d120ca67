"""The forms for a ground telescope, flown by a scheduler that takes no start times."""

import json
from collections import defaultdict
from itertools import pairwise

import pytest

from slewth.base.errors import InputError
from slewth.base.times import parse_time
from slewth.uplink.forms import FORMS
from slewth.uplink.lists import cut_short, lists_of, plan_id_of
from tests.support.nights import night_plan
from tests.support.scheduler import Scheduler, window_of

pytestmark = pytest.mark.usefixtures("warm")


@pytest.fixture(scope="module", params=[(8, 1), (60, 5)], ids=["with waits", "full"])
def plan(request):
    return night_plan(size_deg=request.param, bands=("g", "r", "g"), exposure="30s")


def flown(plan, bodies, pace=1.0):
    """The telescope takes `pace` times as long over each move as was planned."""
    scheduler, seen = Scheduler(), plan.observations
    scheduler.lists = {body["queue_name"]: body for body in bodies}
    changes = [True, *(a.band != b.band for a, b in pairwise(seen))]
    moves = (s.duration_s + 110 * new for s, new in zip(plan.slews, changes, strict=True))
    return scheduler.observe(lambda *_: pace * next(moves))


def least_gap_s(made):
    by_field = defaultdict(list)
    for each in made:
        by_field[each.target["field_id"]].append(each.start)
    return min(b - a - 30 for starts in by_field.values() for a, b in pairwise(starts))


@pytest.mark.parametrize("pace", [0.9, 1.0, 1.1])
def test_the_lists_keep_every_exposure_and_the_cadence(plan, pace):
    made = flown(plan, json.loads(FORMS["list_queue"].render(plan)), pace)
    planned = [(int(seen.field), f"ztf{seen.band}") for seen in plan.observations]
    taken = [(each.target["field_id"], each.target["filter"]) for each in made]
    if pace > 1:  # A full night has no room for all.
        assert len(taken) >= 0.98 * len(planned)
        return
    assert taken == planned
    assert least_gap_s(made) > (0.999 if pace == 1 else 0.9) * plan.strategy.cadence
    errors_s = [abs(a.start - b.start) for a, b in zip(made, plan.observations, strict=False)]
    assert max(errors_s) < (61 if pace == 1 else 300)


def test_one_list_would_lose_the_cadence():
    plan = night_plan(size_deg=(8, 1), bands=("g", "r", "g"), exposure="30s")
    first, *_, last = bodies = [each.body for each in lists_of(plan)]
    window = [first["validity_window_mjd"][0], last["validity_window_mjd"][1]]
    targets = [target for body in bodies for target in body["targets"]]
    made = flown(plan, [first | {"targets": targets, "validity_window_mjd": window}])
    assert least_gap_s(made) < 0.6 * plan.strategy.cadence


def test_a_list_has_what_ztf_asks_for(plan):
    for timed in lists_of(plan):
        (opens, closes), targets = window_of(timed.body), timed.body["targets"]
        assert plan_id_of(timed.name) == plan.plan_id and timed.body["queue_type"] == "list"
        assert opens < timed.starts[0] and timed.starts[-1] + 30 <= closes + 0.001
        assert [target["request_id"] for target in targets] == [*range(1, len(targets) + 1)]
        for target in targets:
            assert target["filter_id"] == " gri".index(target["filter"][-1])
            assert target["program_id"] == 2 and target["subprogram_name"].startswith("ToO_")


def test_another_telescopes_list_names_its_filters():
    target = lists_of(night_plan("goto", bands=("L", "L")))[0].body["targets"][0]
    assert target["filter"] == "gotoL" and "filter_id" not in target


def test_a_list_can_be_cut_twice(plan):
    timed = max(lists_of(plan), key=lambda each: len(each.starts))
    once = cut_short(timed, timed.starts[1], timed.starts[-1])
    twice = cut_short(once, 0, timed.starts[2])
    assert once.starts == timed.starts[1:-1] and twice.starts == timed.starts[1:2]
    assert len({timed.name, once.name, twice.name}) == 3 and plan_id_of(twice.name) == plan.plan_id
    assert cut_short(timed, 0, timed.starts[0]) is None


def test_skyportals_body_is_as_its_handler_reads_it(plan):
    body = json.loads(FORMS["skyportal"].render(plan))
    assert "T" not in body["payload"]["start_date"] and body["payload"]["program_id"]
    rows = body["observation_plans"][0]["planned_observations"]
    for row, seen in zip(rows, plan.observations, strict=True):
        assert parse_time(row["dateobs"]) == seen.start and row["filt"] == f"ztf{seen.band}"
        assert row["field_id"] == int(seen.field)
        assert type(row["exposure_time"]) is type(row["overhead_per_exposure"]) is int


@pytest.mark.parametrize("form", ["list_queue", "skyportal"])
def test_a_spacecraft_has_neither(good_plan, form):
    with pytest.raises(InputError, match="on the ground"):
        FORMS[form].render(good_plan)
