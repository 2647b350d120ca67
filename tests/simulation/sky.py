"""Where the made-up events are. Places are few, so that their maps are made and read once."""

import random
from dataclasses import dataclass
from functools import cache

import numpy as np

from slewth.base.times import DAY_S, HOUR_S
from slewth.base.vectors import ra_dec_deg, separation_deg, unit_vector
from slewth.sky.made_up import arc, made_up_fits
from slewth.spacecraft.attitude import nominal_angles, rotation
from slewth.spacecraft.ephemeris import propagate
from slewth.spacecraft.keepouts import cones
from slewth.spacecraft.mission import load_mission
from tests.support.making import T0

DATES = tuple(T0 + days * DAY_S for days in (0, 97, 201))


@dataclass(frozen=True)
class Place:
    ra_deg: float
    dec_deg: float
    is_easy: bool
    """Well clear of every keep-out for two days, so that only the schedule can stand in the way."""

    @property
    def at(self):
        return self.ra_deg, self.dec_deg


@cache
def places(preset, date):
    """Six easy ones, two anywhere, and two that the Sun's keep-out is about to swallow."""
    mission, chance = load_mission(preset), random.Random(f"{preset} {date}")
    track = propagate(mission.orbit, date + np.arange(0, 2 * DAY_S, 300.0))
    easy, others = [], []
    while len(easy) < 6:
        at = chance.uniform(0, 360), float(np.degrees(np.arcsin(chance.uniform(-0.95, 0.95))))
        is_apart = all(_apart_deg(at, other.at) > 20 for other in easy)
        if is_apart and _is_easy(at, mission, track):
            easy.append(Place(*at, True))
        elif len(others) < 2:
            others.append(Place(*at, False))
    for hours in (7, 15):
        sun, later = track.sun_at(date + hours * HOUR_S), track.sun_at(date + 2 * DAY_S)
        ahead = later - sun * (later @ sun)
        angle = np.radians(mission.keep_out.sun_deg + 0.05)
        edge = sun * np.cos(angle) + ahead / np.linalg.norm(ahead) * np.sin(angle)
        others.append(Place(*map(float, ra_dec_deg(edge)), False))
    return (*easy, *others)


@cache
def skymap(place, shift_deg=0):
    blobs = arc(place.ra_deg + shift_deg, place.dec_deg, 8, 0.8)
    return made_up_fits(blobs, distance_mpc=40)


def _apart_deg(one, other):
    return separation_deg(unit_vector(*one), unit_vector(*other))


def _is_easy(at, mission, track):
    """A low orbit hides everything some of the time, so half will do there."""
    frame = rotation(nominal_angles(*np.array(at), track.sun[0])).as_matrix()
    clear = [
        cone.clearance_deg(frame) > 6
        for cone in cones(mission.keep_out, track)
        if cone.kind != "roll"
    ]
    galactic_pole = unit_vector(192.86, 27.13)
    is_dusty = abs(unit_vector(*at) @ galactic_pole) < 0.4
    return not is_dusty and np.all(clear, 0).mean() > (0.4 if mission.name == "leo" else 0.8)
