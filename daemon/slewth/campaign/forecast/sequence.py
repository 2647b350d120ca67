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

    @property
    def end(self) -> float:
        return self.activity.end if self.activity else self.time


@dataclass(frozen=True, eq=False)
class Sequence:
    plan: Plan

    @cached_property
    def exposures(self) -> tuple[Observation, ...]:
        """Each with its event and band, which the plans of the first release do not give."""
        labelled = (
            seen.but(event_id=part.event_id, band=part.strategy.band)
            for part, own in self.plan.parts
            for seen in own
        )
        return tuple(sorted(labelled, key=lambda seen: seen.start))

    @cached_property
    def commands(self) -> tuple[Command, ...]:
        plan, name = self.plan, self.plan.plan_id
        band = self.exposures[0].band if self.exposures else plan.strategy.band
        origin = plan.opening.attitude
        commands = [Command(plan.opening.time, "band", name, band=band)]
        for each in sorted((*plan.slews, *self.exposures), key=lambda each: each.start):
            if not isinstance(each, Observation):
                commands.append(Command(each.start, "slew", name, each, origin))
                origin = each.attitude
                continue
            if each.band != band:
                time, band = round(each.start - plan.mission.commands.time_resolution, 3), each.band
                commands.append(Command(time, "band", name, band=band))
            commands.append(Command(each.start, "exposure", name, each, origin, band))
        return (*commands, Command(self.end, "end", name))

    @cached_property
    def end(self) -> float:
        return self.plan.end

    @cached_property
    def matters_until(self) -> float:
        """After this it can neither fly, nor be credited, nor say where the spacecraft points."""
        deadlines = (part.event_time + part.strategy.deadline for part, _ in self.plan.parts)
        return max(*deadlines, self.end) + self.plan.mission.slew.hold
