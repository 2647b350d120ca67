"""Planning in the worker, on a map that has already been read."""

from collections.abc import Iterator
from dataclasses import dataclass

from slewth.planning.plan import Plan
from slewth.planning.request import Request
from slewth.service.work.mission_files import load_files
from slewth.sky.skymap import SkyMap
from slewth.uplink.verify import verify


@dataclass(frozen=True)
class MapPlanTask:
    skymap: SkyMap
    request: Request

    @property
    def effort(self) -> float | None:
        return self.request.effort

    def run(self) -> Iterator[Plan | None]:
        """None when the time limit starts, and then ever better verified plans."""
        from slewth.planning.planner import improving_plans

        load_files(self.request.mission)
        yield None
        for planned in improving_plans(self.request, self.skymap, verify):
            yield planned.plan
