"""A plan as the commands that the spacecraft steps through."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from slewth.planning.plan import Activity, Observation, Plan
from slewth.spacecraft.attitude import Attitude


@dataclass(frozen=True)
class Command:
    time: float
    kind: Literal["band", "slew", "exposure", "end", "cut"]
    """A cut is no command: it marks where a later message voids the rest of a sequence."""
    plan_id: str
    activity: Activity | None = field(default=None, compare=False)
    origin: Attitude | None = field(default=None, compare=False)
    """The attitude that it expects to find; None if any will do."""
    band: str | None = field(default=None, compare=False)
    lasts_s: float = field(default=0.0, compare=False)
    """Of a change of band."""

    @property
    def end(self) -> float:
        return self.activity.end if self.activity else round(self.time + self.lasts_s, 3)


@dataclass(frozen=True, eq=False)
class Sequence:
    plan: Plan

    @cached_property
    def exposures(self) -> tuple[Observation, ...]:
        """Each with its event and band, which the plans of the first release do not give."""
        labelled = (
            seen
            if seen.band and seen.event_id == part.event_id
            else seen.but(event_id=part.event_id, band=seen.band or part.strategy.band)
            for part, own in self.plan.parts
            for seen in own
        )
        return tuple(sorted(labelled, key=lambda seen: seen.start))

    @cached_property
    def commands(self) -> tuple[Command, ...]:
        plan, name = self.plan, self.plan.plan_id
        band = self.exposures[0].band if self.exposures else plan.strategy.band
        origin, mission, change_s = (
            plan.opening.attitude,
            plan.mission,
            plan.mission.slew.band_change,
        )
        commands = [Command(plan.opening.time, "band", name, band=band, lasts_s=change_s)]
        for each in sorted((*plan.slews, *self.exposures), key=lambda each: each.start):
            if not isinstance(each, Observation):
                if not mission.keeps_attitude and each.duration_s >= mission.slew_time_s(
                    None, each
                ):
                    origin = None  # It names its position, and has time to come from anywhere.
                commands.append(Command(each.start, "slew", name, each, origin))
                origin = each.attitude
                continue
            if each.band != band:
                time, band = round(each.start - mission.band_lead_s, 3), each.band
                commands.append(Command(time, "band", name, band=band, lasts_s=change_s))
            commands.append(Command(each.start, "exposure", name, each, origin, band))
        return (*commands, Command(self.end, "end", name))

    @cached_property
    def end(self) -> float:
        return self.plan.end

    @cached_property
    def matters_until(self) -> float:
        """After this it can neither fly, nor be credited, nor say where the spacecraft points."""
        deadlines = (part.event_time + part.strategy.deadline for part, _ in self.plan.parts)
        return max(*deadlines, self.end) + self.plan.mission.hold_s
