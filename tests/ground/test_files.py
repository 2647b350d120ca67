"""A ground telescope's mission file, and the files that it names."""

import numpy as np
import pytest

from slewth.base.errors import InputError
from slewth.base.vectors import unit_vector
from slewth.sky.references import field_key
from slewth.spacecraft.mission import load_mission
from tests.support.nights import based_on


def footprint(directory, regions):
    (directory / "camera.reg").write_text(f"# Region file format: DS9\nicrs\n{regions}\n")
    return based_on("ztf", directory, 'field_of_view.file = "camera.reg"').field_of_view


@pytest.mark.parametrize(
    ("regions", "area_deg2", "inside", "outside"),
    [
        ("circle(0,0,1.1)", np.pi * 1.21, (0.7, 0.7), (0.9, 0.9)),
        ("box(0,0,4,2,0)", 8, (1.9, 0.9), (0.9, 1.9)),
        ("box(0,0,4,2,90)", 8, (0.9, 1.9), (1.9, 0.9)),
        ("polygon(1,0,2,0,2,1,1,1)\npolygon(358,-1,359,-1,359,0,358,0)", 2, (1.5, 0.5), (0, 0)),
        ("polygon(0,0,2,0,0,2)", 2, (0.5, 0.5), (1.2, 1.2)),
        ("circle(0,0,2)\n-circle(0,0,1)", 3 * np.pi, (1.5, 0), (0, 0.5)),
    ],
)
def test_a_footprint_from_regions(tmp_path, regions, area_deg2, inside, outside):
    read = footprint(tmp_path, regions)
    assert read.area_deg2() == pytest.approx(area_deg2, rel=0.01)
    assert read.contains(unit_vector(*np.transpose([inside, outside]))).tolist() == [True, False]


@pytest.mark.parametrize("regions", ["", "circle(120,40,1)", "point(0,0)", "box(0,0,four,2)"])
def test_regions_that_are_no_footprint_are_refused(tmp_path, regions):
    with pytest.raises(InputError, match=r"camera\.reg"):
        footprint(tmp_path, regions)


def test_ztfs_quadrants_as_skyportal_stores_them(real, tmp_path):
    text = f'field_of_view.file = "{real}/ground/ztf_quadrants.reg"'
    read = based_on("ztf", tmp_path, text).field_of_view
    assert len(read.chips) == 64 and read.area_deg2() == pytest.approx(46.7, abs=0.3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('orbit.tle = ["1", "2"]', "not both"),
        ('slew.hold = "1h"', "hold"),
        ("keep_out.sun_deg = 40", "sun_deg"),
        ("site.latitude_deg = 133", "latitude_deg"),
        ("keep_out.max_airmass = 0.5", "max_airmass"),
        ("keep_out.max_altitude_deg = 10", "below where max_airmass begins"),
        ("keep_out.horizon = [[0, 0.3], [3.14, 0.2], [6.2, 0.3]]", "radians"),
        ('keep_out.horizon = "hills.csv"', "hills.csv"),
        ("slew.axes.roll = {rate_deg_s = 1, acceleration_deg_s2 = 1}", "roll"),
        ('usual.bands = ["u"]', "not among the bands"),
    ],
)
def test_a_bad_key_is_named(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        based_on("ztf", tmp_path, text)


@pytest.mark.parametrize("name", ["ztf", "decam", "rubin"])
def test_real_telescopes_files(real, name):
    mission = load_mission(real / "ground" / f"{name}.toml")
    assert mission.name == name and len(mission.grid.load().names) > 1000


@pytest.mark.parametrize("written", ["001241", "1241.0", "1,241", "1 241", "1.241E+03"])
def test_a_fields_number_may_have_been_through_a_spreadsheet(written):
    assert field_key(written) == "1241"
