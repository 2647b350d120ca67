import subprocess
import sys
from datetime import UTC, datetime, timedelta

import astropy.units as u
import pytest
from astropy.time import Time, TimeDelta

import slewth
from slewth.library.setup import read_setup
from slewth.notices.made_up import burst_alert
from tests.support.making import OPEN_SKY, T0, fits_at


def test_importing_loads_nothing_but_itself():
    code = "import sys; old = {*sys.modules}; import slewth; print(*{*sys.modules} - old)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    ours = {name for name in loaded.split() if name.split(".")[0] not in sys.stdlib_module_names}
    assert ours == {"slewth", "slewth._moved"}


@pytest.mark.parametrize(
    "deadline", ["90min", 1.5 * u.h, 5.4 * u.ks, TimeDelta(90 * u.min), timedelta(minutes=90)]
)
def test_a_duration_may_carry_its_unit_in_any_usual_way(deadline):
    assert slewth.Strategy(deadline=deadline).deadline == 5400


@pytest.mark.parametrize(
    "time",
    [
        "2024-09-19",
        Time("2024-09-19", precision=0),
        Time("2024-09-19T00:00:37", scale="tai"),
        Time(1410739218, format="gps"),
        datetime(2024, 9, 19, tzinfo=UTC),
    ],
)
def test_an_instant_may_be_in_any_time_scale(time):
    assert slewth.EventLabel(id="a", time=time).time == T0
    assert slewth.read_event(fits_at(), time).label.time == T0


def test_keys_override_a_strategy_and_are_checked_with_it():
    strategy = slewth.Strategy(absmag=-14, deadline="2h")
    changed = read_setup(strategy=strategy, absmag_sigma=1 * u.mag).strategy
    assert (changed.absmag, changed.absmag_sigma, changed.deadline) == (-14, 1, 7200)
    with pytest.raises(slewth.InputError, match="later than the delay"):
        read_setup(strategy=strategy, delay=3 * u.h)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"deadline": 6}, "deadline: 6 has no unit"),
        ({"deadline": 6 * u.m}, "deadline: 6.0 m is not one duration"),
        ({"deadline": [1, 2] * u.h}, "is not one duration"),
        ({"deadline": -1 * u.h}, "deadline"),
        ({"absmag": -14 * u.Jy}, "absmag"),
        ({"dedline": "6h"}, "did you mean deadline"),
        ({"time_limit": "0s"}, "time_limit"),
        ({"effort": 0}, "effort: .* greater than 0"),
        ({"effort": 1e6}, "effort: .* 86400"),
        ({"effort": 1, "time_limit": "10s"}, "not both"),
        ({"seed": 2**32}, "seed: .* 4294967295"),
        ({"solver": "best"}, "solver"),
        ({"mission": "hubble"}, "is not a file"),
        ({"event_time": Time(["2024-01-01", "2024-01-02"])}, "one time"),
        ({}, "does not say when the event was"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(slewth.InputError, match=cause):
        slewth.plan(fits_at(), **options)


def test_a_notice_with_only_a_position_gives_a_map():
    event = slewth.read_event(burst_alert("B1", T0, *OPEN_SKY, 0.5))
    assert (event.label.id, event.label.time) == ("B1", T0)
    assert event.skymap.credible_area_deg2() == pytest.approx(3.14 * 0.5**2, rel=0.1)


def test_a_missing_file_is_bad_input(tmp_path):
    with pytest.raises(slewth.InputError, match=r"absent\.fits: No such file"):
        slewth.read_event(tmp_path / "absent.fits")
