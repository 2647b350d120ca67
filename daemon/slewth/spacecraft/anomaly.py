"""Passages through the South Atlantic Anomaly."""

import numpy as np
import shapely

from slewth.base.vectors import Array
from slewth.spacecraft.ephemeris import Track
from slewth.spacecraft.keepouts import Limits

_STEP_S = 2.0
# More than the ground point moves in a step, so no corner can be cut between samples.
_BORDER_DEG = 0.25


def in_anomaly(limits: Limits, track: Track) -> Array:
    if not limits.south_atlantic_anomaly:
        return np.zeros(len(track.time), bool)
    polygon = shapely.Polygon(limits.south_atlantic_anomaly)
    return shapely.contains_xy(polygon, *track.ground_point_deg)


def anomaly_passages(limits: Limits, track: Track) -> Array:
    """Start and end times that enclose every moment inside the anomaly."""
    if not limits.south_atlantic_anomaly:
        return np.empty((0, 2))
    longitude, latitude = track.ground_point_deg
    time = np.arange(track.time[0], track.time[-1] + _STEP_S, _STEP_S)
    longitude = np.interp(time, track.time, np.unwrap(longitude, period=360))
    polygon = shapely.Polygon(limits.south_atlantic_anomaly).buffer(_BORDER_DEG)
    inside = shapely.contains_xy(
        polygon, (longitude + 180) % 360 - 180, np.interp(time, track.time, latitude)
    )
    entry, leaving = np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2).T
    return np.c_[time[entry] - _STEP_S, time[leaving - 1] + _STEP_S]
