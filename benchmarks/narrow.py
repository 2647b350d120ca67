"""Narrow fields and galaxies: `python -m benchmarks.narrow [tiling] [free] [hosts] [large]`."""

import multiprocessing
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.cases import FILES, SKYMAPS
from benchmarks.memory import PeakMemory
from slewth.base.times import parse_time
from slewth.planning.planner import best_plan
from slewth.service.work.warm_up import warm_up
from slewth.sky.footprint import Footprint
from slewth.sky.galaxies.catalogue import load_catalogue
from slewth.sky.grid import Grid
from slewth.sky.map_file import read_skymap
from slewth.spacecraft.mission import load_mission
from tests.support.drawing import are_held, drawn
from tests.support.making import random_sky, request_for
from tests.support.universe import COMPLETENESS, universe_under

TILING = {"visits": 1, "exposure": "80s", "deadline": "24h", "time_limit_s": 10}
SMALL = load_mission("leo").but(
    field_of_view=Footprint(radius_deg=0.197), grid=Grid(spacing_deg=0.39)
)


def real_map(name):
    return read_skymap((SKYMAPS / FILES[name]).read_bytes())


def show(*cells):
    print("|", " | ".join(f"{c:.4f}" if isinstance(c, float) else str(c) for c in cells), "|")


def tiling():
    show("event time", "pointing", "exposures", "claimed", "true", "bound")
    skymap = real_map("S230518h")
    directions = drawn(skymap, 2_000_000)[0]
    for name, at in (("its own", skymap.event_time), ("2024-09-19", parse_time("2024-09-19"))):
        for pointing in ("grid", "free"):
            plan = best_plan(request_for(SMALL, at, pointing=pointing, **TILING), skymap)
            truth = float(are_held(plan, directions).mean())
            show(name, pointing, len(plan.observations), plan.objective, truth, plan.bound)


def free():
    """By positions drawn from the map, with at most 30 fields."""
    show("field, deg", "gain of free pointing, mean", "least", "most", "worst error of a claim")
    for width_deg in (5 / 60, 0.35, 1, 3.5, 15):
        mission = load_mission("uvex").but(
            field_of_view=Footprint(width_deg=width_deg), grid=Grid(spacing_deg=width_deg)
        )
        gains, errors = [], []
        for seed in (1, 2, 3, 4):
            skymap, at = random_sky(seed, min(20 * width_deg, 70))
            directions, found = drawn(skymap, 2_000_000)[0], []
            for pointing in ("grid", "free"):
                keys = TILING | {"pointing": pointing, "max_fields": 30, "time_limit_s": 3}
                if (plan := best_plan(request_for(mission, at, **keys), skymap)).observations:
                    found.append(are_held(plan, directions).mean())
                    errors.append(abs(plan.objective / found[-1] - 1))
            gains += [found[1] / found[0] - 1] if len(found) == 2 else []
        figures = np.mean(gains), min(gains), max(gains), max(errors)
        show(f"{width_deg:.3g}", *(f"{each:.1%}" for each in figures))


def hosts(count=30):
    """Each merger has a universe of its own, and a hundred hosts are drawn in each."""
    found = {
        name: [] for name in ("the map alone", "galaxies, as if complete", "with completeness")
    }
    mission, random = SMALL.but(orbit=load_mission("uvex").orbit), np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["CACHE_DIRECTORY"] = scratch
        for seed in range(count):
            skymap, at = random_sky(seed, 8)
            universe = universe_under(skymap, 0.02, seed)
            path = universe.write(Path(scratch, f"{seed}.csv"))
            own = random.choice(len(universe.chance), 100, p=universe.chance)
            ways = {}, {"galaxies": path}, {"galaxies": path, "completeness": COMPLETENESS}
            for rows, way in zip(found.values(), ways, strict=True):
                keys = TILING | {"deadline": "6h", "pointing": "free", "time_limit_s": 1}
                plan = best_plan(request_for(mission, at, max_fields=100, **keys | way), skymap)
                held = are_held(plan, universe.directions[own]).sum()
                rows.append((len(own) * (plan.objective or 0), held))
    show("planned by", f"hosts predicted, of {100 * count}", "found")
    for name, rows in found.items():
        show(name, *(round(total) for total in np.sum(rows, axis=0)))


def _write_large(path, rows=10_000_000):
    random = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("ra,dec,distance,mstar\n")
        for _ in range(rows // 500_000):
            even = random.random((3, 500_000))
            columns = (
                360 * even[0],
                np.degrees(np.arcsin(2 * even[1] - 1)),
                600 * even[2] ** (1 / 3),
            )
            np.savetxt(file, np.c_[*columns, random.lognormal(0, 1, 500_000)], "%.5f", ",")


def _timed(call, *arguments):
    began, fork = time.monotonic(), multiprocessing.get_context("fork")
    (child := fork.Process(target=call, args=arguments)).start()
    with PeakMemory(os.getpid()) as peak:
        child.join()
    return time.monotonic() - began, peak.mb


def _first_plan(skymap, keys):
    plan = best_plan(request_for("swift", skymap.event_time, band="u", **keys), skymap)
    print(f"{plan.provenance.timings_s['first_plan']:.2f} s to a first plan, ", end="", flush=True)


def large():
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["CACHE_DIRECTORY"] = scratch
        _timed(_write_large, path := Path(scratch, "large.csv"))
        print("sorting 10,000,000 rows: {:.0f} s, {:.0f} MB".format(*_timed(load_catalogue, path)))
        for name in ("S230518h", "GW190425"):
            skymap = real_map(name)
            for way in ({}, {"galaxies": path, "completeness": 0.5}):
                print(f"{name}, {'with' if way else 'without'} them: ", end="", flush=True)
                print(
                    f"{_timed(_first_plan, skymap, TILING | way | {'time_limit_s': 5})[1]:.0f} MB"
                )


if __name__ == "__main__":
    warm_up()
    for word in sys.argv[1:] or ["tiling", "free", "hosts", "large"]:
        {"tiling": tiling, "free": free, "hosts": hosts, "large": large}[word]()
