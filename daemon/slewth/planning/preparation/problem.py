"""A prepared problem, and a solution to it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from slewth.base.times import to_ms
from slewth.base.vectors import Array
from slewth.planning.plan import Observation
from slewth.planning.preparation.candidates import Candidates
from slewth.planning.preparation.flight import Flight
from slewth.planning.preparation.outsiders import Outsiders
from slewth.planning.preparation.part import Part
from slewth.planning.preparation.scene import Scene
from slewth.planning.search.driver import Search, schedule_of
from slewth.planning.search.fading import time_and_settle
from slewth.planning.search.model import CHARGE, GAIN, WAITING, Model, Schedule


@dataclass(frozen=True)
class Problem:
    """The events of one rank, around the visits that are fixed. Gains are weighted."""

    parts: tuple[Part, ...]
    fields: Candidates
    model: Model
    credit: Array
    """What each region has gained from other plans. The model's gains are on top of it."""
    outsiders: Outsiders
    fixed: tuple[Observation, ...]
    """The exposures that the model's last fields stand for."""
    standing: tuple[Observation, ...]
    """The plan to start from."""
    is_shared: bool
    """Other events are open too, in this rank or another."""

    @property
    def flight(self) -> Flight:
        return self.scene.flight

    @property
    def scene(self) -> Scene:
        """The first event's."""
        return self.parts[0].scene

    @property
    def is_plain(self) -> bool:
        """One event, for which the order of visits decides only whether they fit."""
        model = self.model
        return len(self.parts) == 1 and not (self.fixed or model.is_timed or model.price.any())

    @property
    def is_fixed(self) -> bool:
        """There is one exposure for all."""
        return len(self.model.ladder) == 2

    @property
    def ladder_is_exact(self) -> bool:
        return all(part.ladder_is_exact for part in self.parts)

    @property
    def scope(self) -> str:
        """The pointings that the pool and the outsiders together stand for."""
        return self.parts[0].pool.scope if len(self.parts) == 1 else "each event's own fields"

    @property
    def span_ms(self) -> int:
        return self.model.end - self.model.start

    @property
    def fixed_ms(self) -> Array:
        """Rows of start and end."""
        spans = [(to_ms(seen.start), to_ms(seen.end)) for seen in self.fixed]
        return np.array(spans, np.int64).reshape(-1, 2)

    @property
    def ceiling(self) -> Array:
        """The most that a region gains from any depth between each and the next."""
        if self.ladder_is_exact:
            return self.model.gain
        ceiling = self.model.gain.copy()
        for part in self.parts:
            if not part.ladder_is_exact:
                rows = slice(part.regions.start, part.regions.stop)
                ceiling[rows, 1:-1] = self.model.gain[rows, 2:]
        return ceiling

    def limiting_mag(self, views: Array | int, exposure_ms: Array) -> Array:
        """Of views of events that fade, under their brightest sky, less the band's zero point.

        A visit is no deeper than the exposure whose magnitude is its own less the dimming.
        """
        seen, time_s = self.model.views[views], exposure_ms / 1000
        event = self.model.events[seen["event"]]
        snr2, variance = event["snr_squared"], seen["most_noise"] * time_s + event["read_variance"]
        return np.asarray(
            -2.5 * np.log10((snr2 / 2 + np.sqrt(snr2**2 / 4 + snr2 * variance)) / time_s)
        )

    def gain_of(self, exposure_ms: Array) -> float:
        """For one event that does not fade: the gain of exposures on or between the rungs."""
        part, regions = self.parts[0], self.model.regions
        cap = self.model.views["cap"]
        cap_ms = np.where(cap < len(part.depths_ms) - 1, part.depths_ms[cap], np.inf)
        exposed_s = np.zeros(len(self.credit))
        np.maximum.at(
            exposed_s, regions.items, np.minimum(exposure_ms, cap_ms)[regions.owners] / 1000
        )
        gain = part.scene.weight * part.depth.detected(part.region_pixels, exposed_s)
        return float(np.maximum(gain - self.credit, 0).sum())

    def levels_of(self, exposure_ms: Array) -> Array:
        """The rung at or below each field's exposure, within what the field may take; 0 for 0."""
        levels = self.model.least.copy()
        for part in self.parts:
            own = np.searchsorted(part.ladder_ms, exposure_ms[part.fields], side="right") - 1
            levels[part.fields] = part.rungs.start + own
        return np.asarray(np.clip(levels, self.model.least, self.model.most) * (exposure_ms > 0))

    def objectives(self, depths: Array) -> list[float]:
        """Of each event, unweighted and with its credit, if the views are at these depths."""
        regions, deepest = self.model.regions, np.zeros(len(self.credit), np.int64)
        np.maximum.at(deepest, regions.items, depths[regions.owners])
        gain = self.credit + self.model.gain[np.arange(len(deepest)), deepest]
        return [float(gain[part.regions].sum()) / part.scene.weight for part in self.parts]


