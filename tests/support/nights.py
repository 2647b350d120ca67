"""Made-up nights at the ground presets' sites."""

from functools import cache

import numpy as np

from slewth.base.times import HOUR_S, parse_time
from slewth.base.vectors import ra_dec_deg
from slewth.spacecraft.mission import load_mission
from slewth.uplink.verify import verify
from tests.support.making import plan_for, skymap_at

NEW_MOON, FULL_MOON = (parse_time(f"2025-{day}T00:00:00Z") for day in ("04-27", "04-13"))
MOONRISE_NIGHT = parse_time("2025-04-17T00:00:00Z")
"""The Moon, 85% lit, rises about midnight."""


def midnight(mission, date=NEW_MOON):
    times = date + np.arange(0, 24 * HOUR_S, 300)
    return float(times[mission.track_at(times).sun_altitude_deg.argmin()])


def overhead(mission, time):
    ra_deg, dec_deg = ra_dec_deg(mission.track_at(np.array([time])).zenith[0])
    return round(float(ra_deg), 2), round(float(dec_deg), 2)


@cache
def preset(name):
    return load_mission(name)


def based_on(name, directory, text):
    (directory / "mission.toml").write_text(f'based_on = "{name}"\n{text}')
    return load_mission(directory / "mission.toml")


def night_plan(mission="ztf", hours=-3, date=NEW_MOON, skymap=None, size_deg=(30, 3), **keys):
    """For an event so many `hours` from midnight, by default under that midnight's zenith."""
    mission = preset(mission) if isinstance(mission, str) else mission
    time = midnight(mission, date)
    skymap = skymap or skymap_at(*overhead(mission, time), *size_deg)
    keys = {"bands": ("g", "r"), "exposure": "60s", "deadline": "5h", "cadence": "20min"} | keys
    plan = plan_for(skymap, mission=mission, time=time + hours * HOUR_S, **keys)
    assert not any("failed" in note or "withheld" in note for note in plan.notes), plan.notes
    assert verify(plan) == []
    return plan


def changes_of_band(plan):
    bands = np.array([seen.band for seen in plan.observations])
    return int((bands[1:] != bands[:-1]).sum())


def fields_of(plan):
    return {seen.field for seen in plan.observations}
