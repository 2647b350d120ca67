"""Telescopes that help each other, and long logs: `python -m benchmarks.network`."""

import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

import slewth
from benchmarks.cases import FILES, SKYMAPS
from slewth.base.times import format_time
from slewth.base.vectors import unit_vector
from slewth.library.observed import read_observed
from tests.support.drawing import are_held, drawn

TELESCOPES = {"ztf": "g,r", "goto": "L,L", "rubin": "g,i"}


def together(event, max_time):
    """In turn, each with the plans before it; judged by positions drawn from the map."""
    directions, alone, helped, held = (
        drawn(event.skymap, 1_000_000)[0],
        [],
        [],
        np.zeros((2, 1), bool),
    )
    for name, bands in TELESCOPES.items():
        keys = {"bands": bands, "deadline": "24h", "max_time": max_time}
        alone.append(slewth.plan(event, name, **keys))
        helped.append(slewth.plan(event, name, observed=helped, **keys) if helped else alone[0])
        held = held | [are_held(plans[-1], directions) for plans in (alone, helped)]
        names = ", ".join([*TELESCOPES][: len(alone)])
        print(f"| {max_time} | {names} | {held[0].mean():.3f} | {held[1].mean():.3f} |", flush=True)


def long_log(event, count=100_000):
    """ZTF's nights around the event, each field near the zenith."""
    mission, number = slewth.load_mission("ztf"), np.arange(count)
    starts = event.label.time - 7200 + 86400 * (number // 600 - 80) + 39 * (number % 600) - 9000
    grid = mission.grid.load()
    near = mission.track_at(np.round(starts, -3)).zenith + np.random.default_rng(0).normal(
        0, 0.2, (count, 3)
    )
    fields = grid.names[cKDTree(unit_vector(grid.ra_deg, grid.dec_deg)).query(near)[1]]
    rows = (
        f"{format_time(t)},{f},ztf{'gr'[n // 99 % 2]},30,20.4\n"
        for n, (t, f) in enumerate(zip(starts, fields, strict=True))
    )
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "log.csv")).write_text(
            "obstime,field_id,filter,exposure_time,limmag\n" + "".join(rows)
        )
        for name, call in {
            "read": lambda: read_observed(path, mission),
            "read and scored": lambda: slewth.score(event, path, mission, deadline="30d"),
        }.items():
            began = time.monotonic()
            call()
            print(f"{count:,} exposures {name} in {time.monotonic() - began:.1f} s")


if __name__ == "__main__":
    gw190425 = slewth.read_event(SKYMAPS / FILES["GW190425"], "2019-04-25T08:18:05")
    long_log(gw190425)
    print("| time of each | telescopes | each alone | helping each other |")
    for allotted in ("1h", "3h"):
        together(gw190425, allotted)