def reach_of(parts: Sequence[Part], ladder: Array) -> Array:
    """`Model.reach` for any ladder."""
    return np.array([p.depth_of(ladder) * (ladder >= p.scene.least_exposure_ms) for p in parts])


@dataclass(frozen=True)
class Solution:
    problem: Problem
    order: Array
    """The field of each visit."""
    exposure_ms: Array
    """Of each field; 0 if it is not chosen."""
    gain: float
    """On top of what other plans have gained."""
    cost: float = 0.0
    """The charge for its time and for keeping sources waiting, as the search left them."""
    hold_ms: Array | int = 0

    @classmethod
    def of(cls, problem: Problem, search: Search) -> "Solution":
        best = search.best
        gain, cost = best.worth[GAIN], best.worth[CHARGE] + best.worth[WAITING]
        exposure_ms = problem.model.ladder[best.level]
        return cls(problem, search.order, exposure_ms, float(gain), float(cost), best.hold.copy())

    @property
    def value(self) -> float:
        return self.gain - self.cost

    @property
    def charge(self) -> float:
        """For its time."""
        is_priced = self.problem.model.price.any()
        return float(self.schedule.worth[CHARGE]) if is_priced and self.schedule else 0.0

    def pinned(self) -> tuple[Model, Schedule]:
        """A model in which each field has a rung of its own, so that any exposure can be timed."""
        ladder = np.r_[0, self.exposure_ms]
        model = self.problem.model._replace(
            ladder=ladder, reach=reach_of(self.problem.parts, ladder)
        )
        levels = np.where(self.exposure_ms > 0, 1 + np.arange(len(self.exposure_ms)), 0)
        return model, schedule_of(model, self.order, levels, self.hold_ms)

    @cached_property
    def schedule(self) -> Schedule | None:
        """Timed and settled; None if the visits do not fit."""
        model, schedule = self.pinned()
        return schedule if time_and_settle(model, schedule) else None

    def starts_ms(self) -> Array | None:
        """The earliest start of each visit; None if they do not fit."""
        return self.schedule.start[: len(self.order)] if self.schedule else None

    def lengths_ms(self) -> Array:
        """Of each visit. They must fit."""
        assert self.schedule
        return np.asarray((self.schedule.end - self.schedule.start)[: len(self.order)])

    def without(self, fields: Array | range | int) -> "Solution":
        exposure_ms = self.exposure_ms.copy()
        exposure_ms[fields] = 0
        rest = replace(self, order=self.order[exposure_ms[self.order] > 0], exposure_ms=exposure_ms)
        if rest.schedule is None:
            return rest
        gain, charge, waiting = rest.schedule.worth.tolist()
        return replace(rest, gain=gain, cost=charge + waiting)


@dataclass(frozen=True)
class Bound:
    """An upper limit on the weighted objective less the charge for time, over `scope`."""

    value: float
    scope: str
    events: int = 1
    """How many the problem had. It loses those that fall short of their least probability."""
    is_rough: bool = False
    """More time would have lowered it."""


@dataclass
class Estimates:
    """What has been found out about each event on its own, by its id."""

    alone: dict[str, float] = field(default_factory=dict)
    would_gain_for_free: set[str] = field(default_factory=set)


Report = Solution | Bound | str | None
"""What a solver says as it works. Text is a note; None lets a report that was held back out."""
