"""The planner's front door: requests and sky maps in, ever better checked plans out."""

import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from slewth.base.errors import InputError
from slewth.planning.check import check
from slewth.planning.effort import check_effort_and_seed
from slewth.planning.finishing.assemble import Roster
from slewth.planning.finishing.carrying import Checker, still_flyable, with_credit
from slewth.planning.finishing.keeper import Keeper
from slewth.planning.finishing.score import Score, score
from slewth.planning.plan import EventPlan, JointlyPlanned, Observation, Plan, Planned, Prospect
from slewth.planning.preparation.flight import Flight
from slewth.planning.preparation.pool import Pool, choose_pool
from slewth.planning.preparation.problem import Estimates
from slewth.planning.preparation.scene import Scene
from slewth.planning.preparation.windows import Observability
from slewth.planning.request import JointRequest, Request, Target
from slewth.planning.sharing import Sharing, UnsafePlanError
from slewth.planning.solvers import exact
from slewth.planning.solvers.budget import Budget
from slewth.planning.solvers.rank import RankSolver
from slewth.sky.skymap import SkyMap

__all__ = [
    "Checker",
    "UnsafePlanError",
    "best_plan",
    "improving_joint_plans",
    "improving_plans",
    "score_observations",
]

_LEAST_POOL_SHARE = 0.25


def best_plan(request: Request, skymap: SkyMap) -> Plan:
    """The best plan within the time limit or effort. A process's first call loads the kernels."""
    return deque(improving_plans(request, skymap), maxlen=1)[0].plan


def improving_plans(
    request: Request, skymap: SkyMap, checker: Checker = check
) -> Iterator[Planned]:
    """Plans for one event. Every one has passed `checker`, and is as good as the one before."""
    started, budget = time.monotonic(), _budget_of(request)
    if request.solver == "exact":
        _refuse_what_is_not_exact(request)
        request = replace(request, pool_size=request.pool_size or exact.POOL_SIZE)
    scene = Scene.of(request, skymap)
    pool = choose_pool(scene, Observability(scene))
    roster = Roster(
        scene.flight,
        (scene,),
        request.rehearsal,
        request.solver,
        request.plan_id,
        effort=request.effort,
        seed=request.seed,
    )
    solver = RankSolver(request.solver, request.seed, False, Estimates())
    keeper = Keeper(roster, checker, started, solver.estimates, budget.clock)
    sharing = Sharing(scene.flight, solver, keeper, (), budget)
    for planned in sharing.plans([pool], scene.standing):
        plan, prospect = planned.plan, planned.prospects[request.event.id]
        yield Planned(
            plan, prospect.standing_objective, prospect.reason if plan.observations else None
        )


def improving_joint_plans(
    request: JointRequest, skymaps: Mapping[str, SkyMap], checker: Checker = check
) -> Iterator[JointlyPlanned]:
    """One sequence for all the targets; `skymaps` are by event id. Each has passed `checker`.

    An InputError means that the orbit allows no plan at all.
    """
    started, budget = time.monotonic(), _budget_of(request)
    flight = Flight.of(request.mission, request.handovers, request.blackouts, request.targets)
    _ = flight.track  # An orbit that cannot be propagated is no fault of the first target.
    events: list[Scene | EventPlan] = []
    pools, refusals = [], {}
    for target in request.targets:
        if target.fixed:
            events.append(with_credit(target.fixed, request.flown, request.standing))
            continue
        try:
            pools.append(_pool_for(target, skymaps[target.event.id], flight, request))
            events.append(pools[-1].scene)
        except InputError as error:
            refusals[target.event.id] = Prospect(0.0, 0.0, 0.0, 0.0, str(error), is_refused=True)
    carried = [event for event in events if isinstance(event, EventPlan)]
    fixed = still_flyable(flight, carried, request.standing, checker)
    roster = Roster(
        flight,
        tuple(events or [_unplanned(request.targets[0])]),
        request.rehearsal,
        name=request.name,
        effort=request.effort,
        seed=request.seed,
    )
    solver = RankSolver("fast", request.seed, len(events) > 1, Estimates())
    keeper = Keeper(roster, checker, started, solver.estimates, budget.clock)
    sharing = Sharing(flight, solver, keeper, fixed, budget)
    for planned in sharing.plans(pools, request.standing):
        plan, prospects = planned.plan, planned.prospects | refusals
        if not plan.observations and not plan.reason:
            reasons = (prospect.reason for prospect in prospects.values())
            plan = plan.but(reason=next(reasons, "nothing is left of the plan in force"))
        yield JointlyPlanned(plan, prospects)


def score_observations(
    request: Request, skymap: SkyMap, observations: Sequence[Observation]
) -> Score:
    """What any exposures would achieve under the request's strategy, with its credited visits.

    They are not checked. Those that name another event count only within this one's span.
    """
    return score(Scene.of(request, skymap), sorted(observations, key=lambda seen: seen.start))


def _budget_of(request: Request | JointRequest) -> Budget:
    if request.effort is None:
        return Budget.of(request.time_limit_s)
    check_effort_and_seed(request.effort, request.seed)
    return Budget.of_effort(request.effort)


def _pool_for(target: Target, skymap: SkyMap, flight: Flight, request: JointRequest) -> Pool:
    scene = Scene(flight, target, skymap, request.flown, request.standing, others=request.others)
    scene = scene.checked(fall_back=True)
    rivals = sum(other.rank == target.rank and not other.fixed for other in request.targets)
    return choose_pool(scene, Observability(scene), max(1 / rivals, _LEAST_POOL_SHARE))


def _unplanned(target: Target) -> EventPlan:
    event, strategy = target.event, target.strategy
    return EventPlan(
        event_id=event.id, event_time=event.time, problem=strategy.problem, strategy=strategy
    )


def _refuse_what_is_not_exact(request: Request) -> None:
    if request.strategy.pointing == "free":
        raise InputError("the exact solver works on the grid only, not with free pointing")
    if request.mission.sky_changes or request.strategy.mixes_bands:
        raise InputError("the exact solver plans one band, on a spacecraft; use the fast solver")
    for key in ("light_curve", "decay_index", "min_gain_per_hour", "max_fields", "max_time"):
        if getattr(request.strategy, key):
            raise InputError(f"the exact solver cannot plan with {key}; use the fast solver")
