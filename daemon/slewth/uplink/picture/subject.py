"""What the panels share: the events with their maps and colours, and the span of time shown."""

import colorsys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slewth.base.errors import one_line
from slewth.base.times import HOUR_S, MINUTE_S
from slewth.base.vectors import Array
from slewth.planning.plan import EventPlan, Observation, Plan
from slewth.sky.skymap import SkyMap
from slewth.spacecraft.ephemeris import Track

EARLIER = "deepskyblue"
# Dark and cool, to stand out from the maps, which are warm.
_COLOURS = ("navy", "#00897b", "#8e24aa", "#1e88e5", "#558b2f", "#5d4037", "#d81b60", "#455a64")
_BAND_COLOURS = {
    "u": "#7b4fd0", "g": "#1b9e77", "r": "#d7301f", "i": "#8c6d1f", "z": "#c2185b", "y": "#444444",
    "FUV": "#7b4fd0", "B": "#1e66e5", "V": "#1b9e77", "R": "#d7301f", "I": "#8c6d1f",
}  # fmt: skip
_MOST_SAMPLES = 2000


def colour_of(place: int) -> str:
    """Past the chosen ones, hues go round by the golden angle, so that none comes twice."""
    if place < len(_COLOURS):
        return _COLOURS[place]
    shade = colorsys.hsv_to_rgb(0.381966 * place % 1, 0.9, 0.7)
    return "#" + "".join(f"{round(255 * each):02x}" for each in shade)


def band_colour(band: str | None) -> str:
    return _BAND_COLOURS.get(str(band), "navy")


def peak_of(skymap: SkyMap) -> tuple[Array, float]:
    """The most probable direction, and the probability per square degree there."""
    density = skymap.probability / skymap.area_deg2
    cell = [int(density.argmax())]
    return skymap.directions(skymap.order[cell], skymap.index[cell])[0], float(density.max())


@dataclass(frozen=True)
class Event:
    part: EventPlan
    observations: list[Observation]
    skymap: SkyMap | None
    colour: str

    @property
    def label(self) -> str:
        """With no dollar sign left for matplotlib to take for mathematics."""
        return one_line(self.part.event_id, 28).replace("$", r"\$")

    @cached_property
    def peak(self) -> tuple[Array, float] | None:
        return None if self.skymap is None else peak_of(self.skymap)


@dataclass(frozen=True)
class Subject:
    plan: Plan
    skymaps: Mapping[str, SkyMap]

    @property
    def is_parking(self) -> bool:
        return bool(self.plan.slews) and not self.plan.observations

    @cached_property
    def events(self) -> list[Event]:
        return [
            Event(part, seen, self.skymaps.get(part.event_id), colour_of(place))
            for place, (part, seen) in enumerate(self.plan.parts)
            if not self.is_parking
        ]

    @cached_property
    def span(self) -> tuple[float, float]:
        """Up to the last deadline, unless that would squeeze a short plan into a corner."""
        plan, first = self.plan, self.plan.opening.time
        if self.is_parking:
            return first, plan.end + plan.mission.hold_s
        deadlines = [event.part.event_time + event.part.strategy.deadline for event in self.events]
        last = max(deadlines)
        if plan.observations:
            last = min(last, first + 1.5 * (plan.end - first))
        if len(gaps := plan.mission.gaps(first, last)) and gaps[-1, 1] >= last:
            last = gaps[-1, 0]
        if not plan.mission.keeps_attitude:  # The opening is no edge of the night.
            first -= (last - first) / 20
        return first, max(last, plan.end, first + MINUTE_S)

    @cached_property
    def track(self) -> Track:
        mission, (first, last) = self.plan.mission, self.span
        step_s = (last - first) / _MOST_SAMPLES
        return mission.track_over(first, last, max(step_s, mission.sampling_step_s / 2))

    @cached_property
    def is_known(self) -> Array:
        """Indexed by the track's samples: whether the orbit is."""
        return self.plan.mission.is_known(self.track.time)

    @cached_property
    def is_open(self) -> Array:
        """The same for whether it can expose at all."""
        return self.is_known & ~self.plan.mission.closure(self.track).holds

    def hours(self, time: Array | list[float] | tuple[float, float]) -> Array:
        origin = self.plan.event.time if len(self.events) == 1 else self.plan.opening.time
        return (np.asarray(time) - origin) / HOUR_S

    @property
    def hours_label(self) -> str:
        return f"hours after the {'event' if len(self.events) == 1 else 'first command'}"
