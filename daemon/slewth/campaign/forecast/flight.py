"""Flies commands, one at a time, on a spacecraft that does as docs/uplink.md asks."""

import math
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from slewth.base.times import format_time
from slewth.campaign.forecast.facts import Facts
from slewth.campaign.forecast.sequence import Command
from slewth.spacecraft.attitude import Attitude
from slewth.spacecraft.baseline import Pointing, attitude_at
from slewth.spacecraft.blackouts import Blackout

_INSTANT_S = 5e-4
"""How long a command without a duration is taken to last: less than any tick."""


class Hazard(NamedTuple):
    time: float
    kind: Literal["overlap", "blind", "blackout", "check", "unended"]
    plan_id: str
    cause: str
    end: float


class Craft(NamedTuple):
    """The spacecraft, just after a command."""

    time: float = -math.inf
    plan_id: str | None = None
    attitude: Attitude | None = None
    """Once the command is done, unless a loss has come since."""
    band: str | None = None
    busy_until: float = -math.inf
    is_ended: bool = True
    idle_from: float = -math.inf
    """When its sequence ended or was cut. Infinite while that goes on."""
    doubt: str = "it is not where the plan expects it"
    """Why the attitude is unknown, if it is."""


class Step(NamedTuple):
    craft: Craft
    hazards: list[Hazard]
    waste: str | None = None
    """Why a slew or an exposure does not do what it is meant to."""


class Flight:
    def __init__(self, facts: Facts) -> None:
        self._tables, self._losses = facts.tables, facts.standing_losses
        self._forgiven_until = facts.checkpoint.forgiven_until
        plans = [(each, each.sequence.plan) for each in facts.messages if each.sequence]
        self._trusted = {p.plan_id: p.opening for each, p in plans if each.is_trusted}
        self._faults = {(p.plan_id, time): why for each, p in plans for time, why in each.faults}
        self._need_no_end = {plan.plan_id for _, plan in plans if not plan.mission.keeps_attitude}
        self._holds_s = {
            plan.plan_id: plan.mission.hold_s if each.hold_s is None else each.hold_s
            for each, plan in plans
        }

    def released_at(self, craft: Craft) -> float:
        return craft.idle_from + self._holds_s.get(str(craft.plan_id), 0.0)

    def attitude(
        self, craft: Craft, time: float, baseline: Sequence[Pointing] | None = None
    ) -> Attitude | None:
        """The last one commanded, while it is held; then the baseline's, once it is back there.

        Consumers differ in what they do with a sequence that has no end, so that gives neither.
        """
        losses, released_at = _meeting(self._losses, craft.time, time), self.released_at(craft)
        held = None if losses else craft.attitude
        if time <= released_at + _INSTANT_S:
            return held
        home = attitude_at(self._tables.baseline if baseline is None else baseline, time)
        if home is None or not self._has_end(craft):
            return None
        free_s = time - max((released_at, *(loss.end for loss in losses)))
        return home if free_s >= self._tables.slew_s(held, home) else None

    def cut(self, craft: Craft, time: float) -> Craft:
        is_flying = craft.idle_from == math.inf
        return craft._replace(idle_from=max(time, craft.busy_until)) if is_flying else craft

    def obey(self, craft: Craft, command: Command) -> Step:
        time, name = command.time, command.plan_id
        if command.kind == "cut":
            return Step(self.cut(craft, time) if name == craft.plan_id else craft, [])
        hazards = self.left_open(craft, time)
        attitude, doubt = self._found(craft, command)
        end = max(command.end, time + _INSTANT_S)
        loss, blackout = (
            next(iter(_meeting(spans, time, end)), None) if command.kind != "end" else None
            for spans in (self._losses, self._tables.blackouts)
        )
        is_astray = command.origin is not None and attitude != command.origin
        is_blind = is_astray or (command.kind == "exposure" and craft.band != command.band)
        found = {
            "check": self._faults.get((name, time)),
            "overlap": time < craft.busy_until - _INSTANT_S and "it overlaps another plan",
            "blackout": blackout
            and f"it runs into the blackout from {format_time(blackout.start)}",
            "blind": is_blind and not loss and f"the attitude is unknown: {doubt}",
        }
        hazards += [Hazard(time, kind, name, why, end) for kind, why in found.items() if why]  # type: ignore[arg-type]
        waste = next((str(why) for why in found.values() if why), None)
        waste = f"reported lost: {loss.reason}" if loss else waste
        band = craft.band
        if command.kind == "band":
            band = None if loss or blackout else command.band
            doubt = "its band could not be set" if band is None else doubt
        elif command.kind == "slew" and command.activity:
            is_made = not (loss or blackout or is_astray or found["overlap"])
            attitude = command.activity.attitude if is_made else None
            doubt = "a slew ran into a blackout" if blackout else doubt
        is_end = command.kind == "end"
        busy_until, idle_from = max(craft.busy_until, command.end), time if is_end else math.inf
        after = Craft(time, name, attitude, band, busy_until, is_end, idle_from, doubt)
        return Step(after, hazards, waste)

    def left_open(self, craft: Craft, until: float) -> list[Hazard]:
        """A sequence that was cut, if there was room to end it before `until`."""
        if self._has_end(craft) or not self.has_room(craft.idle_from, until):
            return []
        cause = f"the sequence {craft.plan_id} was cut short, and has no end"
        return [Hazard(craft.idle_from, "unended", str(craft.plan_id), cause, until)]

    def has_room(self, start: float, end: float) -> bool:
        """For a parking plan."""
        spans = _meeting((*self._tables.blackouts, *self._losses), start, end)
        for span in sorted(spans, key=lambda each: each.start):
            if span.start - start > self._tables.parking_room_s:
                return True
            start = max(start, span.end)
        return end - start > self._tables.parking_room_s

    def _has_end(self, craft: Craft) -> bool:
        is_ended = craft.is_ended or craft.plan_id in self._need_no_end
        return is_ended or self.released_at(craft) <= self._forgiven_until

    def _found(self, craft: Craft, command: Command) -> tuple[Attitude | None, str]:
        """The attitude that a command finds, and what to say if it is not the one expected."""
        time, opening = command.time, self._trusted.get(command.plan_id)
        is_free = time > self.released_at(craft)
        if opening and time == opening.time and is_free:
            is_unrecorded = craft.plan_id is None or not attitude_at(self._tables.baseline, time)
            if is_unrecorded:
                return opening.attitude, craft.doubt
        attitude, doubt = self.attitude(craft, time), craft.doubt
        if attitude is None and (losses := _meeting(self._losses, craft.time, time)):
            doubt = f"it follows the loss from {format_time(losses[-1].start)}"
        elif craft.plan_id != command.plan_id:
            was = "the baseline, or a message before it," if is_free else "a message before it"
            doubt = f"{was} is not what it was made for"
        return attitude, doubt


def _meeting(spans: Iterable[Blackout], start: float, end: float) -> list[Blackout]:
    return [span for span in spans if span.start < end and start < span.end]
