"""What the worker can be asked to do. Heavy imports wait until a task runs there."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from slewth.planning.plan import JointlyPlanned, Plan, Planned
from slewth.planning.request import JointRequest, Request
from slewth.sky.error_region import ErrorRegion
from slewth.sky.survey import Survey
from slewth.uplink.forms import PICTURE_FILE, write_forms
from slewth.uplink.verify import verify

if TYPE_CHECKING:
    from slewth.sky.skymap import SkyMap


@dataclass(frozen=True)
class Mixture:
    own: "MapSource"
    others: tuple[tuple["MapSource", float], ...]
    """The maps of possible counterparts, each with its share."""


MapSource = bytes | Path | ErrorRegion | Mixture


class Task(Protocol):
    """One that has an `effort` other than None is not held to a time limit."""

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

    @property
    def effort(self) -> float | None:
        return self.request.effort

    def run(self) -> Iterator[Planned | None]:
        from slewth.planning.planner import improving_plans

        skymap = load_map(self.source)
        yield None
        yield from improving_plans(self.request, skymap, verify)


@dataclass(frozen=True)
class SequenceTask:
    sources: dict[str, MapSource]
    request: JointRequest

    @property
    def effort(self) -> float | None:
        return self.request.effort

    def run(self) -> Iterator[JointlyPlanned | None]:
        """Reading one map is not charged to the time limit. Reading several is."""
        from slewth.planning.planner import improving_joint_plans

        skymaps: Mapping[str, SkyMap] = _LazyMaps(self.sources)
        if len(self.sources) == 1:
            skymaps = dict(skymaps)
        yield None
        yield from improving_joint_plans(self.request, skymaps, verify)


@dataclass(frozen=True)
class OverlapTask:
    own: MapSource
    other: MapSource

    def run(self) -> Iterator[float]:
        from slewth.sky.mixture import overlap

        yield overlap(load_map(self.own), load_map(self.other))


@dataclass(frozen=True)
class ProductsTask:
    source: MapSource | dict[str, MapSource]
    """One event's map, or several by event id."""
    plan: Plan
    directory: Path

    def run(self) -> Iterator[Path]:
        from slewth.uplink.picture.figure import draw

        os.nice(10)
        write_forms(self.plan, self.directory)
        if not isinstance(self.source, dict):
            draw(self.plan, load_map(self.source), self.directory / PICTURE_FILE)
        elif self.source:
            draw(self.plan, _LazyMaps(self.source), self.directory / PICTURE_FILE)
        yield self.directory


def load_map(source: MapSource) -> "SkyMap":
    from slewth.sky.error_map import error_map
    from slewth.sky.map_file import read_skymap
    from slewth.sky.mixture import mixture

    if isinstance(source, Mixture):
        return mixture(load_map(source.own), [(load_map(s), share) for s, share in source.others])
    return error_map(source) if isinstance(source, ErrorRegion) else read_skymap(source)


class _LazyMaps(Mapping[str, "SkyMap"]):
    """Reads a map when it is asked for and keeps none, so that few are in memory at once."""

    def __init__(self, sources: dict[str, MapSource]) -> None:
        self._sources = sources

    def __getitem__(self, event_id: str) -> "SkyMap":
        return load_map(self._sources[event_id])

    def __contains__(self, event_id: object) -> bool:
        return event_id in self._sources

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)
