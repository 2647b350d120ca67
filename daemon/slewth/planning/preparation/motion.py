"""How the telescope gets from field to field, in the forms that the solvers ask for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.spatial import cKDTree

from slewth.base.vectors import Array, unit_vector
from slewth.ground.mount import wrapped
from slewth.ground.site import SIDEREAL_DAY_S, AxisName, SiteTrack
from slewth.ground.telescope import GroundTelescope
from slewth.planning.preparation.flight import SLEW_GUARD_MS, Flight
from slewth.planning.preparation.slews import slew_matrix
from slewth.planning.search.model import ANGLE, TURNING_STEP_MS, Turning
from slewth.spacecraft.attitude import turn_deg
from slewth.spacecraft.sun_routes import quaternion

_PRECESSION_DEG = 0.003
"""More than two fields' difference in hour angle or declination changes by in a month."""
_STILL = Turning(np.zeros((0, 0, 0), ANGLE), np.zeros((0, 2)), 0, 0, 0, 1)


class Motion(Protocol):
    """Times are in milliseconds, and attitudes are rows of RA, Dec and roll."""

    def matrix(self, angles: Array) -> Array:
        """[from, to] By a safe route. With `turning`, it is the least that it can be."""

    def turning(self, angles: Array, start_ms: int, end_ms: int) -> Turning: ...

    def direct(self, origins: Array, targets: Array) -> Array:
        """[from, to] No route, at any time, is shorter."""

    def points(self, angles: Array) -> Array:
        """The attitudes as `nearest` takes them."""

    def nearest(self, origins: Array, targets: Array, rank: int) -> Array:
        """A lower limit on the `rank`-th shortest slew from each origin to a target."""

    def least_detour(self, least_slew_ms: int) -> int:
        """By which one more stop lengthens the slews of any path."""


def motion_of(flight: Flight) -> Motion:
    mission = flight.mission
    return _OnAxes(flight, mission) if isinstance(mission, GroundTelescope) else _Eigenaxis(flight)


@dataclass(frozen=True)
class _Eigenaxis:
    flight: Flight

    def matrix(self, angles: Array) -> Array:
        return slew_matrix(self.flight, angles)

    def turning(self, angles: Array, start_ms: int, end_ms: int) -> Turning:
        return _STILL

    def direct(self, origins: Array, targets: Array) -> Array:
        return self.flight.slew_ms(turn_deg(quaternion(origins) @ quaternion(targets).T))

    def points(self, angles: Array) -> Array:
        return quaternion(angles) if len(angles) else np.empty((0, 4))

    def nearest(self, origins: Array, targets: Array, rank: int) -> Array:
        chord = cKDTree(np.r_[targets, -targets]).query(origins, [rank])[0][:, 0]
        return self.flight.slew_ms(turn_deg(1 - chord**2 / 2)) - 1

    def least_detour(self, least_slew_ms: int) -> int:
        """A slew's time is concave in its angle, once it outlasts the readout. So a stop costs
        least between two shortest slews."""
        flight, angles = self.flight, np.r_[0, np.geomspace(1e-3, 90, 2000)]
        times = flight.slew_ms(angles)
        step = max(int(np.searchsorted(times, least_slew_ms)) - 1, 0)
        if flight.mission.slew.readout:
            step = min(max(step, int(np.searchsorted(times, times[0], "right"))), len(angles) - 1)
        detour = 2 * times[step] - flight.slew_ms(2 * angles[step]) - 3 * flight.tick_ms
        return int(np.clip(detour, 0, least_slew_ms))


@dataclass(frozen=True)
class _OnAxes:
    flight: Flight
    telescope: GroundTelescope

    def matrix(self, angles: Array) -> Array:
        return self.direct(angles, angles)

    def turning(self, angles: Array, start_ms: int, end_ms: int) -> Turning:
        mount, flight = self.telescope.slew, self.flight
        names: list[AxisName] = [name for name in mount.axes if name in ("altitude", "azimuth")]
        ahead = 2 + int((flight.worst_slew_ms + flight.lead_ms) / TURNING_STEP_MS)
        count = 2 + ahead + int(min(end_ms - start_ms, 1000 * SIDEREAL_DAY_S) / TURNING_STEP_MS)
        table = np.zeros((len(angles), count if names else 0, len(names)), ANGLE)
        if names:
            track = self.telescope.track_at((start_ms + TURNING_STEP_MS * np.arange(count)) / 1000)
            directions = self.points(angles)[:, None]
        for axis, name in enumerate(names):
            at, own = track.angle_deg(name, directions).astype(np.float32), table[:, :, axis]
            own["at"], own["rate"][:, :-1] = at, wrapped(np.diff(at))
            own["drift"] = maximum_filter1d(
                np.abs(own["rate"]), ahead + 1, origin=-(ahead // 2) + 1
            )
        paces = [(mount.axes[n].rate_deg_s, mount.axes[n].acceleration_deg_s2) for n in names]
        settling_ms = round(1000 * mount.settling) + SLEW_GUARD_MS
        pace = np.reshape(paces, (-1, 2)) / [1e3, 1e6]
        return Turning(table, pace, start_ms, settling_ms, flight.worst_slew_ms, flight.tick_ms)

    def direct(self, origins: Array, targets: Array) -> Array:
        mount, here, there = self.telescope.slew, self.points(origins), self.points(targets)
        time_s = mount.duration_s(np.degrees(np.arccos(np.clip(here @ there.T, -1, 1))))
        for name in (name for name in mount.axes if name in ("hour_angle", "dec")):
            leaves, arrives = (self._at_start.angle_deg(name, each) for each in (here, there))
            turn_deg = np.abs(wrapped(leaves[:, None] - arrives)) + _PRECESSION_DEG
            time_s = np.maximum(time_s, mount.after_moving_s(mount.axes[name].moving_s(turn_deg)))
        flight = self.flight
        return np.minimum(flight.round_up(1000 * time_s + SLEW_GUARD_MS), flight.worst_slew_ms)

    def points(self, angles: Array) -> Array:
        return unit_vector(angles[:, 0], angles[:, 1])

    def nearest(self, origins: Array, targets: Array, rank: int) -> Array:
        chord = cKDTree(targets).query(origins, [rank])[0][:, 0]
        return self.flight.slew_ms(np.degrees(2 * np.arcsin(np.minimum(chord / 2, 1)))) - 1

    def least_detour(self, least_slew_ms: int) -> int:
        return 0

    @cached_property
    def _at_start(self) -> SiteTrack:
        return self.telescope.track_at(np.array([self.flight.start]))
