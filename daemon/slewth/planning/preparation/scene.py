"""One event as the planner sees it: its span of time, its map and depth, and what it has had."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from slewth.base.errors import InputError, one_line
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
from slewth.planning.preparation.depth import Cover, Depth
from slewth.planning.preparation.fading import Fading
from slewth.planning.preparation.flight import Flight
from slewth.planning.preparation.handicaps import Handicaps
from slewth.planning.preparation.reported import Help, Reach, help_from
from slewth.planning.request import Request, Target
from slewth.planning.strategy import Strategy
from slewth.planning.taken import SHALLOW_MAG, SPOILT_MAG, Log, falls_short
from slewth.sky.dust import DustMap, load_dust
from slewth.sky.footprint import PIXEL_ORDER, Footprint
from slewth.sky.grid import ReferenceFields
from slewth.sky.pixels import Pixels
from slewth.sky.skymap import SKY_DEG2, SkyMap
from slewth.spacecraft.ephemeris import Track
from slewth.spacecraft.mission import AnyMission

if TYPE_CHECKING:
    from slewth.sky.galaxies.hosts import Hosts

_NEXT_TO_NOTHING = 1e-4
_AIMED_DEG2 = 4
_ANY_SKY_E_S = np.array([[0.0], [1e6]])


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
    others: tuple[Log, ...] = ()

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
            request.exposure_map_s, request.pool_size, others=request.others,
        )  # fmt: skip
        scene = scene.checked(request.fall_back)
        if not request.flown:
            return scene
        is_on_map = scene.is_on_map(frames_at(request.flown))
        return replace(scene, flown=(*flown, *compress(request.flown, is_on_map)))

    def checked(self, fall_back: bool) -> "Scene":
        """Itself; or, to `fall_back`, without the distances or galaxies that cannot be had."""
        strategy = self.strategy
        if fall_back and (fault := self._catalogue_fault()):
            target = replace(self.target, strategy=strategy.but(galaxies=None, completeness=None))
            notes = (f"planned without galaxies: {fault}",)
            return replace(self, target=target, notes=notes).checked(fall_back)
        strategy.check_against(self.mission)
        if strategy.galaxies and self.exposure_map_s is not None:
            raise InputError("give galaxies or an exposure map, not both")
        if strategy.absmag is None or self.skymap.has_distance or self.exposure_map_s is not None:
            return self
        if not fall_back:
            raise InputError(
                f"Problem {strategy.problem} needs distances, and this sky map has none; give an "
                "apparent magnitude, or leave out the absolute one to plan with a fixed exposure"
            )
        note = "the sky map has no distance: fell back to Problem 1 (fixed exposure)"
        target = replace(self.target, strategy=strategy.with_fixed_exposure())
        return replace(self, target=target, notes=(*self.notes, note))

    def _catalogue_fault(self) -> str | None:
        try:
            self.hosts  # noqa: B018 (Reading it loads the catalogue.)
        except (InputError, OSError) as error:
            return one_line(error, 300)
        return None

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
        skymap = self.hosts.skymap if self.hosts else self.skymap
        if self.problem == 1:
            return depths.any_exposure(skymap)
        return depths.from_magnitude(skymap, self.fading, self.dust)

    @cached_property
    def hosts(self) -> "Hosts | None":
        if not (path := self.strategy.galaxies):
            return None
        from slewth.sky.galaxies.catalogue import load_catalogue
        from slewth.sky.galaxies.hosts import hosts_on

        catalogue = load_catalogue(path, is_hurried=True)
        return hosts_on(self.skymap, catalogue, self.strategy.completeness or ((0, 1),))

    @cached_property
    def is_host(self) -> Array:
        """Which patches are galaxies."""
        return self.patches.pixels.cell >= (self.hosts.first if self.hosts else np.inf)

    @cached_property
    def patch_gains(self) -> Array:
        """What each would bring under the longest exposure, with the source at its brightest."""
        dimming = self.fading.least_dimming(self.start_ms, self.end_ms)
        depth_s = self.fading.equivalent_s(
            self.most_exposure_ms / 1000, dimming, _ANY_SKY_E_S
        ).max()
        had_s = (*(t.depth_s for t in self.flown_tallies), *(h.depth_s.max() for h in self.helps))
        count = len(self.patches.patch)
        efficiency = self.patches.efficiency_at(
            np.arange(count), np.full(count, max((depth_s, *had_s)))
        )
        return np.asarray(self.patches.pixels.probability * efficiency)

    @cached_property
    def pixel_order(self) -> int:
        """Of the pixels that the search sees. Free pointing would aim at coarse ones."""
        footprint = self.mission.field_of_view
        is_aimed = self.strategy.pointing == "free" and footprint.area_deg2() < _AIMED_DEG2
        return footprint.pixel_order + is_aimed

    @property
    def is_judged_apart(self) -> bool:
        """Its plans are scored on other points of the map than those that the search sees."""
        is_fine = self.pixel_order > PIXEL_ORDER or bool(self.mission.field_of_view.chips)
        return is_fine or self.strategy.pointing == "free"

    def cover(self, frames: Array) -> Cover:
        return Cover(frames, self.mission.field_of_view, self.pixel_order)

    def helped_s(self, depth: Depth) -> Array:
        """The equivalent exposure that each pixel has from `helps`."""
        helped_s = np.zeros(len(depth.patch))
        for each in self.helps:
            inside = depth.pixels.inside(each.frames, each.footprint)
            np.maximum.at(helped_s, inside.items, each.depth_s[inside.owners])
        return helped_s

    def skymap_share(self, depth: Depth) -> Array:
        """Each pixel's probability on the map as it came. A galaxy has none."""
        pixels, skymap = depth.pixels, self.skymap
        cell = np.minimum(pixels.cell, len(skymap.index) - 1)
        share = np.ldexp(skymap.probability[cell], 2 * (skymap.order[cell] - pixels.order))
        return np.asarray(share * (pixels.cell == cell))

    @property
    def help_covers(self) -> list[Cover]:
        return [
            Cover(each.frames, each.footprint, each.footprint.pixel_order) for each in self.helps
        ]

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

    def is_on_map(self, frames: Array, footprint: Footprint | None = None) -> Array:
        touched = self.patches.pixels.touching(frames, footprint or self.mission.field_of_view)
        return np.diff(touched.offsets) > 0

    def tallies(self, observations: tuple[Observation, ...] = ()) -> list[Tally]:
        """Of what was flown and these exposures: the event's own fields, and others on its map."""
        return self._tallies((*self._sound, *observations))

    @cached_property
    def helps(self) -> list[Help]:
        """Other telescopes' fields; and its own that came out shallow, and so may be made again."""
        found = [help_from(log, self.fading, self.dust) for log in self.others]
        if self._shallow:
            frames = frames_at(tally.visited for tally in self._shallow)
            depths_s = np.array([tally.depth_s for tally in self._shallow])
            found.append(Help(self.mission.field_of_view, frames, depths_s))
        kept = ((h, self.is_on_map(h.frames, h.footprint)) for h in found if h)
        return [Help(h.footprint, h.frames[on], h.depth_s[on]) for h, on in kept if on.any()]

    @cached_property
    def _shallow(self) -> list[Tally]:
        short = {angles_key(seen) for seen in self.flown if falls_short(seen, SHALLOW_MAG)}
        if self.problem == 1 or not short:
            return []
        return [
            tally
            for tally in self._tallies(seen for seen in self.flown if angles_key(seen) in short)
            if tally.visited.visits >= self.strategy.visits
            and any(falls_short(seen, SHALLOW_MAG) for seen in tally.deepest)
        ]

    @cached_property
    def _sound(self) -> list[Observation]:
        """The exposures that a plan builds on."""
        again = {angles_key(tally.visited) for tally in self._shallow}
        return [
            seen
            for seen in self.flown
            if not falls_short(seen, SHALLOW_MAG if angles_key(seen) in again else SPOILT_MAG)
        ]

    def _tallies(self, observations: Iterable[Observation]) -> list[Tally]:
        fields = visits_by_field(observations, self.event, self.strategy)
        is_on_map = self.is_on_map(frames_at(visits[0] for visits in fields))
        kept = [
            visits
            for visits, on_map in zip(fields, is_on_map, strict=True)
            if on_map or any(is_own(seen, self.event) for seen in visits)
        ]
        bands = {band: self.mission.band(band).extinction_per_ebv for band in self.strategy.recipe}
        return tallies_of(kept, self.fading, self.handicaps, Reach(self.fading, self.dust, bands))

    @cached_property
    def flown_tallies(self) -> list[Tally]:
        return self.tallies()

    @property
    def credited(self) -> tuple[Visited, ...]:
        return tuple(tally.visited for tally in self.flown_tallies)
