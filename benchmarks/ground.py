"""Plans from the ground: `python -m benchmarks.ground [real] [made-up] [moon]`."""

import multiprocessing
import sys
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.cases import FILES, SKYMAPS
from benchmarks.memory import PeakMemory
from slewth.base.times import DAY_S, HOUR_S, parse_time
from slewth.ground.telescope import GroundTelescope
from slewth.planning.plan import EventLabel
from slewth.planning.planner import best_plan, improving_plans, score_observations
from slewth.planning.request import Request
from slewth.planning.strategy import Strategy, with_usual
from slewth.service.work.warm_up import warm_up
from slewth.sky.made_up import arc, made_up_fits
from slewth.sky.map_file import read_skymap
from slewth.spacecraft.mission import GROUND_PRESETS, load_mission
from slewth.spacecraft.sensitivity import Conditions
from slewth.uplink.verify import verify
from tests.support.nights import FULL_MOON, MOONRISE_NIGHT, changes_of_band, midnight, overhead

GROUND = SKYMAPS.parent / "ground"
KILONOVA = {"absmag": -16, "absmag_sigma": 1}
GW190814 = "GW190814_LALInference.v1.fits.gz", "2019-08-14T21:10:39"


def real_cases():
    for name, (file, time), mission, keys in [
        ("ZTF, GW190425", (FILES["GW190425"], "2019-04-25T08:18:05"), "ztf", {"deadline": "4h"}),
        ("DECam, GW190814", GW190814, "decam", {"max_fields": 5}),
        ("ZTF, GW190814", GW190814, "ztf", {"max_fields": 2}),
        (
            "Rubin, S230518h",
            (FILES["S230518h"], "2023-12-14T01:00:00"),
            "rubin",
            {"deadline": "3h", "bands": "g,i"},
        ),
    ]:
        telescope = load_mission(GROUND / f"{mission}.toml")
        if name == "ZTF, GW190814":
            grid = telescope.grid.but(references=GROUND / "ztf_references.csv")
            telescope = telescope.but(grid=grid)
        strategy = Strategy(**{"exposure": "30s", "bands": "g,r", "deadline": "24h"} | keys)
        request = Request(EventLabel(id="real", time=parse_time(time)), telescope, strategy)
        yield name, request, (SKYMAPS / file).read_bytes()


def made_up(seed, preset, date, **keys):
    """An arc that is up at midnight, heard of in the eight hours before; the usual strategy."""
    random, mission = np.random.default_rng(seed), load_mission(preset)
    time = midnight(mission, date)
    place = overhead(mission, time) + random.uniform(-25, 25, 2)
    shape = random.uniform(40, 100), random.uniform(2, 6), random.uniform(0, 360)
    distance_mpc = random.uniform(120, 250) * (3 if preset == "rubin" else 1)
    event = EventLabel(id="made-up", time=time - round(random.uniform(0, 8) * HOUR_S))
    strategy = Strategy(**with_usual({"deadline": "14h"} | keys, mission))
    return Request(event, mission, strategy), made_up_fits(arc(*place, *shape), distance_mpc)


def made_up_cases():
    for seed, (keys, preset, _) in enumerate(product(({}, KILONOVA), GROUND_PRESETS, range(2))):
        date = FULL_MOON + DAY_S * np.random.default_rng(seed).integers(365)
        longest = {"max_exposure": "10min"} if keys else {}
        name = f"made-up-{seed} {preset} P{3 if keys else 1}"
        yield name, *made_up(seed, preset, date, **keys, **longest)


def measure(name, request, fits, directory):
    plans = [planned.plan for planned in improving_plans(request, read_skymap(fits), verify)]
    plan = plans[-1]
    counts, gap = (len(plan.observations), changes_of_band(plan)), 1 - plan.objective / plan.bound
    row = f"| {name} | {plan.objective:.4f} | {plan.bound:.4f} | {gap:.1%} "
    row += f"| {counts[0]} | {counts[1]} | {plan.provenance.timings_s['first_plan']:.1f} "
    (directory / "row").write_text(row)


def table(cases):
    print("| case | objective | bound | gap | exposures | changes of band | first plan, s | MB |")
    print("|---" + "|---:" * 7 + "|")
    for case in cases:
        with tempfile.TemporaryDirectory() as scratch:
            fork = multiprocessing.get_context("fork")
            (child := fork.Process(target=measure, args=(*case, Path(scratch)))).start()
            with PeakMemory(multiprocessing.current_process().pid) as peak:
                child.join()
            print(f"{Path(scratch, 'row').read_text()}| {peak.mb:.0f} |", flush=True)


class Blind(GroundTelescope):
    """It takes the sky to be everywhere and always as it is overhead at one moment."""

    moment: float

    def conditions(self, band, directions, track, at):
        then = self.track_at(np.array([self.moment]))
        shape = np.broadcast_shapes(directions.shape[:-1], np.shape(at))
        own = super().conditions(band, then.zenith, then, np.zeros(1, int))
        return Conditions(*(np.full(shape, each[0]) for each in own))


def moon():
    print("| night | telescope | blind | knowing | gain |\n|---|---|---:|---:|---:|")
    nights = {"moonrise at midnight": MOONRISE_NIGHT, "full Moon": FULL_MOON}
    for seed, (night, preset) in enumerate(product(nights, ("ztf", "rubin"))):
        keys = KILONOVA | {"max_exposure": "10min", "bands": "g,r"}
        request, fits = made_up(100 + seed, preset, nights[night], **keys)
        skymap, blind = read_skymap(fits), []
        for hours in (-3, 0, 3):
            moment = midnight(request.mission, nights[night]) + hours * HOUR_S
            mission = Blind.model_construct(**dict(request.mission), moment=moment)
            plan = best_plan(replace(request, mission=mission), skymap)
            blind.append(score_observations(request, skymap, plan.observations).objective)
        knowing, best = best_plan(request, skymap).objective, max(blind)
        print(f"| {night} | {preset} | {best:.4f} | {knowing:.4f} | {knowing / best - 1:+.1%} |")


def main(words):
    warm_up()
    if "real" in words and GROUND.is_dir():
        table(real_cases())
    if "made-up" in words:
        table(made_up_cases())
    if "moon" in words:
        moon()


if __name__ == "__main__":
    main(sys.argv[1:] or ["real", "made-up", "moon"])
