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
from slewth.spacecraft.mission import Mission

FILE_NAME = "treasure_map.json"

_DEPTH_SNR = 5.0
_ANGSTROM_PER_NM = 10
# Those of its band names that a telescope with a CCD could have. The rest are "other".
_KNOWN_BANDS = {*"UBVRIJHKugriz", "UVW1", "UVW2", "UVM2", "clear", "open", "TESS"}


def render(
    event_id: str,
    flown: Sequence[Observation],
    planned: Sequence[Observation],
    mission: Mission,
    band: str = "NUV",
) -> bytes:
    """One event's file. `band` is for observations that do not name their own."""
    seen = [*flown, *planned]
    statuses = ["completed"] * len(flown) + ["planned"] * len(planned)
    middles = np.array([each.start + each.duration_s / 2 for each in seen])
    pointings = [
        _pointing(each, status, middle, sun, mission, each.band or band)
        for each, status, middle, sun in zip(seen, statuses, middles, _suns(middles), strict=True)
    ]
    return json.dumps({"graceid": event_id, "pointings": pointings}, indent=1).encode() + b"\n"


def files(plan: Plan) -> dict[str, bytes]:
    """By file name: the leading event's, and one for each further event."""
    written: dict[str, bytes] = {}
    for part, planned in plan.parts:
        flown = [_last_visit(visited) for visited in part.credited]
        content = render(part.event_id, flown, planned, plan.mission, part.strategy.band)
        label = safe_name(part.event_id)
        if label != part.event_id:
            label += f"-{digest(part.event_id.encode())[:6]}"
        written[f"treasure_map-{label}.json" if written else FILE_NAME] = content
    return written


def _last_visit(visited: Visited) -> Observation:
    """A plan knows the time of no earlier one."""
    return Observation(
        **visited.attitude.model_dump(),
        start=visited.last_end - visited.duration_s,
        duration_s=visited.duration_s,
        field=visited.field,
        visit=visited.visits,
    )


def _suns(time: Array) -> Array:
    """From the Earth, which is near enough for the zodiacal light and needs no orbit."""
    from slewth.spacecraft.solar_system import from_earth, moments_at

    return normalised(from_earth("sun", moments_at(time)).position.km.T) if len(time) else time


def _pointing(
    seen: Observation, status: str, middle: float, sun: Array, mission: Mission, band_name: str
) -> dict[str, Any]:
    """The depth is not `limiting_mag`, which is for the strategy's SNR and may be absent."""
    band = mission.band(band_name)
    sky_e_s = band.sky_e_s(unit_vector([seen.ra_deg], [seen.dec_deg]), sun)
    pointing = {
        "status": status,
        "instrumentid": mission.treasure_map_instrument or mission.name,
        "ra": seen.ra_deg,
        "dec": seen.dec_deg,
        # It turns a footprint from north through west, and roll runs through east.
        "pos_angle": round(-seen.roll_deg % 360, 4),
        "time": to_datetime(round(middle)).strftime("%Y-%m-%dT%H:%M:%S"),
        "depth": round(float(band.limiting_magnitude(seen.duration_s, sky_e_s, _DEPTH_SNR)[0]), 2),
        "depth_unit": "ab_mag",
        "band": band_name if band_name in _KNOWN_BANDS else "other",
    }
    if band.wavelength_nm:
        low, high = (_ANGSTROM_PER_NM * edge for edge in band.wavelength_nm)
        pointing |= {"central_wave": (low + high) / 2, "bandwidth": high - low}
    return pointing
