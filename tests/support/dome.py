"""A ground telescope on paper. It goes its own way whenever it is left idle."""

import numpy as np
from scipy.spatial.transform import Rotation

from slewth.base.vectors import unit_vector
from tests.support.consumer import ROUNDING_S, Flight, X

_TURNS_DEG = {"hour_angle": 180, "dec": 180, "altitude": 90, "azimuth": 180}


def on_paper(mission, **world):
    return (Flight if mission.keeps_attitude else Night)(mission, **world)


def moving_s(axis, angle_deg):
    rate, acceleration = axis.rate_deg_s, axis.acceleration_deg_s2
    if angle_deg < rate**2 / acceleration:
        return 2 * (angle_deg / acceleration) ** 0.5
    return angle_deg / rate + rate / acceleration


class Night(Flight):
    needs_an_end = False

    def _target(self, values):
        if "ra_deg" in values:
            return Rotation.from_euler("ZY", [values["ra_deg"], -values["dec_deg"]], degrees=True)
        return None

    def _wait_until(self, time):
        is_lost = any(a < time and b > self._idle_since for a, b in self.lost)
        if is_lost or time > self._free_at + ROUNDING_S:
            self._attitude = None
        self._idle_since = max(self._idle_since, time)

    def _slew(self, time, duration_s, target, _):
        mount, turns_deg = self.mission.slew, dict(_TURNS_DEG)
        if self._attitude is not None:
            track = self.mission.track_at(np.array([time, time + duration_s]))
            for name in mount.axes:
                leaves, arrives = (
                    track.angle_deg(name, each.apply(X)) for each in (self._attitude, target)
                )
                follows_the_sky = name in ("hour_angle", "dec")
                turns_deg[name] = abs((arrives[1 - follows_the_sky] - leaves[0] + 180) % 360 - 180)
        slowest_s = max(moving_s(axis, turns_deg[name]) for name, axis in mount.axes.items())
        needed_s = max(slowest_s + mount.settling, mount.readout)
        is_short = duration_s < needed_s - ROUNDING_S
        if is_short and not self._is_excused(time):
            self._fault(time, f"a slew has {duration_s} s, and needs {needed_s:.3f} s")
        self._attitude = None if is_short else target

    def _check_keep_outs(self):
        if not self.exposures:
            return
        times = np.concatenate([np.linspace(seen.start, seen.end, 5) for seen in self.exposures])
        places = np.repeat([seen.attitude.apply(X) for seen in self.exposures], 5, axis=0)
        for where, why in barred(self.mission, places, times):
            for number in np.unique(np.flatnonzero(where) // 5):
                self._fault(self.exposures[number].start, f"an exposure is {why}")


def barred(mission, places, times, margin_deg=0):
    """For each limit, when it is broken."""
    track, limits = mission.track_at(times), mission.keep_out
    altitude, hour_angle, dec = (
        track.angle_deg(name, places) for name in ("altitude", "hour_angle", "dec")
    )
    moon_deg = np.degrees(np.arccos((places * track.moon).sum(axis=-1)))
    room_deg = {
        "too low": altitude - 90 + np.degrees(np.arccos(1 / limits.max_airmass)),
        "too high": (limits.max_altitude_deg or np.inf) - altitude,
        "too far east or west": 15 * (limits.max_hour_angle_h or np.inf) - abs(hour_angle),
        "too far north": (limits.max_dec_deg or np.inf) - dec,
        "too near the Moon": moon_deg - limits.moon_deg,
    }
    yield track.sun_altitude_deg > limits.sun_altitude_deg, "made by day"
    yield from ((room < margin_deg, why) for why, room in room_deg.items())


def is_clear(mission, at, times, margin_deg):
    return ~np.any([where for where, _ in barred(mission, unit_vector(*at), times, margin_deg)], 0)
