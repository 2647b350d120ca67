"""Pointings as the Gravitational Wave Treasure Map takes them: the body of POST /api/v1/pointings.

Slewth only writes the file. It holds no token, and sends nothing.
"""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from slewth.base.files import digest, safe_name
from slewth.base.times import to_datetime
from slewth.base.vectors import Array, normalised, unit_vector
from slewth.planning.plan import Observation, Plan, Visited
from slewth.planning.strategy import Strategy
from slewth.spacecraft.ephemeris import Track
from slewth.spacecraft.mission import AnyMission

FILE_NAME = "treasure_map.json"

_DEPTH_SNR = 5.0
_ANGSTROM_PER_NM = 10
# Those of its band names that a telescope with a CCD could have. The rest are "other".
_KNOWN_BANDS = {*"UBVRIJHKugriz", "UVW1", "UVW2", "UVM2", "clear", "open", "TESS"}


def render(
    event_id: str,
    flown: Sequence[Observation],
    planned: Sequence[Observation],
    mission: AnyMission,
    band: str = "NUV",
) -> bytes:
    """One event's file. `band` is for observations that do not name their own."""
    seen = [*flown, *planned]
    statuses = ["completed"] * len(flown) + ["planned"] * len(planned)
    middles = np.array([each.start + each.duration_s / 2 for each in seen])
    bands = [each.band or band for each in seen]
    depths = _depths(seen, bands, middles, mission) if seen else np.empty(0)
    pointings = [
        _pointing(*each, mission)
        for each in zip(seen, statuses, middles, depths, bands, strict=True)
    ]
    return json.dumps({"graceid": event_id, "pointings": pointings}, indent=1).encode() + b"\n"


def files(plan: Plan) -> dict[str, bytes]:
    """By file name: the leading event's, and one for each further event."""
    written: dict[str, bytes] = {}
    for part, planned in plan.parts:
        flown = [_last_visit(visited, part.strategy) for visited in part.credited]
        content = render(part.event_id, flown, planned, plan.mission, part.strategy.band)
        label = safe_name(part.event_id)
        if label != part.event_id:
            label += f"-{digest(part.event_id.encode())[:6]}"
        written[f"treasure_map-{label}.json" if written else FILE_NAME] = content
    return written


def _last_visit(visited: Visited, strategy: Strategy) -> Observation:
    """A plan knows the time of no earlier one."""
    return Observation(
        **visited.attitude.model_dump(),
        start=visited.last_end - visited.duration_s,
        duration_s=visited.duration_s,
        field=visited.field,
        visit=visited.visits,
        band=strategy.band_after(visited.visits - 1),
    )


def _depths(
    seen: list[Observation], bands: list[str], middles: Array, mission: AnyMission
) -> Array:
    """Not `limiting_mag`, which is for the strategy's SNR and may be absent."""
    from slewth.spacecraft.solar_system import from_earth, moments_at

    directions = unit_vector([each.ra_deg for each in seen], [each.dec_deg for each in seen])
    if mission.sky_changes:
        track = mission.track_at(middles)
    else:  # The Sun from the Earth is near enough for the zodiacal light, and needs no orbit.
        sun = normalised(from_earth("sun", moments_at(middles)).position.km.T)
        track = Track(middles, sun, sun, sun, None)
    depths, length_s = np.zeros(len(seen)), np.array([each.duration_s for each in seen])
    for band in set(bands):
        own = np.flatnonzero(np.array(bands) == band)
        conditions = mission.conditions(band, directions[own], track, own)
        depths[own] = mission.band(band).limit_under(conditions, length_s[own], _DEPTH_SNR)
    return depths


def _pointing(
    seen: Observation, status: str, middle: float, depth: float, band_name: str, mission: AnyMission
) -> dict[str, Any]:
    band = mission.band(band_name)
    pointing = {
        "status": status,
        "instrumentid": mission.treasure_map_instrument or mission.name,
        "ra": seen.ra_deg,
        "dec": seen.dec_deg,
        # It turns a footprint from north through west, and roll runs through east.
        "pos_angle": round(-seen.roll_deg % 360, 4),
        "time": to_datetime(round(middle)).strftime("%Y-%m-%dT%H:%M:%S"),
        "depth": round(float(depth), 2),
        "depth_unit": "ab_mag",
        "band": band_name if band_name in _KNOWN_BANDS else "other",
    }
    if band.wavelength_nm:
        low, high = (_ANGSTROM_PER_NM * edge for edge in band.wavelength_nm)
        pointing |= {"central_wave": (low + high) / 2, "bandwidth": high - low}
    return pointing
