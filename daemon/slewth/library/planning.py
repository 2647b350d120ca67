"""One call from an event to a verified plan, in the caller's own process."""

from collections import deque
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from slewth.library.event import Event, FileName, as_event
from slewth.library.observed import Source, read_observed
from slewth.library.setup import read_setup
from slewth.planning.plan import Plan
from slewth.planning.planner import improving_plans
from slewth.planning.request import Solver
from slewth.planning.strategy import Strategy
from slewth.planning.warming import warm_kernels
from slewth.service.work.mission_files import load_files
from slewth.sky.skymap import SkyMap
from slewth.spacecraft.blackouts import Blackout
from slewth.spacecraft.mission import AnyMission
from slewth.spacecraft.orbit import Orbit
from slewth.uplink.verify import verify

_warm_once = cache(warm_kernels)


def plan(
    event: Event | SkyMap | FileName | bytes,
    mission: AnyMission | FileName = "uvex",
    strategy: Strategy | None = None,
    *,
    event_time: Any = None,
    solver: Solver = "fast",
    time_limit: Any = None,
    orbit: Orbit | FileName | None = None,
    blackouts: FileName | Iterable[Blackout | Mapping[str, Any]] | None = None,
    effort: float | None = None,
    seed: int = 0,
    observed: Source | Iterable[Source] = (),
    **strategy_keys: Any,
) -> Plan:
    """The best plan found within the time limit; an empty one says why in its `reason`.

    The limit is 10 s by default. An `effort` in its place sets an amount of work, about a second's
    for 1, and then the same arguments and `seed` give the same plan on one machine.

    The arguments are the options of `slewth plan`. A duration is text such as "15min", an astropy
    Quantity or a timedelta; an instant is ISO 8601 text, an astropy Time or a datetime. Bad input
    raises InputError. The first call also loads the compiled code, before the time limit starts.
    """
    setup = read_setup(
        mission, strategy, solver, time_limit, orbit, blackouts, effort, seed, **strategy_keys
    )
    event = as_event(event, event_time)
    request = read_observed(observed, setup.mission).credited_to(setup.request(event.label))
    _warm_once()
    load_files(setup.mission)
    plans = improving_plans(request, event.skymap, verify)
    return deque(plans, maxlen=1)[0].plan
