"""`score`, and `plan` with what was observed."""

import json
import subprocess
import sys

import numpy as np
import pytest
from astropy.table import Table

import slewth
from slewth.base.errors import InputError
from slewth.base.times import HOUR_S, format_time
from slewth.library.observed import read_observed
from slewth.uplink.forms import write_forms
from slewth.uplink.logs.table import read_exposures
from tests.support.drawing import are_held, drawn
from tests.support.making import fits_at
from tests.support.nights import midnight, overhead, preset

pytestmark = pytest.mark.usefixtures("warm")

MIDNIGHT = midnight(preset("ztf"))
TIME, FITS = MIDNIGHT - 12 * HOUR_S, fits_at(*overhead(preset("ztf"), MIDNIGHT), 70, 4)
KEYS = {"bands": "g,r", "max_fields": 12}
GW190425 = {"event_time": "2019-04-25T08:18:05", "delay": "0s", "deadline": "28h"}


@pytest.fixture(scope="module")
def event():
    return slewth.read_event(FITS, format_time(TIME))


@pytest.fixture(scope="module")
def plan(event, warm):
    return slewth.plan(event, "ztf", effort=0.2, **KEYS)


def as_table(plan, directory, depth_mag=""):
    rows = (
        f"{format_time(e.start)},{e.field},{e.band},{e.duration_s},{depth_mag}\n"
        for e in plan.observations
    )
    (directory / "log.csv").write_text("start,field,band,exposure,limiting_mag\n" + "".join(rows))
    return directory / "log.csv"


@pytest.mark.parametrize(
    ("skymap", "covered"),
    [("skymaps/GW190425_bayestar.fits.gz", 0.455), ("ground/GW190425_LALInference.fits.gz", 0.239)],
)
def test_ztfs_own_log_gives_its_coverage_of_gw190425(real, skymap, covered):
    log, mission = real / "ground/ztf_GW190425_executed.csv", real / "ground/ztf.toml"
    score = slewth.score(real / skymap, log, mission, **GW190425)
    assert score.exposures == 425 and score.covered == pytest.approx(covered, abs=0.003)


@pytest.mark.parametrize("name", ["ztf_log_2023-05-18.csv", "skyportal_executed_sample.csv"])
def test_real_logs_are_read_as_they_are(real, name):
    mission = slewth.load_mission(real / "ground/ztf.toml")
    table = Table.read(real / "ground" / name)
    rows = [each for _, each in read_observed(real / "ground" / name, mission).exposures]
    assert len(rows) == len(set(table["jd" if "jd" in table.colnames else "obstime"]))
    assert all(each.band in "gri" and np.isfinite(each.expected_mag) for each in rows)
    assert np.mean([each.reported_mag is None for each in rows]) < 0.01


def test_a_plan_scores_as_it_says_in_each_of_its_forms(event, plan, tmp_path):
    write_forms(plan, tmp_path)
    for source in (plan, tmp_path, tmp_path / "timeline.ecsv", as_table(plan, tmp_path)):
        score = slewth.score(event, source, "ztf", **KEYS)
        assert score.covered == pytest.approx(plan.covered, rel=0.003)
        assert score.objective == pytest.approx(plan.objective, rel=0.003)


def test_the_depth_that_was_reached_sets_the_chance(event, plan, tmp_path):
    chances = [
        slewth.score(
            event,
            as_table(plan, tmp_path, depth),
            "ztf",
            appmag=20,
            appmag_sigma=1,
            dust=False,
            **KEYS,
        )
        for depth in (21, 20, 19)
    ]
    shares = [each.detection_probability / each.covered for each in chances]
    assert shares == pytest.approx([0.841, 0.5, 0.159], abs=0.02)
    assert "median 5-sigma depth of 20.0 mag in g and 20.0 mag in r" in chances[1].text


def test_a_second_telescope_looks_where_the_first_does_not(event, plan):
    directions, _ = drawn(event.skymap, 200_000)
    by_ztf, keys = are_held(plan, directions), {"max_fields": 12, "effort": 0.2}
    alone, helped = (slewth.plan(event, "goto", observed=o, **keys) for o in ((), plan))
    both = [(by_ztf | are_held(each, directions)).mean() for each in (alone, helped)]
    assert both[1] > 1.08 * both[0]
    assert helped.objective == pytest.approx(both[1], rel=0.01)
    score = slewth.score(event, [plan, helped], "goto")
    assert score.telescopes == ("ztf", "goto") and score.covered == pytest.approx(both[1], rel=0.01)


def test_help_that_is_too_shallow_is_none(event, plan):
    keys = {"max_fields": 12, "effort": 0.1, "appmag": 21.5, "exposure": "10min", "bands": "g,r"}
    alone, helped = (slewth.plan(event, "ztf", **keys, observed=o) for o in ((), _renamed(plan)))
    assert helped.objective == pytest.approx(alone.objective, rel=0.03) and alone.objective > 0.1


def _renamed(plan):
    return plan.but(mission=plan.mission.but(name="twin"))


def test_a_plan_goes_on_from_its_own_log(event, plan, tmp_path):
    again = slewth.plan(event, "ztf", observed=as_table(plan, tmp_path), effort=0.1, bands="g,r")
    assert again.observations[0].start > plan.observations[-1].end
    assert {e.field for e in again.observations}.isdisjoint(e.field for e in plan.observations)


def test_the_command_writes_its_three_files(plan, tmp_path):
    (tmp_path / "map.fits").write_bytes(FITS)
    log, options = as_table(plan, tmp_path, 20.1), ["--mission", "ztf", "--bands", "g,r"]
    command = [sys.executable, "-m", "slewth", "score", "map.fits", "--observed", log, "-o", "out"]
    options += ["--event-time", format_time(TIME)]
    done = subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "ztf took 24 exposures" in done.stdout
    score = json.loads((tmp_path / "out/score.json").read_text())
    assert score["covered"] == pytest.approx(plan.covered, rel=0.003)
    table = Table.read(tmp_path / "out/exposures.ecsv")
    expected = [seen.limiting_mag for seen in plan.observations]
    assert np.allclose(table["expected_limiting_mag"], expected, atol=0.01)
    assert set(table["limiting_mag"]) == {20.1} and (tmp_path / "out/score.png").is_file()


def test_rows_for_the_chips_of_one_exposure_are_one():
    text = "jd,field,fid,exptime,diffmaglim\n" + "".join(
        f"2460082.79589,721,3,30,{depth}\n" for depth in (19, "nan", 20, 21.5, -999)
    )
    assert [row.depth_mag for row in read_exposures(text.encode(), "log")] == [20]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("{start},{field},u,30,", "none of ztf's"),
        ("{start},{field},g,0,", "cannot be"),
        ("{start},{field},g,30,200", "no limiting magnitude"),
        ("{start},,g,30,", "neither a field"),
        ("{noon},{field},g,30,\n{noon},2,r,30,\n{noon},1,i,30,", "below ztf's horizon"),
    ],
)
def test_a_log_that_cannot_be_right_is_refused(event, plan, tmp_path, row, cause):
    seen = plan.observations[len(plan.observations) // 2]
    text = row.format(start=format_time(seen.start), noon=format_time(TIME), field=seen.field)
    (tmp_path / "log.csv").write_text(f"start,field,band,exposure,limiting_mag\n{text}\n")
    with pytest.raises(InputError, match=cause):
        slewth.score(event, tmp_path / "log.csv", "ztf")
