"""Runs every compiled kernel once, so that no plan waits for one."""

import numpy as np

from slewth.base.times import parse_time
from slewth.planning.finishing.assemble import assemble
from slewth.planning.plan import EventLabel, Plan
from slewth.planning.preparation.prepare import prepare
from slewth.planning.preparation.problem import Solution
from slewth.planning.preparation.scene import Scene
from slewth.planning.preparation.windows import Observability
from slewth.planning.request import Request
from slewth.planning.selection.advice import load_kernels
from slewth.planning.solvers.bounds import knapsack_bound
from slewth.planning.solvers.budget import Budget
from slewth.planning.solvers.nudging import Nudger
from slewth.planning.solvers.opening import opening_search
from slewth.planning.solvers.polish import polish
from slewth.planning.strategy import Strategy
from slewth.sky.skymap import SkyMap
from slewth.spacecraft.mission import load_mission

_CELL_ORDER, _CELL_IN_OPEN_SKY = 4, 2100


def warm_kernels() -> Plan:
    """Loads them from numba's cache, or compiles them. Returns the plan that was made."""
    event = EventLabel(id="warm-up", time=parse_time("2024-09-19"))
    strategy = Strategy(appmag=24, appmag_sigma=1, dust=False, pointing="free", deadline="2h")
    cells = np.full(2, _CELL_ORDER), _CELL_IN_OPEN_SKY + np.arange(2)
    scene = Scene.of(
        Request(event, load_mission("uvex"), strategy), SkyMap(*cells, np.full(2, 0.5))
    )
    problem = prepare(scene, Observability(scene))
    assert problem
    knapsack_bound(problem)
    load_kernels(problem)
    search = opening_search(problem)
    search.start_from_blocks(search.best.level, 0, 1.0)
    search.start_from_best()
    search.cool(1e-3)
    solution = Solution.of(problem, search)
    Nudger(solution, 0.0).run(Budget.of(60), np.random.default_rng(0), sweeps=1)
    return assemble(polish(solution, Budget.of(0.01)))
