"""The body of a POST to SkyPortal's /api/observation_plan/manual."""

import json
import math
from itertools import pairwise

from slewth.base.times import to_datetime
from slewth.planning.plan import Plan
from slewth.uplink.lists import field_number, on_the_ground

_PROGRAMS = {2: "Partnership", 3: "Caltech"}
_OFF_THE_GRID = -1


def render(plan: Plan) -> bytes:
    keys, first, last = on_the_ground(plan).requests, plan.opening.time, plan.end
    seen, gains = plan.observations, {e.field: e.gain for e in plan.observations[::-1]}
    changes = (before.band != after.band for before, after in pairwise(seen))
    observations = [
        {
            "planned_observation_id": number,
            "dateobs": _time(each.start, "T"),
            "field_id": _OFF_THE_GRID if (field := field_number(each)) is None else field,
            "filt": f"{keys.filter_prefix}{each.band}",
            "exposure_time": math.ceil(each.duration_s),
            "overhead_per_exposure": math.ceil(
                slew.duration_s + plan.mission.slew.band_change * new
            ),
            "weight": gains[each.field],
        }
        for number, (each, slew, new) in enumerate(
            zip(seen, plan.slews, (True, *changes), strict=False)
        )
    ]
    payload = {"queue_name": plan.plan_id, "start_date": _time(first), "end_date": _time(last)}
    if keys.filter_ids:
        payload |= {"program_id": _PROGRAMS[keys.program_id], "subprogram_name": keys.subprogram}
    window = {"validity_window_start": _time(first, "T"), "validity_window_end": _time(last, "T")}
    body = {
        "allocation_id": keys.allocation_id,
        "plan_name": plan.plan_id,
        "status": "complete",
        "dateobs": _time(round(plan.event.time), "T").removesuffix(".000"),
        "localization_name": keys.localization_name,
        "payload": payload,
        "observation_plans": [
            window | {"status": "complete", "planned_observations": observations}
        ],
    }
    return json.dumps(body, indent=1).encode() + b"\n"


def _time(time: float, between: str = " ") -> str:
    return to_datetime(time).replace(tzinfo=None).isoformat(between, "milliseconds")
