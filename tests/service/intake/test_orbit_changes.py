"""Which orbit is in force after its file has been replaced."""

from unittest.mock import Mock

import pytest
from sgp4.io import fix_checksum

from slewth.base.errors import InputError
from slewth.base.times import DAY_S, to_datetime
from slewth.cli.check import _check_conditions
from slewth.service.intake import watched_file
from slewth.service.intake.conditions import Conditions
from slewth.service.settings.config import Config
from slewth.service.state import database
from slewth.service.state.store import Store
from slewth.spacecraft.mission import load_mission
from slewth.spacecraft.orbit import parse_orbit
from tests.support.ephemerides import oem_of
from tests.support.making import T0


def table(*spans):
    """In days from T0."""
    text = oem_of("uvex", *((T0 + a * DAY_S, T0 + b * DAY_S) for a, b in spans), step_s=3600)
    return text.replace("OBJECT_ID = 2024-999A", "OBJECT_ID = UNKNOWN")


def elements(day):
    first, second = load_mission("uvex").orbit.tle
    epoch = to_datetime(T0 + day * DAY_S).strftime("%y%j.00000000")
    return f"{fix_checksum(first[:18] + epoch + first[32:])}\n{second}"


class Site:
    def __init__(self, path):
        self.path, self.now, self.store = path, T0, Store(database.connect(None))

    def start(self, text):
        self.path.write_text(text)
        config = Config.checked({"orbit_file": str(self.path)}, "test")
        self.conditions = Conditions(config, self.store, lambda: self.now)

    def replace(self, text):
        self.path.with_suffix(".new").write_text(text)
        self.path.with_suffix(".new").replace(self.path)

    def flies_by(self, text):
        self.conditions.refresh(Mock())
        return self.conditions.policy.mission.orbit == parse_orbit(text, "test")

    @property
    def alarms(self):
        return {name: cause for name, cause in self.conditions.faults(self.now).items() if cause}


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setattr(watched_file, "_SETTLING_S", 0)
    return Site(tmp_path / "orbit")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (table((-1, 5)), table((-32, -30)), "has ended"),
        (table((-1, 5)), table((0.5, 5)), "does not hold until 2024-09-19T12:00"),
        (elements(0), table((-2, -1), (1, 5)), "does not hold until 2024-09-20T00:00"),
        (table((-1, 5)), table((-6, 0.25)), "less current"),
        (elements(0), elements(-30), "is stale"),
        (elements(0), elements(-5), "less current"),
        (table((-9, 5)), elements(-5), "less current"),
        (elements(0), elements(30), "does not hold until"),
    ],
    ids=lambda text: text[:8],
)
def test_a_worse_orbit_is_not_taken_unasked_even_at_a_restart(site, old, new, cause):
    site.start(old)
    site.replace(new)
    assert site.flies_by(old) and cause in site.alarms["orbit_file_bad"]
    site.start(new)
    site.now += 60
    assert site.flies_by(old) and list(site.alarms) == ["orbit_file_bad"]
    site.store.latches.acknowledge("orbit_file_bad", "the tester", site.now)
    assert site.flies_by(new)
    site.start(new)
    assert site.flies_by(new) and "orbit_file_bad" not in site.alarms


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (elements(0), elements(-2)),
        (elements(-6), elements(-5)),
        (table((-1, 5)), table((-0.25, 1))),
        (table((-3, -1)), table((0.5, 5))),
    ],
    ids=["a correction", "less old", "short but later", "the sooner to hold"],
)
def test_an_orbit_that_is_no_worse_is_taken(site, old, new):
    site.start(old)
    site.replace(new)
    assert site.flies_by(new) and "orbit_file_bad" not in site.alarms


@pytest.mark.parametrize(("old_end", "taken_at"), [(5, 0.5), (0.25, 0.25)])
def test_a_table_is_taken_when_it_begins_or_the_old_one_ends(site, old_end, taken_at):
    old, new = table((-1, old_end)), table((0.5, 9))
    site.start(old)
    site.replace(new)
    site.now = T0 + taken_at * DAY_S - 1
    assert site.flies_by(old)
    site.now += 1
    assert site.flies_by(new) and "orbit_file_bad" not in site.alarms
    assert not site.store.latches.standing()


def test_a_first_start_has_the_file_s_orbit_and_its_alarm_and_no_stand_in(site):
    site.start(ended := table((-32, -30)))
    assert site.flies_by(ended) and list(site.alarms) == ["orbit_stale"]


def test_check_warns_of_a_table_to_come_and_refuses_one_that_has_ended(site, capsys):
    site.start(table((-1, 5)))
    site.start(table((0.5, 9)))
    _check_conditions(site.conditions, T0)
    assert "warning: the orbit file, a table from 2024-09-19T12:00" in capsys.readouterr().out
    site.start(table((-32, -30)))
    with pytest.raises(InputError, match="has ended"):
        _check_conditions(site.conditions, T0)
