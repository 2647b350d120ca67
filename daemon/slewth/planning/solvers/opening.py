"""The first solution: the better of the plan in force, mended, and a greedy one."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from slewth.base.times import to_ms
from slewth.planning.clock import WALL, Clock
from slewth.planning.plan import Observation
from slewth.planning.preparation.credit import angles_key
from slewth.planning.preparation.problem import Problem
from slewth.planning.search.driver import Search


def opening_search(problem: Problem, seed: int = 0, clock: Clock = WALL) -> Search:
    search = Search(problem.model, seed, clock)
    if take_over(search, problem, problem.standing):
        search.fill()
        search.start_afresh()
    search.fill()
    return search


def take_over(search: Search, problem: Problem, observations: Sequence[Observation]) -> bool:
    """Start from those of the exposures that make up whole fields of the pool, if any do."""
    model, fields = problem.model, problem.fields
    numbers = {
        (owner, *fields.angles[field].tolist()): field
        for part in problem.parts
        for owner in (part.scene.event.id, None)
        for field in (part.fields if observations else ())
    }
    visits = [(numbers.get((seen.event_id, *angles_key(seen)), -1), seen) for seen in observations]
    counts = Counter(field for field, _ in visits)
    visits = [(f, seen) for f, seen in visits if f >= 0 and counts[f] == model.visits[f]]
    if not visits:
        return False
    visits += enumerate(problem.fixed, start=model.choices)
    visits.sort(key=lambda visit: visit[1].start)
    exposure_ms, hold_ms = np.zeros((2, len(fields)), np.int64)
    for field, seen in reversed(visits):
        exposure_ms[field] = max(exposure_ms[field], to_ms(seen.duration_s))
        hold_ms[field] = to_ms(seen.start)
    brightens = model.views["best_start"][: len(fields)] > 0
    order = np.array([field for field, _ in visits])
    search.start_from_order(order, problem.levels_of(exposure_ms), hold_ms * brightens)
    return True
