"""Plans from the ground, held against astroplan, and spoilt to see that `verify` notices."""

import warnings

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import EarthLocation, SkyCoord, get_body
from astropy.time import Time
from astropy.utils import data, iers

from slewth.base.times import DAY_S, HOUR_S, parse_time
from slewth.spacecraft.blackouts import Blackout
from slewth.uplink.commands import commands_of
from slewth.uplink.verify import verify
from tests.support.making import skymap_at
from tests.support.nights import (
    FULL_MOON,
    based_on,
    fields_of,
    midnight,
    night_plan,
    overhead,
    preset,
)

pytestmark = pytest.mark.usefixtures("warm")

ALL_NIGHT = {"hours": -8, "deadline": "16h", "exposure": "5min", "size_deg": (150, 12)}


@pytest.fixture
def astroplan():
    with (
        iers.conf.set_temp("auto_download", False),
        iers.conf.set_temp("auto_max_age", None),
        data.conf.set_temp("allow_internet", False),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")
        import astroplan

        yield astroplan


def seen_by(astroplan, plan):
    """The observer, and each exposure's place and time at its start and at its end."""
    site, seen = plan.mission.site, plan.observations * 2
    place = EarthLocation.from_geodetic(site.longitude_deg, site.latitude_deg, site.height_m)
    times = [each.start for each in plan.observations] + [each.end for each in plan.observations]
    targets = SkyCoord([e.ra_deg for e in seen], [e.dec_deg for e in seen], unit="deg")
    return astroplan.Observer(location=place), targets, Time(times, format="unix")


@pytest.mark.parametrize(("name", "bands"), [("ztf", "gr"), ("rubin", "gi"), ("goto", "LL")])
def test_astroplan_finds_each_limit_kept_and_some_nearly_met(astroplan, name, bands):
    plan = night_plan(name, date=FULL_MOON, bands=tuple(bands), **ALL_NIGHT)
    (observer, targets, times), limits = seen_by(astroplan, plan), plan.mission.keep_out
    where = observer.altaz(times, targets)
    moon = observer.altaz(times, get_body("moon", times, observer.location))
    hour_angle_h = observer.target_hour_angle(times, targets).wrap_at(180 * u.deg).hour
    sun_deg = observer.sun_altaz(times).alt.deg
    assert astroplan.AirmassConstraint(limits.max_airmass)(observer, targets, times).all()
    assert limits.sun_altitude_deg - 3 < sun_deg.max() < limits.sun_altitude_deg
    assert moon.separation(where).deg.min() > limits.moon_deg
    assert where.alt.deg.max() < (limits.max_altitude_deg or 90)
    # astroplan's hour angle leaves out precession.
    assert np.abs(hour_angle_h).max() < (limits.max_hour_angle_h or 12) + 0.03
    stated = [seen.altitude_deg for seen in plan.observations]
    assert stated == pytest.approx(where.alt.deg.reshape(2, -1).mean(axis=0), abs=0.1)


def test_each_axis_has_time_for_the_turn_that_astroplan_finds(astroplan):
    plan = night_plan("rubin", bands=("r", "r"), exposure="30s", size_deg=(20, 3), hours=-1)
    observer, targets, times = seen_by(astroplan, plan)
    where, count = observer.altaz(times, targets), len(plan.observations)
    gaps_s = (times[1:count] - times[count:-1]).sec - plan.mission.slew.settling
    tightest = np.zeros(count - 1)
    for name, angles in (("altitude", where.alt.deg), ("azimuth", where.az.deg)):
        turn_deg = np.abs((angles[1:count] - angles[count:-1] + 180) % 360 - 180)
        tightest = np.maximum(tightest, plan.mission.slew.axes[name].moving_s(turn_deg) / gaps_s)
    assert where.alt.deg.max() > 84 and tightest.max() < 1.001 and np.median(tightest) > 0.8


def test_a_horizon_and_limits_of_declination(astroplan, tmp_path):
    (tmp_path / "hills.csv").write_text("az,alt\n0,60\n180,60\n180,0\n360,0\n")
    mission = based_on(
        "ztf", tmp_path, 'keep_out = {horizon = "hills.csv", min_dec_deg = 25, max_dec_deg = 45}'
    )
    plan = night_plan(mission, **ALL_NIGHT)
    observer, targets, times = seen_by(astroplan, plan)
    where = observer.altaz(times, targets)
    is_east = where.az.deg < 180
    assert where.alt.deg[is_east].min() > 60 > where.alt.deg[~is_east].min()
    assert 24.7 < targets.dec.deg.min() < targets.dec.deg.max() < 45.3


@pytest.mark.parametrize(("day", "is_night"), [("06-21", True), ("12-21", False)])
def test_polar_night_and_day(tmp_path, day, is_night):
    mission = based_on("goto", tmp_path, "site = {latitude_deg = -90, longitude_deg = 0}")
    date, skymap = parse_time(f"2025-{day}T00:00:00Z"), skymap_at(40, -70, 30, 3)
    keys = {"bands": ("L", "L"), "deadline": "24h", "cadence": "11h"}
    plan = night_plan(mission, date=date, skymap=skymap, **keys)
    assert plan.covered > 0.99 if is_night else "daylight" in plan.reason


def test_a_source_at_the_zenith_waits_until_a_mount_can_follow_it():
    mission = preset("rubin")
    time = midnight(mission)
    skymap = skymap_at(*overhead(mission, time + 300), 0.1, 0.1)
    plan = night_plan(mission, hours=0, skymap=skymap, delay="0s", bands=("r",))
    (seen,) = plan.observations
    assert seen.start > time + 15 * 60 and 85.5 < seen.altitude_deg < 86.5


def test_visits_a_day_apart_are_on_three_nights():
    plan = night_plan(bands=("g", "r", "g"), cadence="20h", deadline="3d")
    first = midnight(plan.mission)
    nights = {(seen.field, round((seen.start - first) / DAY_S)) for seen in plan.observations}
    assert plan.covered > 0.95 and len(nights) == 3 * len(fields_of(plan))


def test_commands_carry_positions_and_nothing_of_a_spacecraft():
    plan = night_plan()
    commands = commands_of(plan)
    assert {each.stem for each in commands} == {"SET_BAND", "SLEW", "EXPOSE", "END_SEQUENCE"}
    slew, first = next(e for e in commands if e.stem == "SLEW"), plan.observations[0]
    assert (slew.arguments["ra_deg"], slew.arguments["dec_deg"]) == (first.ra_deg, first.dec_deg)


@pytest.mark.parametrize(
    ("table", "keys", "kind"),
    [
        ("keep_out", {"sun_altitude_deg": -60}, "day"),
        ("keep_out", {"max_airmass": 1.01}, "airmass"),
        ("keep_out", {"moon_deg": 169}, "moon"),
        ("keep_out", {"max_altitude_deg": 40}, "altitude"),
        ("keep_out", {"max_hour_angle_h": 0.5}, "hour angle"),
        ("keep_out", {"max_dec_deg": 10}, "dec"),
        ("keep_out", {"min_dec_deg": 60}, "dec"),
        ("keep_out", {"horizon": ((0, 80),)}, "horizon"),
        ("slew", {"settling": 9.0}, "slew"),
        ("slew", {"readout": 40.0}, "readout"),
        ("slew", {"band_change": 900.0}, "band"),
    ],
)
def test_verify_holds_a_plan_against_each_limit(table, keys, kind):
    plan = night_plan(effort=0.001)
    stricter = plan.mission.but(**{table: getattr(plan.mission, table).but(**keys)})
    assert kind in {violation.kind for violation in verify(plan.but(mission=stricter))}


def test_only_fields_with_a_reference_in_every_band_are_planned(tmp_path):
    ra_deg, dec_deg = overhead(preset("ztf"), midnight(preset("ztf")))
    rows = (f"{n:06},{ra_deg},{dec_deg + 6 * (n - 2)}\n" for n in (1, 2, 3))
    (tmp_path / "fields.csv").write_text("field,ra,dec\n" + "".join(rows))
    (tmp_path / "references.csv").write_text("field,filter\n1,ztfg\n1,ztfr\n2,ztfg\n3,ztfr\n")
    mission = based_on(
        "ztf", tmp_path, 'grid = {file = "fields.csv", references = "references.csv"}'
    )
    keys = {"mission": mission, "size_deg": (5, 5)}
    assert fields_of(night_plan(**keys)) == {"000001"}
    in_g = night_plan(bands=("g", "g"), **keys)
    assert fields_of(in_g) == {"000001", "000002"}
    (tmp_path / "references.csv").write_text("field,filter\n1,ztfg\n")
    assert {violation.kind for violation in verify(in_g)} == {"reference"}


def test_a_slew_after_a_blackout_has_time_to_come_from_anywhere():
    start = midnight(preset("ztf")) - 2.6 * HOUR_S
    plan = night_plan(blackouts=(Blackout(start=start, end=start + 30),), size_deg=(60, 6))
    after = next(slew for slew in plan.slews if slew.start > start)
    assert after.start >= start + 30 and after.duration_s >= plan.mission.slew.worst_s
