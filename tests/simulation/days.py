"""Simulated days: `python -m tests.simulation.days FIRST [COUNT]`. Exits 1 on a breach.

One seed alone prints its story.
"""

import multiprocessing
import os
import sys
import tempfile
import traceback
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from slewth.service.work.warm_up import warm_up
from tests.simulation.judge import Judge
from tests.simulation.world import Runaway, World
from tests.support.flyable import kind_of

_MEMORY = Path("/dev/shm")


@dataclass(frozen=True)
class Day:
    seed: int
    breaches: list
    story: list
    counts: Counter


def simulate(seed):
    # In memory where there is such a place, since the daemon syncs every write.
    place = _MEMORY if os.access(_MEMORY, os.W_OK) else None
    with tempfile.TemporaryDirectory(dir=place) as scratch:
        world, breaches = World(seed, Path(scratch)), []
        try:
            world.play()
        except Runaway:
            breaches.append(f"quiet: {world.clock(world.now)} messages do not stop")
        except Exception:
            breaches.append(f"alive: the daemon fails: {traceback.format_exc(limit=-4)}")
        judge = Judge(world)
        breaches = breaches or list(dict.fromkeys(judge.breaches()))
        counts = Counter(kind_of(each.message) for each in world.centre.received.values())
        counts += Counter(fact.kind for fact in world.facts)
        counts += Counter(exposure=len(judge.flight.exposures), excused=judge.excused)
        story = [line.replace(scratch, ".") for line in world.story]
        return Day(seed, breaches, story, counts)


def main(first, count=1):
    warm_up()
    if count == 1:
        day = simulate(first)
        print(*day.story, *day.breaches, sep="\n")
        return bool(day.breaches)
    counts, failed = Counter(), 0
    with multiprocessing.get_context("fork").Pool() as pool:
        for day in pool.imap(simulate, range(first, first + count)):
            counts, failed = counts + day.counts, failed + bool(day.breaches)
            for breach in day.breaches[:2]:
                print(f"seed {day.seed}: {breach}", flush=True)
    print(", ".join(f"{name} {count}" for name, count in counts.most_common()))
    print(f"{failed} of {count} days broke an invariant")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
