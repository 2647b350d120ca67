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
from tests.support.dome import is_clear
from tests.support.making import T0

DATES = tuple(T0 + days * DAY_S for days in (0, 97, 201))
_STEP_S, _MARGIN_DEG = 600.0, 6


@dataclass(frozen=True)
class Place:
    ra_deg: float
    dec_deg: float
    is_easy: bool
    """Well clear of every keep-out for two days, or on the ground for hours of the night."""

    @property
    def at(self):
        return self.ra_deg, self.dec_deg


@cache
def places(preset, date):
    """Six easy ones, two anywhere, and two that the Sun's keep-out is about to swallow."""
    mission, chance = load_mission(preset), random.Random(f"{preset} {date}")
    if not mission.keeps_attitude:
        return _places_from_the_ground(mission, date, chance)
    track = propagate(mission.orbit, date + np.arange(0, 2 * DAY_S, 300.0))
    easy, others = [], []
    while len(easy) < 6:
        at = _anywhere(chance)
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


def _places_from_the_ground(mission, date, chance):
    """Six that are up for three hours of the coming night, and four anywhere."""
    times, easy = date + np.arange(0, 20 * HOUR_S, _STEP_S), []
    while len(easy) < 6:
        at = _anywhere(chance)
        is_apart = all(_apart_deg(at, other.at) > 15 for other in easy)
        if is_apart and not _is_dusty(at):
            is_up = is_clear(mission, at, times, _MARGIN_DEG).sum() * _STEP_S > 3 * HOUR_S
            easy += [Place(*at, True)] * bool(is_up)
    return (*easy, *(Place(*_anywhere(chance), False) for _ in range(4)))


@cache
def hidden_spans(preset, date, place):
    """When a ground telescope cannot be counted on to see a place."""
    mission, times = load_mission(preset), date + np.arange(0, 3 * DAY_S, _STEP_S)
    if mission.keeps_attitude:
        return []
    hidden = times[~is_clear(mission, place.at, times, _MARGIN_DEG)]
    return [(time - _STEP_S, time + _STEP_S) for time in hidden.tolist()]


@cache
def dusk_after(preset, date):
    times = date + np.arange(0, DAY_S + _STEP_S, _STEP_S)
    is_dark = load_mission(preset).track_at(times).sun_altitude_deg < -12
    return float(times[1:][is_dark[1:] & ~is_dark[:-1]][0])


@cache
def skymap(place, shift_deg=0):
    blobs = arc(place.ra_deg + shift_deg, place.dec_deg, 8, 0.8)
    return made_up_fits(blobs, distance_mpc=40)


def _anywhere(chance):
    return chance.uniform(0, 360), float(np.degrees(np.arcsin(chance.uniform(-0.95, 0.95))))


def _is_dusty(at):
    return abs(unit_vector(*at) @ unit_vector(192.86, 27.13)) < 0.4


def _apart_deg(one, other):
    return separation_deg(unit_vector(*one), unit_vector(*other))


def _is_easy(at, mission, track):
    """A low orbit hides everything some of the time, so half will do there."""
    frame = rotation(nominal_angles(*np.array(at), track.sun[0])).as_matrix()
    clear = [
        cone.clearance_deg(frame) > _MARGIN_DEG
        for cone in cones(mission.keep_out, track)
        if cone.kind != "roll"
    ]
    return not _is_dusty(at) and np.all(clear, 0).mean() > (0.4 if mission.name == "leo" else 0.8)
