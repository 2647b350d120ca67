"""Verifies what would be flown: the commands are decoded, and checked from the orbit up."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from slewth.base.errors import one_line
from slewth.base.times import to_ms
from slewth.planning.check import SAME_ATTITUDE_DEG, Violation, check
from slewth.planning.plan import Activity, Observation, Plan, Slew
from slewth.spacecraft.attitude import Attitude, angles_of, named, rotation
from slewth.spacecraft.dictionary import QUATERNION, Argument, Definition, Dictionary
from slewth.uplink.commands import Command, Value, commands_of, opening_band

_UNIT_LENGTH_TOLERANCE = 1e-6


def verify(plan: Plan, commands: list[Command] | None = None) -> list[Violation]:
    """All that is wrong with a plan and its commands, which by default are derived from it."""
    commands = commands_of(plan) if commands is None else commands
    if faults := list(_against_dictionary(commands, plan.mission.commands)):
        return [*faults, *check(plan)]
    flown = _decoded(plan, commands)
    violations = [*_framing(plan, flown, commands), *check(flown)]
    if difference := _difference(plan, flown):
        violations = [*check(plan), *violations, Violation("sequence", difference)]
    return list({str(violation): violation for violation in violations}.values())


def _against_dictionary(commands: list[Command], dictionary: Dictionary) -> Iterator[Violation]:
    if len(commands) > dictionary.max_commands:
        limit = dictionary.max_commands
        yield Violation("dictionary", f"{len(commands)} commands are over the limit of {limit}")
    definitions = {definition.stem: definition for definition in dictionary.definitions.values()}
    for command in commands:
        for fault in _faults(command, definitions.get(command.stem), dictionary.tick_ms):
            yield Violation("dictionary", one_line(f"{command.stem} at {command.tag} {fault}"))


def _faults(command: Command, definition: Definition | None, tick_ms: int) -> Iterator[str]:
    if to_ms(command.time) % tick_ms:
        yield "is tagged finer than the time resolution"
    if definition is None:
        yield "is not in the dictionary"
    elif list(command.arguments) != (names := [a.name for a in definition.arguments]):
        yield f"must have the arguments ({', '.join(names)})"
    elif wrong := [a for a in definition.arguments if not _allows(a, command.arguments[a.name])]:
        yield from (f"has {a.name} = {command.arguments[a.name]}, out of range" for a in wrong)
    elif "qw" in (carried := _carried(command, definition)):
        length = np.linalg.norm([carried[part] for part in QUATERNION])
        if abs(length - 1) > _UNIT_LENGTH_TOLERANCE:
            yield "has a quaternion that is not of unit length"


def _allows(argument: Argument, value: Value) -> bool:
    if argument.type == "enum":
        return value in argument.values
    low, high = argument.range
    return type(value) in ((int,) if argument.is_whole else (int, float)) and low <= value <= high  # type: ignore[operator]


def _carried(command: Command, definition: Definition) -> dict[str, float]:
    """The numbers in a command, by what they mean."""
    numbers = (argument for argument in definition.arguments if argument.type != "enum")
    carried: dict[str, float] = {a.carries: float(command.arguments[a.name]) for a in numbers}
    if "duration_ms" in carried:
        carried["duration_s"] = carried["duration_ms"] / 1000
    return carried


def _decoded(plan: Plan, commands: list[Command]) -> Plan:
    """The plan that the commands amount to. An exposure is wherever the last slew led.

    Commands do not name events, so an exposure is for that of the planned one nearest in time.
    """
    dictionary = plan.mission.commands
    moves = {d.stem: d for d in (dictionary.acquire, dictionary.slew) if d}
    turns = [_carried(c, moves[c.stem]) for c in commands if c.stem in moves]
    if turns and dictionary.slew.carries_a_quaternion:
        targets = angles_of(Rotation.from_quat([[turn[q] for q in QUATERNION] for turn in turns]))
    else:
        targets = np.array([(turn["ra_deg"], turn["dec_deg"], 0.0) for turn in turns])
    angles = (plan.opening.attitude or Attitude(ra_deg=0, dec_deg=0, roll_deg=0)).angles
    starts, band = np.array([seen.start for seen in plan.observations]), None
    slews: list[Slew] = []
    observations: list[Observation] = []
    for command in commands:
        if command.stem in moves:
            angles, duration_s = targets[len(slews)], turns[len(slews)]["duration_s"]
            slew = Slew(**named(angles), start=command.time, duration_s=duration_s)
            is_lost = moves[command.stem] is dictionary.acquire if dictionary.acquire else not slews
            slews.append(slew.but(from_unknown=is_lost))
        elif command.stem == dictionary.band.stem:
            band = str(*command.arguments.values())
        elif command.stem == dictionary.expose.stem:
            when = {"start": command.time, **_carried(command, dictionary.expose)}
            when.pop("duration_ms", None)
            seen = Observation(**named(angles), **when, field="", visit=0, band=band)
            if len(starts):
                planned = plan.observations[np.abs(starts - command.time).argmin()]
                seen = seen.but(event_id=planned.event_id)
            observations.append(seen)
    return plan.but(slews=tuple(slews), observations=tuple(observations))


def _framing(plan: Plan, flown: Plan, commands: list[Command]) -> Iterator[Violation]:
    if not commands:
        return
    dictionary, first, last = plan.mission.commands, commands[0], commands[-1]
    opening = (dictionary.band.stem, [opening_band(plan)], to_ms(plan.opening.time))
    if (first.stem, list(first.arguments.values()), to_ms(first.time)) != opening:
        yield Violation("sequence", f"it does not open by setting the band {opening_band(plan)}")
    if (last.stem, to_ms(last.time)) != (dictionary.end.stem, to_ms(flown.end)):
        yield Violation("sequence", f"it lacks {dictionary.end.stem} where its last activity ends")
    band_changes = {
        to_ms(after.start) - to_ms(plan.mission.band_lead_s)
        for before, after in pairwise(flown.observations)
        if before.band != after.band and to_ms(before.end) < to_ms(after.start)
    }
    for command in commands[1:-1]:
        is_misplaced = (
            command.stem == dictionary.band.stem and to_ms(command.time) not in band_changes
        )
        if is_misplaced or command.stem == dictionary.end.stem:
            yield Violation("sequence", f"{command.stem} at {command.tag} is in the middle")
    for before, after in pairwise(commands):
        if after.time <= before.time:
            yield Violation("sequence", f"the tag {after.tag} is not later than the one before")
    later = flown.slews[plan.opening.attitude is None :]
    if dictionary.acquire and any(slew.from_unknown for slew in later):
        yield Violation("slew", f"{dictionary.acquire.stem} is used where the attitude is known")


def _difference(plan: Plan, flown: Plan) -> str | None:
    planned, commanded = plan.activities, flown.activities
    if len(planned) != len(commanded):
        return f"it has {len(commanded)} slews and exposures, and the plan {len(planned)}"
    if not planned:
        return None
    ours, theirs = (rotation(np.array([a.angles for a in side])) for side in (planned, commanded))
    apart_deg = np.degrees((ours * theirs.inv()).magnitude())
    for number, (a, b) in enumerate(zip(planned, commanded, strict=True)):
        if _timing(a) != _timing(b) or apart_deg[number] > SAME_ATTITUDE_DEG:
            return f"its slew or exposure number {number + 1} differs from the plan's"
    return None


def _timing(activity: Activity) -> tuple[type, int, int]:
    return type(activity), to_ms(activity.start), to_ms(activity.duration_s)
