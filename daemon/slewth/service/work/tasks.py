"""What the worker can be asked to do. Heavy imports wait until a task runs there."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from slewth.planning.check import Violation, check
from slewth.planning.plan import Plan, Planned
from slewth.planning.request import Request
from slewth.sky.error_region import ErrorRegion
from slewth.sky.survey import Survey
from slewth.uplink.forms import PICTURE_FILE, write_forms
from slewth.uplink.verify import verify

if TYPE_CHECKING:
    from slewth.sky.skymap import SkyMap

MapSource = bytes | Path | ErrorRegion


class Task(Protocol):
    def run(self) -> Iterator[object]:
        """Yields ever better results; or None, to say that its time limit counts from now."""


@dataclass(frozen=True)
class SurveyTask:
    source: MapSource

    def run(self) -> Iterator[Survey]:
        yield Survey.of_map(load_map(self.source))


@dataclass(frozen=True)
class PlanTask:
    source: MapSource
    request: Request

    def run(self) -> Iterator[Planned | None]:
        from slewth.planning.planner import improving_plans

        skymap = load_map(self.source)
        yield None
        yield from improving_plans(self.request, skymap, verify)


@dataclass(frozen=True)
class CheckTask:
    plan: Plan

    def run(self) -> Iterator[list[Violation]]:
        yield check(self.plan)


@dataclass(frozen=True)
class ProductsTask:
    source: MapSource
    plan: Plan
    directory: Path

    def run(self) -> Iterator[Path]:
        from slewth.uplink.picture.figure import draw

        os.nice(10)
        write_forms(self.plan, self.directory)
        draw(self.plan, load_map(self.source), self.directory / PICTURE_FILE)
        yield self.directory


def load_map(source: MapSource) -> "SkyMap":
    from slewth.sky.error_map import error_map
    from slewth.sky.map_file import read_skymap

    return error_map(source) if isinstance(source, ErrorRegion) else read_skymap(source)
