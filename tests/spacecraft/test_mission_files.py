import json

import numpy as np
import pytest

from slewth.base.errors import InputError
from slewth.base.times import DAY_S, parse_time
from slewth.spacecraft.blackouts import parse_blackouts
from slewth.spacecraft.ephemeris import propagate
from slewth.spacecraft.mission import load_mission
from slewth.spacecraft.orbit import parse_orbit

TLE = load_mission("leo").orbit.tle
OMM = {
    "EPOCH": "2024-09-18T00:00:00.000000", "MEAN_MOTION": 14.81, "ECCENTRICITY": 0.0001,
    "INCLINATION": 97.9, "RA_OF_ASC_NODE": 100, "ARG_OF_PERICENTER": 0, "MEAN_ANOMALY": 0,
    "BSTAR": 0, "MEAN_MOTION_DOT": 0, "MEAN_MOTION_DDOT": 0,
}  # fmt: skip


def mission_from(tmp_path, text, encoding="utf-8"):
    (tmp_path / "mine.toml").write_text(text, encoding=encoding)
    return load_mission(tmp_path / "mine.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_mission_file_gives_only_what_differs(tmp_path, encoding):
    (tmp_path / "grid.csv").write_text("My fields\n\nID;RA;Dec\nA;10,5;-3\nB;20;4\n", encoding)
    text = 'based_on = "uvex"\nname = "mine"\nkeep_out.sun_deg = 60\ngrid.file = "grid.csv"\n'
    mission = mission_from(tmp_path, text, encoding)
    assert (mission.keep_out.sun_deg, mission.keep_out.moon_deg) == (60, 25)
    assert list(mission.grid.load().names) == ["A", "B"]
    assert list(mission.grid.load().ra_deg) == [10.5, 20]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("keep_out.sun_dg = 60", r"unknown key keep_out.sun_dg \(did you mean sun_deg"),
        ("slew.settling = 60", "slew.settling: 60 has no unit"),
        ('grid.file = "absent.csv"', "cannot read .*absent.csv"),
        ("commands.slew.opcode = 0x1004", "its own stem and opcode"),
    ],
)
def test_a_bad_mission_file_names_the_key(tmp_path, line, cause):
    with pytest.raises(InputError, match=cause):
        mission_from(tmp_path, f'based_on = "uvex"\n{line}')


@pytest.mark.parametrize(
    "text",
    [
        "MY SATELLITE\n" + "\n".join(TLE),
        json.dumps([OMM]),
        "\n".join(f"{key} = {value}" for key, value in OMM.items()),
        "<omm>" + "".join(f"<{key}>{value}</{key}>" for key, value in OMM.items()) + "</omm>",
        ",".join(OMM) + "\n" + ",".join(map(str, OMM.values())),
    ],
    ids=["tle", "json", "kvn", "xml", "csv"],
)
def test_every_form_of_an_orbit_gives_the_same_position(text):
    time = np.array([parse_time("2024-09-19")])
    expected = propagate(load_mission("leo").orbit, time).position_km
    np.testing.assert_allclose(
        propagate(parse_orbit(text, "file"), time).position_km, expected, atol=0.01
    )


@pytest.mark.parametrize(
    "text",
    [
        "",
        TLE[0],
        "\n".join(TLE)[:-9],
        "\n".join(TLE).replace("97.9", "98.9"),
        json.dumps(OMM)[:-20],
    ],
)
def test_a_damaged_orbit_is_refused(text):
    with pytest.raises(InputError):
        parse_orbit(text, "file")


def test_a_decayed_orbit_gives_an_error_and_never_a_position():
    orbit = parse_orbit(json.dumps(OMM | {"MEAN_MOTION": 16.3, "BSTAR": 0.05}), "file")
    with pytest.raises(InputError, match="cannot be propagated"):
        propagate(orbit, orbit.epoch + np.arange(30) * DAY_S)


def test_blackouts_are_read_in_order():
    text = (
        "start,end,reason\n2024-09-19T05:00,2024-09-19T05:10,dump\n2024-263T01:00,2024-263T02:00,\n"
    )
    assert [b.end - b.start for b in parse_blackouts(text, "file")] == [3600, 600]


@pytest.mark.parametrize(
    "row",
    [
        "2024-09-19T05:00:00,2024-09-19T06",
        "2024-09-19T05:00:00,",
        "2024-09-19T05:00,2024-09-19T04:00",
    ],
)
def test_a_cut_or_reversed_blackout_names_its_line(row):
    with pytest.raises(InputError, match="line 2"):
        parse_blackouts(f"start,end\n{row}", "file")


def test_the_ccd_equation_and_its_inverses_agree():
    band, sky_e_s, exposure_s = (
        load_mission("uvex").band("NUV"),
        np.array(0.01),
        np.geomspace(1, 1e5, 20),
    )
    magnitude = band.limiting_magnitude(exposure_s, sky_e_s, 7)
    np.testing.assert_allclose(band.snr(magnitude, exposure_s, sky_e_s), 7)
    np.testing.assert_allclose(band.exposure_s(magnitude, sky_e_s, 7), exposure_s)
