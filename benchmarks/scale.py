"""Time and memory of daemon and worker together, at the usual size and at ten times it."""

import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.cases import SKYMAPS, random_map
from benchmarks.memory import PeakMemory, total_mb
from benchmarks.plans import TIME_LIMIT_S
from slewth.base.times import DAY_S
from slewth.notices.made_up import merger_alert
from tests.support.making import T0
from tests.support.rig import MERGERS, Rig

KILONOVA = {"absmag": -12.4, "absmag_sigma": 1.3}
SIZES = ((5_000, "24h"), (50_000, "24h"), (5_000, "10d"), (50_000, "10d"))


def measure(name, skymap, fields=5_000, when=T0, **strategy):
    with tempfile.TemporaryDirectory() as scratch, Rig(Path(scratch), when + 60) as rig:
        (rig.directory / "mission.toml").write_text(f'based_on = "uvex"\ngrid.fields = {fields}')
        rule = {"name": "all", "sources": ["lvk"], "min_probability": 0, "strategy": strategy}
        rig.configure(
            mission="mission.toml", rules=[rule], planning={"time_limit": f"{TIME_LIMIT_S}s"}
        )
        rig.start().logged("ready")
        idle_mb = total_mb(rig.process.pid)
        with PeakMemory(rig.process.pid) as peak:
            sent_at = time.monotonic()
            rig.gcn.send(MERGERS, merger_alert("S1", "PRELIMINARY", when, when + 30, skymap))
            rig.next_body()
            latency_s = time.monotonic() - sent_at
            rig.logged("products_written")
        plan = rig.logged("decision", decision="planned")
    seconds = (plan["prepare_s"], plan["first_plan_s"], plan["total_s"], latency_s)
    cells = (name, f"{fields:,}", strategy["deadline"], *(f"{s:.2f}" for s in seconds))
    print(
        f"| {' | '.join(cells)} | {idle_mb:.0f} | {peak.mb:.0f} | {plan['objective']:.4f} |",
        flush=True,
    )


def main():
    print("| map | fields | deadline | prepare, s | first plan, s | planner, s ", end="")
    print("| in to out, s | idle, MB | peak, MB | objective |")
    print("|---" + "|---:" * 9 + "|")
    maps = {"made-up": random_map(np.random.default_rng(3))}
    if SKYMAPS.is_dir():
        maps = {"GW190425": (SKYMAPS / "GW190425_bayestar.fits.gz").read_bytes()}
        ipn = (SKYMAPS / "GRB220617A_IPN_map_hpx.fits.gz").read_bytes()
        measure("IPN P1", ipn, when=T0 + 180 * DAY_S, deadline="24h")  # At T0 the Sun hides it.
    for name, skymap in maps.items():
        for problem, prior in (("P1", {}), ("P3", KILONOVA)):
            for fields, deadline in SIZES:
                measure(f"{name} {problem}", skymap, fields, deadline=deadline, **prior)


if __name__ == "__main__":
    main()
