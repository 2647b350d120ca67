"""The work of one row, as it runs in a copy of the warm process."""

from collections.abc import Iterator
from pathlib import Path

from slewth.base.times import HOUR_S
from slewth.library.event import read_event
from slewth.library.task import MapPlanTask
from slewth.planning.plan import Plan
from slewth.service.work.mission_files import load_files, prepare_galaxies
from slewth.service.work.warm_up import warm_map_reading
from slewth.sky.survey import Survey
from slewth.study.results import Row
from slewth.study.running.packing import VARIANT_SUFFIX, unpack


def load_variants(directory: Path) -> None:
    warm_map_reading()
    for file in directory.glob(f"*{VARIANT_SUFFIX}"):
        load_files((request := unpack(file)[0]).mission)
        prepare_galaxies(request.strategy)


def improving_figures(variant_file: Path, file_name: str, data: bytes) -> Iterator[Row | None]:
    """None when the time limit starts, and then the figures of each better plan."""
    setup, event_time = unpack(variant_file)
    event = read_event(data, event_time, file_name=file_name)
    survey = Survey.of_map(event.skymap)
    of_map = {
        "event_id": event.label.id,
        "event_time": event.label.time,
        "map_time": event.skymap.event_time,
        "area_deg2": survey.area_deg2,
        "distance_mpc": survey.distance_mpc,
    }
    for plan in MapPlanTask(event.skymap, setup.request(event.label)).run():
        yield of_map | figures_of(plan) if plan else None


def figures_of(plan: Plan) -> Row:
    seen, exact = plan.observations, plan.detection_probability
    return {
        "objective": plan.objective,
        "covered": plan.covered,
        "bound": plan.bound,
        "reason": plan.reason,
        "detection_probability": plan.objective if exact is None else exact,
        "fields": len({each.field for each in seen}),
        "exposure_h": sum(each.duration_s for each in seen) / HOUR_S,
        "span_h": (plan.end - plan.activities[0].start) / HOUR_S if seen else 0.0,
        "planning_s": plan.provenance.timings_s["total"],
        "exposures": [
            [each.field, each.start, each.duration_s, *each.angles.tolist(), each.band]
            for each in seen
        ],
    }
