"""Has the worker make a plan, with progress on a terminal, and writes it out."""

from bisect import bisect_left
from collections import defaultdict
from importlib import import_module
from itertools import accumulate, groupby
from pathlib import Path
from threading import Thread

from rich.console import Console

from slewth.base.errors import InputError, one_line
from slewth.base.times import describe_duration, format_time
from slewth.library.products import draw
from slewth.library.task import MapPlanTask
from slewth.planning.plan import Observation, Plan
from slewth.planning.request import Request
from slewth.service.work.worker import Worker
from slewth.sky.skymap import SkyMap
from slewth.uplink.forms import PICTURE_FILE, write_forms


def make_products(
    worker: Worker, request: Request, skymap: SkyMap, directory: Path, draws: bool
) -> None:
    """The summary and the sequences do not wait for the picture."""
    if draws:  # matplotlib loads while the worker does.
        Thread(target=import_module, args=["slewth.uplink.picture.figure"]).start()
    plan = _planned(worker, request, skymap)
    (directory / PICTURE_FILE).unlink(missing_ok=True)  # It would show an earlier plan.
    write_forms(plan, directory)
    print(f"{summary(plan)}\n  products   {directory}", flush=True)
    if draws:
        draw(plan, skymap, directory / PICTURE_FILE)


def _planned(worker: Worker, request: Request, skymap: SkyMap) -> Plan:
    warming = "Loading the planner (the first time, it compiles for a minute)"
    with Console(stderr=True).status(warming) as status:
        worker.wait_until_warm()
        status.update("Preparing")
        with worker.submit(MapPlanTask(skymap, request), request.time_limit_s) as run:
            while (result := run.result(wait_s=0.05)) is None:
                if run.latest:
                    status.update(f"Planning: {_score(run.latest)}")
    if result.value is None:
        raise InputError(result.refusal or f"planning failed: {result.crash}")
    return result.value


def summary(plan: Plan) -> str:
    heading = f"{one_line(plan.event.id)} on {one_line(plan.mission.name)}, Problem {plan.problem}"
    if not plan.observations:
        return f"{heading}: no observations\n  reason     {plan.reason}"
    seen = plan.observations
    shortest, longest = (pick(each.duration_s for each in seen) for pick in (min, max))
    lengths = f"{shortest:.0f}" + f" to {longest:.0f}" * (round(longest) > round(shortest))
    fields = len({each.field for each in seen})
    rows = {
        "objective": _score(plan),
        "covered": f"{plan.covered:.4f}",
        "detection": plan.problem == 3
        and f"{plan.detection_probability:.4f} without approximation",
        "unusable": plan.problem > 1
        and plan.probability_without_distance
        and f"{plan.probability_without_distance:.2g} of the probability has no valid distance",
        "exposures": f"{len(seen)} of {lengths} s, on {fields} field{'s' * (fields > 1)}",
        "bands": plan.strategy.mixes_bands and _bands(plan),
        "span": f"{format_time(seen[0].start)} to {format_time(seen[-1].end)}",
        "half by": f"{describe_duration(plan.time_to_half_s or 0)} after the event",
        "99% from": _nearly_all(plan),
        "planned in": f"{plan.provenance.timings_s['total']:.1f} s",
        "notes": "; ".join(plan.notes),
    }
    return "\n".join([heading, *(f"  {name:<10} {text}" for name, text in rows.items() if text)])


def _bands(plan: Plan) -> str:
    runs = [
        f"{len(list(run))} in {band}" for band, run in groupby(s.band for s in plan.observations)
    ]
    return ", then ".join(runs) if len(runs) <= 8 else f"{len(runs) - 1} changes"


def _nearly_all(plan: Plan) -> str:
    """The fields that gain most for their time. Alone, they would gain at least as much."""
    gains, times_s = defaultdict[str, float](float), defaultdict[str, float](float)
    slewing_s = 0.0
    for each in plan.activities:
        slewing_s += each.duration_s
        if isinstance(each, Observation):
            gains[each.field] += each.gain
            times_s[each.field] += slewing_s
            slewing_s = 0.0
    best = sorted(gains, key=lambda field: -gains[field] / times_s[field])
    reached = list(accumulate(gains[field] for field in best))
    needed = best[: bisect_left(reached, 0.99 * reached[-1]) + 1]
    part_s, whole_s = (sum(times_s[field] for field in fields) for fields in (needed, best))
    if len(needed) == len(best):
        return f"all its {describe_duration(whole_s)} of slews and exposures"
    is_wasteful = part_s < 0.8 * whole_s and not plan.strategy.min_gain_per_hour
    return (
        f"{len(needed)} of the fields, in {describe_duration(part_s)} of its "
        f"{describe_duration(whole_s)} of slews and exposures"
        + "; --min-gain-per-hour would save the rest"
        * is_wasteful
    )


def _score(plan: Plan) -> str:
    bound = f" (at most {plan.bound:.4f} with {plan.bound_scope})" if plan.bound else ""
    return f"{plan.objective:.4f}{bound}"
