"""One event as the planner sees it: its span of time, its map and depth, and what it has had."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from slewth.base.errors import InputError
from slewth.base.times import HOUR_S, to_ms
from slewth.base.vectors import Array
from slewth.planning.allotment import flown_s
from slewth.planning.plan import EventLabel, Observation, Visited
from slewth.planning.preparation import depth as depths
from slewth.planning.preparation.credit import (
    Angles,
    Tally,
    angles_key,
    as_observations,
    frames_at,
    is_own,
    tallies_of,
    visits_by_field,
)
from slewth.planning.preparation.depth import Depth
from slewth.planning.preparation.fading import Fading
from slewth.planning.preparation.flight import Flight
from slewth.planning.preparation.handicaps import Handicaps
from slewth.planning.request import Request, Target
from slewth.planning.strategy import Strategy
from slewth.sky.dust import DustMap, load_dust
from slewth.sky.grid import ReferenceFields
from slewth.sky.pixels import Pixels
from slewth.sky.skymap import SKY_DEG2, SkyMap
from slewth.spacecraft.ephemeris import Track
from slewth.spacecraft.mission import AnyMission

_NEXT_TO_NOTHING = 1e-4


@dataclass(frozen=True)
class Scene:
    flight: Flight
    target: Target
    skymap: SkyMap
    flown: tuple[Observation, ...] = ()
    standing: tuple[Observation, ...] = ()
    """Both are for any event."""
    exposure_map_s: Array | None = None
    pool_size: int | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, request: Request, skymap: SkyMap) -> "Scene":
        """The scene of an event that is planned alone."""
        target, handovers = Target(request.event, request.strategy), request.handovers
        flight = Flight.of(
            request.mission, handovers or (request.handover,), request.blackouts, [target]
        )
        flown = [seen for v in request.credited for seen in as_observations(v, request.strategy)]
        scene = cls(
            flight, target, skymap, tuple(flown), request.standing,
            request.exposure_map_s, request.pool_size,
        )  # fmt: skip
        return scene.checked(request.fall_back)

    def checked(self, fall_back: bool) -> "Scene":
        """Itself, or with a fixed exposure if its strategy needs distances that the map lacks."""
        strategy = self.strategy
        strategy.check_against(self.mission)
        if strategy.absmag is None or self.skymap.has_distance or self.exposure_map_s is not None:
            return self
        if not fall_back:
            raise InputError(
                f"Problem {strategy.problem} needs distances, and this sky map has none; give an "
                "apparent magnitude, or leave out the absolute one to plan with a fixed exposure"
            )
        note = "the sky map has no distance: fell back to Problem 1 (fixed exposure)"
        target = replace(self.target, strategy=strategy.with_fixed_exposure())
        return replace(self, target=target, notes=(note,))

    @property
    def event(self) -> EventLabel:
        return self.target.event

    @property
    def strategy(self) -> Strategy:
        return self.target.strategy

    @property
    def weight(self) -> float:
        return self.target.weight

    @property
    def price(self) -> float:
        """The weighted gain that a millisecond of its visits must bring."""
        return self.weight * self.strategy.min_gain_per_hour / (1000 * HOUR_S)

    @cached_property
    def least_objective(self) -> float:
        """`min_probability`; and in any case more than nothing, even to so small a field."""
        pixels = self.patches.pixels
        peak_density = (pixels.probability * 12 * 4.0**pixels.order).max(initial=0) / SKY_DEG2
        in_one_field = peak_density * self.mission.field_of_view.area_deg2()
        return max(self.target.min_probability, min(_NEXT_TO_NOTHING, in_one_field / 100))

    @property
    def mission(self) -> AnyMission:
        return self.flight.mission

    @property
    def track(self) -> Track:
        return self.flight.track

    @property
    def problem(self) -> int:
        return self.strategy.problem if self.exposure_map_s is None else 2

    @cached_property
    def start_ms(self) -> int:
        start = max(self.event.time + self.strategy.delay, self.flight.start)
        return int(self.flight.round_up(to_ms(start)))

    @cached_property
    def end_ms(self) -> int:
        end = min(self.event.time + self.strategy.deadline, self.flight.end)
        return max(self.start_ms, int(self.flight.round_down(to_ms(end))))

    @cached_property
    def cadence_ms(self) -> int:
        return int(self.flight.round_up(to_ms(self.strategy.cadence)))

    @cached_property
    def least_exposure_ms(self) -> int:
        return int(self.flight.round_up(to_ms(self.strategy.exposure)))

    @cached_property
    def most_exposure_ms(self) -> int:
        if self.problem == 1:
            return self.least_exposure_ms
        visits = min([self.strategy.visits, *self._visits_to_finish])
        fitting_ms = (self.end_ms - self.start_ms - (visits - 1) * self.cadence_ms) / visits
        allowed_s = self.mission.commands.expose.duration_range_s[1]
        allowed_ms = to_ms(min(allowed_s, self.strategy.max_exposure or allowed_s))
        return max(self.least_exposure_ms, int(self.flight.round_down(min(fitting_ms, allowed_ms))))

    @property
    def _visits_to_finish(self) -> list[int]:
        return [left for v in self.credited if (left := self.strategy.visits - v.visits) > 0]

    @cached_property
    def sun(self) -> Array:
        """The Sun's direction in the middle of the span, which sets each field's one roll."""
        return self.track.sun_at((self.start_ms + self.end_ms) / 2000)

    @cached_property
    def fading(self) -> Fading:
        mission, strategy = self.mission, self.strategy
        name = max(strategy.recipe, key=lambda band: mission.band(band).extinction_per_ebv)
        differs = strategy.problem > 1 and (strategy.mixes_bands or mission.sky_changes)
        return Fading(
            strategy, self.event.time, mission.band(name), mission.field_of_view, self.sun,
            name, differs,
        )  # fmt: skip

    @cached_property
    def handicaps(self) -> Handicaps | None:
        if not self.fading.is_handicapped:
            return None
        return Handicaps(self.mission, self.fading, self.dust, self.start_ms, self.end_ms)

    def limiting_mag(self, band: str, directions: Array, middle: Array, length_s: Array) -> Array:
        """Of each exposure, without dust."""
        mission, snr = self.mission, self.strategy.snr
        if mission.sky_changes:
            return mission.limiting_mag(band, directions, middle, length_s, snr)
        own = mission.band(band)
        return own.limiting_magnitude(length_s, own.sky_e_s(directions, self.sun), snr)

    @property
    def dust(self) -> DustMap | None:
        return load_dust(self.mission.dust_map) if self.strategy.dust else None

    @cached_property
    def grid(self) -> ReferenceFields:
        """Less any fields that lack a reference image in one of the bands."""
        return self.mission.grid.load(*self.strategy.recipe)

    def angles_for(self, ra_deg: Array, dec_deg: Array) -> Array:
        return self.mission.angles_for(ra_deg, dec_deg, self.sun)

    @cached_property
    def begun(self) -> set[Angles]:
        """The fields that have had an exposure of its own."""
        return {angles_key(seen) for seen in self.flown if is_own(seen, self.event)}

    @property
    def fields_left(self) -> int | None:
        most = self.strategy.max_fields
        return None if most is None else max(most - len(self.begun), 0)

    @cached_property
    def time_left_ms(self) -> int | None:
        if self.strategy.max_time is None:
            return None
        spent_s = flown_s(self.flown, self.event.id, self.mission)
        return max(to_ms(self.strategy.max_time - spent_s), 0)

    @cached_property
    def patches(self) -> Depth:
        """The whole map, coarsely. `Depth.under` gives the pixels that fields are judged by."""
        if self.exposure_map_s is not None:
            return depths.from_exposure_map(self.skymap, self.exposure_map_s)
        if self.problem == 1:
            return depths.any_exposure(self.skymap)
        return depths.from_magnitude(self.skymap, self.fading, self.dust)

    @cached_property
    def depth(self) -> Depth:
        """The whole map at full resolution, which for a wide one is slow and large."""
        return self.patches.refined(np.arange(len(self.patches.patch)))

    @property
    def pixels(self) -> Pixels:
        return self.depth.pixels

    def probability_in(self, frames: Array) -> Array:
        """About how much of the map each footprint holds."""
        patches = self.patches.pixels
        inside = patches.inside(frames, self.mission.field_of_view)
        return np.bincount(inside.owners, patches.probability[inside.items], len(frames))

    def tallies(self, observations: tuple[Observation, ...] = ()) -> list[Tally]:
        """Of what was flown and these exposures: the event's own fields, and others on its map."""
        fields = visits_by_field((*self.flown, *observations), self.event, self.strategy)
        frames, footprint = frames_at(visits[0] for visits in fields), self.mission.field_of_view
        is_on_map = np.diff(self.patches.pixels.touching(frames, footprint).offsets) > 0
        kept = [
            visits
            for visits, on_map in zip(fields, is_on_map, strict=True)
            if on_map or any(is_own(seen, self.event) for seen in visits)
        ]
        return tallies_of(kept, self.fading, self.handicaps)

    @cached_property
    def flown_tallies(self) -> list[Tally]:
        return self.tallies()

    @property
    def credited(self) -> tuple[Visited, ...]:
        return tuple(tally.visited for tally in self.flown_tallies)
