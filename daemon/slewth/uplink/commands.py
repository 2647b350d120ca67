"""A plan as time-tagged commands from the mission's dictionary."""

from dataclasses import dataclass

import numpy as np

from slewth.base.times import to_datetime, to_ms
from slewth.planning.plan import Observation, Plan, Slew
from slewth.spacecraft.dictionary import QUATERNION, Argument, Definition
from slewth.spacecraft.sun_routes import quaternion

Value = float | int | str


@dataclass(frozen=True)
class Command:
    time: float
    stem: str
    arguments: dict[str, Value]

    @property
    def tag(self) -> str:
        """An absolute time tag, by day of year."""
        return to_datetime(self.time).strftime("%Y-%jT%H:%M:%S.%f")[:-3]


def commands_of(plan: Plan) -> list[Command]:
    """The band, each slew and exposure, and the end; nothing at all for an empty plan.

    Where the band changes, it is set as late as leaves time for that, or one tick.
    """
    dictionary, activities = plan.mission.commands, plan.activities
    if not activities:
        return []
    attitudes = quaternion(np.array([activity.angles for activity in activities])).tolist()
    band = opening_band(plan)
    commands = [_command(plan.opening.time, dictionary.band, {"band": band})]
    for activity, attitude in zip(activities, attitudes, strict=True):
        definition = dictionary.expose
        if isinstance(activity, Slew):
            definition = (activity.from_unknown and dictionary.acquire) or dictionary.slew
        elif isinstance(activity, Observation) and activity.band not in (None, band):
            band, time = str(activity.band), round(activity.start - plan.mission.band_lead_s, 3)
            commands.append(_command(time, dictionary.band, {"band": band}))
        values: dict[str, Value] = dict(zip(QUATERNION, attitude, strict=True))
        values |= {"ra_deg": activity.ra_deg % 360, "dec_deg": activity.dec_deg}
        values |= {"duration_s": activity.duration_s, "duration_ms": to_ms(activity.duration_s)}
        commands.append(_command(activity.start, definition, values))
    return [*commands, _command(plan.end, dictionary.end, {})]


def opening_band(plan: Plan) -> str:
    first = min(plan.observations, key=lambda seen: seen.start, default=None)
    return (first and first.band) or plan.strategy.band


def _command(time: float, definition: Definition, values: dict[str, Value]) -> Command:
    arguments = {a.name: _as_sent(a, values[a.carries]) for a in definition.arguments}
    return Command(time, definition.stem, arguments)


def _as_sent(argument: Argument, value: Value) -> Value:
    """Rounded to the argument's type here, so that every form and the check see one value."""
    if isinstance(value, str):
        return value
    if argument.is_whole:
        return round(value)
    return float(np.float32(value)) if argument.type == "F32" else float(value)
