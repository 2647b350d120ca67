"""Agreement with values computed by M4OPT 4.0.0."""

import healpy
import numpy as np
import pytest

from slewth.base.times import parse_time
from slewth.base.vectors import unit_vector
from slewth.sky.pixels import Pixels
from slewth.sky.skymap import SkyMap
from slewth.spacecraft.attitude import nominal_roll_deg, rotation, turn_deg
from slewth.spacecraft.ephemeris import propagate
from slewth.spacecraft.keepouts import cones
from slewth.spacecraft.mission import load_mission
from slewth.spacecraft.sun_routes import quaternion
from tests.support.real import reference

pytestmark = pytest.mark.usefixtures("real")
each_mission = pytest.mark.parametrize("name", ["uvex", "ultrasat"])


def columns(rows, *names):
    return np.array([[float(row[name]) for name in names] for row in rows]).squeeze()


def track_at(name, rows):
    return propagate(load_mission(name).orbit, np.array([parse_time(row["time"]) for row in rows]))


@each_mission
def test_positions(name):
    rows = reference(f"position_{name}")
    miss_km = track_at(name, rows).position_km - columns(rows, "x_km", "y_km", "z_km")
    assert np.abs(miss_km).max() < 0.1


@each_mission
def test_keep_out_angles(name):
    rows, limits = reference(f"regard_{name}"), load_mission(name).keep_out
    frames = rotation(np.c_[columns(rows, "ra", "dec"), np.zeros(len(rows))]).as_matrix()
    clearance = {
        cone.kind: cone.clearance_deg(frames) for cone in cones(limits, track_at(name, rows))
    }
    ours = np.transpose([clearance[kind] for kind in ("sun", "moon", "earth limb")])
    angles = ours + np.array([limits.sun_deg, limits.moon_deg, limits.earth_limb_deg])
    np.testing.assert_allclose(
        angles, columns(rows, "sun_sep", "moon_sep", "earth_limb"), atol=0.02
    )
    clear_cut = columns(rows, "marginal") == 0
    assert np.array_equal(
        (ours >= 0).all(axis=1)[clear_cut], columns(rows, "observable")[clear_cut]
    )


@each_mission
def test_nominal_roll(name):
    rows = reference(f"roll_{name}")
    roll_deg = nominal_roll_deg(*columns(rows, "ra", "dec").T, track_at(name, rows).sun)
    assert np.abs((roll_deg - columns(rows, "roll") + 180) % 360 - 180).max() < 0.15


@each_mission
def test_slew_times(name):
    rows = reference("slew")
    first, second = (quaternion(columns(rows, f"ra{n}", f"dec{n}", f"roll{n}")) for n in (1, 2))
    angle_deg = turn_deg((first * second).sum(axis=1))
    np.testing.assert_allclose(angle_deg, columns(rows, "angle"), atol=1e-4)
    duration_s = load_mission(name).slew.duration_s(angle_deg)
    np.testing.assert_allclose(duration_s, columns(rows, f"time_{name}_s"), atol=0.05)


@pytest.mark.parametrize(("name", "table"), [("uvex", "square3p5"), ("ultrasat", "ultrasat")])
def test_footprints(name, table):
    footprint, index = load_mission(name).field_of_view, np.arange(12 * 128**2)
    centres = np.transpose(healpy.pix2vec(128, index, nest=True))
    pixels = Pixels.of(SkyMap.from_cells(np.zeros(12), np.arange(12), np.ones(12)))
    for row in reference(f"footprint_{table}"):
        frame = rotation(columns([row], "ra", "dec", "roll")).as_matrix()
        expected = set(row["pixels"].split()) - set(row["outside_true_square"].split())
        assert set(map(str, index[footprint.contains(centres @ frame)])) == expected
        by_index = pixels.inside(frame[None], footprint).items
        assert np.array_equal(
            np.sort(by_index), np.flatnonzero(footprint.contains(pixels.xyz @ frame))
        )


@each_mission
def test_limiting_magnitudes(name):
    rows = [row for row in reference(f"limmag_{name}") if row["low_b"] == "0"]
    exposures_s = np.array([100, 300, 900, 3600, 10000])
    assert rows
    for row, sun in zip(rows, track_at(name, rows).sun, strict=True):
        band = load_mission(name).band(row["band"])
        sky_e_s = band.sky_e_s(unit_vector(float(row["ra"]), float(row["dec"]))[None], sun)
        expected = columns([row], *(f"m{exposure}_fixed" for exposure in exposures_s))
        np.testing.assert_allclose(
            band.limiting_magnitude(exposures_s, sky_e_s, 5), expected, atol=0.05
        )
