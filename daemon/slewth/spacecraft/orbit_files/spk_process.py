"""The program that `spk` runs. It turns orbit.bsp into orbit.json, or into refusal.txt."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import spiceypy as spice
from spiceypy.utils.exceptions import NotFoundError, SpiceyError

from slewth.base.errors import InputError
from slewth.base.times import DAY_S
from slewth.base.vectors import Array
from slewth.spacecraft.orbit import Orbit
from slewth.spacecraft.orbit_files.frames import CENTRES, centre_state
from slewth.spacecraft.orbit_files.tabulating import Arc, tabulated
from slewth.spacecraft.orbit_files.time_systems import J2000_JD, posix_time
from slewth.spacecraft.satellite import Satellite
from slewth.spacecraft.solar_system import moments_at, timescale

_KERNEL = "orbit.bsp"
_FIRST_ET, _LAST_ET = -8.8e8, 1.7e9  # 1972 and 2053.
_INSIDE_S = 1e-6
"""On the edge between two segments SPICE may choose the other, with another centre."""


def read_kernel() -> Orbit:
    spice.spklef(_KERNEL)
    bodies = list(spice.spkobj(_KERNEL))
    spacecraft = [body for body in bodies if body < 0]
    if len(spacecraft) != 1:
        names = ", ".join(f"{_name(body)} ({body})".strip() for body in (spacecraft or bodies)[:8])
        raise InputError(f"it must hold one spacecraft, and holds {names or 'nothing'}")
    body = spacecraft[0]
    arcs = [
        Arc(*_posix(span), partial(_state_at, body, centre, span))
        for centre, span in _stretches(body)
    ]
    # Without SPICE's name for it, which can be that of an earlier holder of the id.
    return Orbit(table=tabulated(arcs), labels=Satellite.labelled(object_id=str(body)))


def _name(body: int) -> str:
    try:
        return str(spice.bodc2n(body))
    except NotFoundError:
        return ""


def _stretches(body: int) -> Iterator[tuple[int, Array]]:
    """Its coverage, cut where the centre changes. Times are seconds of TDB since J2000."""
    coverage = spice.spkcov(_KERNEL, body, spice.cell_double(200_000))
    spans = np.clip(np.reshape(list(coverage), (-1, 2)), _FIRST_ET, _LAST_ET)
    edges = np.unique(list(_segment_edges()))
    for start, end in spans[spans[:, 0] < spans[:, 1]]:
        steps = pairwise([start, *edges[(start < edges) & (edges < end)], end])
        for centre, group in groupby(steps, lambda step: _centre(body, sum(step) / 2)):
            alike = list(group)
            yield centre, np.array([alike[0][0], alike[-1][1]])


def _segment_edges() -> Iterator[float]:
    """Of all bodies, since the way to a centre can lead through any of them."""
    spice.dafbfs(spice.dafopr(_KERNEL))
    while spice.daffna():
        yield from spice.dafus(spice.dafgs(), 2, 6)[0][:2]


def _centre(body: int, time: float) -> int:
    """The first of the centres that are handled from which the kernel leads to the body."""
    for centre in dict.fromkeys(CENTRES.values()):
        with suppress(spice.exceptions.SpiceSPKINSUFFDATA):
            spice.spkgeo(body, time, "J2000", centre)
            return centre
    _, descriptor, _ = spice.spksfs(body, time, 41)
    own = spice.spkuds(descriptor[:5])[1]
    raise InputError(
        f"its centre is {_name(own)} ({own}), and it does not say where the Earth is throughout; "
        "merge the planetary ephemeris that it was made with into it"
    )


def _posix(span: Array) -> tuple[float, float]:
    start, end = posix_time(timescale().tdb_jd(J2000_JD, span / DAY_S)).tolist()
    return start, end


def _state_at(body: int, centre: int, span: Array, time: Array) -> Array:
    moments = moments_at(time)
    since_j2000_s = (moments.whole - J2000_JD) * DAY_S + moments.tdb_fraction * DAY_S
    # The ends were rounded to a millisecond, perhaps outwards.
    inside = np.clip(since_j2000_s, span[0] + _INSIDE_S, span[1] - _INSIDE_S)
    rows = [spice.spkgeo(body, each, "J2000", centre)[0] for each in inside]
    return np.array(rows) + centre_state(centre, moments)


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    try:
        Path("orbit.json").write_text(read_kernel().model_dump_json())
    except SpiceyError as error:
        Path("refusal.txt").write_text(f"SPICE cannot read it: {error.short} {error.long}")
    except ValueError as error:
        Path("refusal.txt").write_text(str(error))
