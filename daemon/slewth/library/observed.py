"""The files of `--observed`: what the mission itself has exposed, and what others have."""

import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from slewth.base.errors import InputError, one_line
from slewth.base.files import read_bytes
from slewth.planning.plan import Handover, Plan
from slewth.planning.request import Request
from slewth.planning.taken import Log, Taken
from slewth.spacecraft.mission import AnyMission, load_mission
from slewth.uplink.forms import PLAN_FILE
from slewth.uplink.logs.documents import read_document
from slewth.uplink.logs.placing import log_of, placed, taken_by
from slewth.uplink.messages import PlanMessage
from slewth.uplink.reports import Observed

Source = str | os.PathLike[str] | Plan


@dataclass(frozen=True)
class Observations:
    exposures: tuple[tuple[str, Taken], ...]
    """Each with its telescope's name, in the order given."""
    missions: dict[str, AnyMission]

    def logs(self) -> list[Log]:
        own: dict[str, dict[tuple[object, ...], Taken]] = defaultdict(dict)
        for name, each in self.exposures:  # A later file's word on an exposure holds.
            own[name][each.start, each.band, each.field] = each
        return [log_of(self.missions[name], sorted(own[name].values(), key=_start)) for name in own]

    def credited_to(self, request: Request) -> Request:
        """The plan then begins after the mission's own last exposure."""
        start, mission = request.event.time, request.mission
        logs = [log.between(start, start + request.strategy.deadline) for log in self.logs()]
        own = [e for log in logs if log.telescope == mission.name for e in log.exposures]
        return replace(
            request,
            flown=tuple(each.as_observation() for each in own),
            others=tuple(log for log in logs if log.telescope != mission.name),
            handovers=(Handover(time=max(each.end for each in own)),) if own else (),
        )


def read_observed(sources: Source | Iterable[Source], mission: AnyMission) -> Observations:
    """A row or a report that names no mission is of this one."""
    sources = [sources] if isinstance(sources, str | os.PathLike | Plan) else sources
    missions, exposures = {mission.name: mission}, list[tuple[str, Taken]]()
    for source in sources:
        path = Path() if isinstance(source, Plan) else Path(source)
        path = path / PLAN_FILE if path.is_dir() else path
        document = source if isinstance(source, Plan) else read_document(read_bytes(path), path)
        document = document.plan if isinstance(document, PlanMessage) else document
        if isinstance(document, Plan):
            other = _apart_from(document.mission, missions)
            exposures += [(other.name, each) for each in taken_by(document)]
            continue
        if not isinstance(
            rows := document.rows if isinstance(document, Observed) else document, list
        ):
            raise InputError(f"{path} is no plan, and lists no exposures")
        found = {}
        for name in dict.fromkeys(row.mission for row in rows):
            other = _named(name or mission.name, missions, path)
            earlier = [each for telescope, each in exposures if telescope == other.name]
            own = placed([row for row in rows if row.mission == name], other, path, earlier)
            found[name] = iter([(other.name, each) for each in own])
        exposures += [next(found[row.mission]) for row in rows]
    return Observations(tuple(exposures), missions)


def _start(each: Taken) -> float:
    return each.start


def _named(name: str, missions: dict[str, AnyMission], path: Path) -> AnyMission:
    try:
        return missions.get(name) or _apart_from(load_mission(name, path.parent), missions)
    except InputError as error:
        raise InputError(f"{path}: {one_line(error, 400)}") from None


def _apart_from(mission: AnyMission, missions: dict[str, AnyMission]) -> AnyMission:
    """Two files that are based on one preset may both keep its name."""
    while (known := missions.setdefault(mission.name, mission)) is not mission:
        is_elsewhere = known.sky_changes and known.whereabouts() != mission.whereabouts()
        if known.field_of_view == mission.field_of_view and not is_elsewhere:
            return known
        mission = mission.but(name=f"another {mission.name}")
    return mission
