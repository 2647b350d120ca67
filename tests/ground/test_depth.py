"""Depth under the air, the Moon and twilight."""

import csv

import numpy as np
import pytest

from slewth.base.times import DAY_S, HOUR_S
from slewth.base.vectors import unit_vector
from slewth.ground.camera import MeasuredDepth
from tests.support.making import skymap_at
from tests.support.nights import (
    MOONRISE_NIGHT,
    NEW_MOON,
    midnight,
    night_plan,
    overhead,
    preset,
)

LOGS = ("2023-05-18", "2023-06-02", "2023-09-17")


def depth_overhead(mission, band, time, exposure_s=30.0):
    times = np.array([time])
    return mission.limiting_mag(band, mission.track_at(times).zenith, times, exposure_s, 5)[0]


def test_rubins_published_depths():
    rubin = preset("rubin")
    ours = [depth_overhead(rubin, band, midnight(rubin, NEW_MOON)) for band in "ugrizy"]
    assert ours == pytest.approx([23.70, 24.97, 24.52, 24.13, 23.56, 22.55], abs=0.03)


def test_one_measured_depth_shifts_them_all():
    ztf, time = preset("ztf"), midnight(preset("ztf"))
    measured = ztf.bands["r"].but(depth=MeasuredDepth(mag=18, exposure="60s", airmass=1))
    mine = ztf.but(bands=ztf.bands | {"r": measured})
    assert depth_overhead(mine, "r", time, 60.0) == pytest.approx(18, abs=0.001)
    shifts = [
        depth_overhead(mine, "r", at, length_s) - depth_overhead(ztf, "r", at, length_s)
        for at, length_s in ((time, 60.0), (time + 14 * DAY_S, 300.0))
    ]
    assert shifts[0] == pytest.approx(shifts[1], abs=0.01)


def test_a_rising_field_is_taken_when_it_is_high(warm):
    keys = {"hours": -4, "deadline": "8h", "size_deg": (1, 1), "bands": ("g", "g")}
    at_once = night_plan("rubin", **keys)
    faint = night_plan("rubin", appmag=25, appmag_sigma=1, max_exposure="60s", **keys)
    assert at_once.observations[0].altitude_deg < 45
    assert min(seen.altitude_deg for seen in faint.observations) > 65


@pytest.mark.parametrize("hours", [-3.5, -3, -2.5])
def test_a_better_hour_that_is_too_near_the_deadline_is_not_waited_for(warm, hours):
    ztf = preset("ztf")
    skymap = skymap_at(*overhead(ztf, midnight(ztf) - 3 * HOUR_S), 20, 2)
    keys = {"absmag": -15, "absmag_sigma": 1, "max_exposure": "5min", "min_gain_per_hour": 0.002}
    keys |= {"bands": ("g", "r", "g"), "cadence": "30min", "deadline": "24h", "effort": 0.01}
    assert night_plan(hours=hours, skymap=skymap, **keys).objective > 0.7


def test_the_blue_band_is_kept_from_the_moon(warm, tmp_path):
    ztf = preset("ztf")
    skymap = skymap_at(*overhead(ztf, midnight(ztf, MOONRISE_NIGHT) - HOUR_S), 25, 3)
    keys = {"appmag": 21, "appmag_sigma": 1, "max_exposure": "10min", "effort": 1}
    (tmp_path / "red.csv").write_text("time (h),g,i\n0,1,0\n9,1,0\n")
    keys |= {"bands": ("g", "i"), "light_curve": tmp_path / "red.csv"}
    plan = night_plan(hours=-3.5, deadline="7h", date=MOONRISE_NIGHT, skymap=skymap, **keys)
    is_dark = ztf.track_at(np.array([e.start for e in plan.observations])).moon_altitude_deg < 0
    is_blue = np.array([seen.band == "g" for seen in plan.observations])
    gains = np.array([seen.gain for seen in plan.observations])
    assert gains[is_dark].sum() > 0.8 * gains.sum() and is_dark[~is_blue].mean() < 0.3


def ztf_errors(real):
    """For each exposure: its night, whether that is dark, and the model's error.

    The model is calibrated, for each night, on the dark hours of the others.
    """
    rows = []
    for name in LOGS:
        with (real / "ground" / f"ztf_log_{name}.csv").open() as file:
            rows += [row for row in csv.DictReader(file) if row["diffmaglim"]]
    keys = ("jd", "exptime", "ra0", "Dec-00", "fid", "diffmaglim")
    jd, length_s, ra_deg, dec_deg, band, depth = ([float(r[key]) for r in rows] for key in keys)
    middle, ztf = (np.array(jd) - 2440587.5) * DAY_S + np.array(length_s) / 2, preset("ztf")
    track, places, errors = ztf.track_at(middle), unit_vector(ra_deg, dec_deg), -np.array(depth)
    night, is_dark = middle // DAY_S, (track.moon_altitude_deg < 0) & (track.sun_altitude_deg < -18)
    for number, name in enumerate("gri", start=1):
        own = np.array(band) == number
        errors[own] += ztf.limiting_mag(name, places[own], middle[own], np.array(length_s)[own], 5)
        offsets = [np.median(errors[own & is_dark & (night != each)]) for each in night[own]]
        errors[own] -= offsets
    return track, is_dark, errors


def test_ztfs_logs_on_nights_that_the_model_was_not_fitted_to(real):
    track, is_dark, errors = ztf_errors(real)
    is_moonlit = (track.moon_altitude_deg > 10) & (track.moon_lit > 0.8)
    for own in (is_dark, is_moonlit, track.sun_altitude_deg > -18):
        assert own.sum() > 500 and np.median(np.abs(errors[own])) < 0.25
