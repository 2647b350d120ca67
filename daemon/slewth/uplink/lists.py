"""A plan as ordered lists of targets, each with its window, as ZTF's scheduler takes them.

Such a telescope goes through a list as fast as it can. So a new list begins after a wait that
matters, and before any field would come a second time, which keeps the cadence.
"""

import json
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from slewth.base.errors import InputError
from slewth.base.times import DAY_S
from slewth.ground.telescope import GroundTelescope
from slewth.planning.plan import Observation, Plan

_MJD_OF_1970 = 40587
_WORTH_A_WAIT_S = 60.0
_SLACK, _MOST_SLACK_S = 0.05, 600.0
"""A window stays open for this share of the work so far, for a telescope that falls behind."""


class TimedList(NamedTuple):
    body: dict[str, Any]
    """Of the request."""
    starts: list[float]
    """When each target is planned to be exposed."""

    @property
    def name(self) -> str:
        return str(self.body["queue_name"])


def render(plan: Plan) -> bytes:
    return json.dumps([each.body for each in lists_of(plan)], indent=1).encode() + b"\n"


def lists_of(plan: Plan) -> list[TimedList]:
    telescope, found, work_s = on_the_ground(plan), [], 0.0
    for number, (opens, exposures) in enumerate(_stretches(plan), start=1):
        end, event_ids = exposures[-1].end, {seen.event_id for seen in exposures}
        limits = [blackout.start for blackout in plan.blackouts if blackout.start >= end]
        limits += [
            p.event_time + p.strategy.deadline for p in plan.events if p.event_id in event_ids
        ]
        work_s += end - opens
        closes = min((end + min(_SLACK * work_s, _MOST_SLACK_S), *limits))
        body = {
            "queue_name": f"ToO_{plan.plan_id}_{number}",
            "queue_type": "list",
            "user": telescope.requests.user,
            "validity_window_mjd": [mjd(opens), mjd(closes)],
            "targets": [_target(n, seen, telescope) for n, seen in enumerate(exposures, start=1)],
        }
        found.append(TimedList(body, [seen.start for seen in exposures]))
    return found


def plan_id_of(list_name: str) -> str | None:
    parts = re.fullmatch(r"ToO_(.+)_\d+(-\d+)?", list_name)
    return parts[1] if parts else None


def cut_short(timed: TimedList, since: float, until: float) -> TimedList | None:
    """Its targets that are planned between these times, under a name of their own."""
    kept = [number for number, start in enumerate(timed.starts) if since <= start < until]
    if not kept:
        return None
    targets = [timed.body["targets"][old] | {"request_id": n} for n, old in enumerate(kept, 1)]
    starts, (opens, closes) = [timed.starts[n] for n in kept], timed.body["validity_window_mjd"]
    end = max(until, starts[-1] + targets[-1]["exposure_time"])
    body = timed.body | {
        "queue_name": re.sub(r"(_\d+)(-\d+)?$", rf"\1-{round(1000 * until)}", timed.name),
        "validity_window_mjd": [opens, min(closes, mjd(end))],
        "targets": targets,
    }
    return TimedList(body, starts)


def on_the_ground(plan: Plan) -> GroundTelescope:
    if not isinstance(plan.mission, GroundTelescope):
        raise InputError("a list of targets is for a telescope on the ground")
    return plan.mission


def mjd(time: float) -> float:
    return round(time / DAY_S + _MJD_OF_1970, 8)


def field_number(seen: Observation) -> int | None:
    """None for a field that is off the grid, or that the grid names otherwise."""
    return int(seen.field) if seen.field.isascii() and seen.field.isdigit() else None


def _stretches(plan: Plan) -> Iterator[tuple[float, list[Observation]]]:
    """When the telescope is to set out for each list, and its exposures."""
    cadences_s = {part.event_id: part.strategy.cadence for part in plan.events}
    opens, own, early_s = plan.opening.time, list[Observation](), 0.0
    ends: dict[str, float] = {}
    for slew, seen in zip(plan.slews, plan.observations, strict=True):
        early_s += slew.start - own[-1].end if own else 0
        last_end = ends.get(seen.field, -math.inf)
        spare_s = seen.start - last_end - cadences_s.get(str(seen.event_id), plan.strategy.cadence)
        if own and (early_s > min(_WORTH_A_WAIT_S, max(spare_s, 0) + 1) or last_end > opens):
            yield opens, own
            opens, own, early_s = slew.start, [], 0.0
        own.append(seen)
        ends[seen.field] = seen.end
    if own:
        yield opens, own


def _target(number: int, seen: Observation, telescope: GroundTelescope) -> dict[str, Any]:
    keys, band = telescope.requests, str(seen.band)
    target = {
        "request_id": number,
        "field_id": field_number(seen) or 0,
        "ra": seen.ra_deg % 360,
        "dec": seen.dec_deg,
        "filter": keys.filter_prefix + band,
        "exposure_time": seen.duration_s,
        "program_pi": keys.program_pi,
    }
    if band not in keys.filter_ids:
        return target
    return target | {
        "filter_id": keys.filter_ids[band],
        "program_id": keys.program_id,
        "subprogram_name": f"ToO_{keys.subprogram}",
        "max_airmass": telescope.keep_out.max_airmass,
    }
