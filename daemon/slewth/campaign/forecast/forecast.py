"""What the messages add up to: the attitude at any time, the exposures that count, the hazards.

Where a message's fate is open, each possibility is flown. An attitude or an exposure stands only if
all agree on it, and a hazard if any has it.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import NamedTuple

from slewth.campaign.forecast.facts import Facts, Sent
from slewth.campaign.forecast.flight import Craft, Flight, Hazard
from slewth.campaign.forecast.logbook import Logbook
from slewth.campaign.forecast.sequence import Command
from slewth.planning.plan import Observation
from slewth.spacecraft.attitude import Attitude
from slewth.spacecraft.baseline import Pointing

UNSURE = "not sure to be in force"
UNLOGGED = "not in the telescope's log"


class _Possibility(NamedTuple):
    craft: Craft
    ahead: tuple[Command, ...]


class _Course(NamedTuple):
    """One possibility, flown to its end. Each of `crafts` is as that of `commands` finds it."""

    commands: tuple[Command, ...]
    crafts: list[Craft]

    def count_before(self, time: float) -> int:
        return bisect_left(self.commands, time, key=lambda command: command.time)


@lru_cache(8)
def forecast_of(facts: Facts, may_be_rejected: frozenset[str] = frozenset()) -> "Forecast":
    """A message without a verdict is taken as accepted, unless it `may_be_rejected`."""
    return Forecast(facts, may_be_rejected)


class Forecast:
    """Questions about a time hold from when the last message was written."""

    def __init__(self, facts: Facts, may_be_rejected: frozenset[str]) -> None:
        self.flight = Flight(facts)
        self.caveats: dict[Command, str | None] = {}
        """Every command that may be flown, with why it cannot be counted on."""
        self.unsure: set[Command] = set()
        self._hazards: set[Hazard] = set()
        messages = [each for each in facts.messages if each.may_take_effect]
        # Up to where no later message can reach, the past is flown and possibilities can merge.
        fixed = accumulate((each.issued_at for each in reversed(messages)), min)
        possibilities = {_Possibility(Craft(), ())}
        for message, until in zip(messages, reversed([*fixed]), strict=True):
            flown = zip(possibilities, self._fly(possibilities, until), strict=True)
            possibilities = {
                _Possibility(
                    course.crafts[-1], _applied(message, time, old.ahead[len(course[0]) :])
                )
                for old, course in flown
                for time in _effects(message, message.id in may_be_rejected)
            }
        self._courses = self._fly(possibilities, math.inf)
        for course in self._courses:
            self._hazards.update(self.flight.left_open(course.crafts[-1], math.inf))
        self.logged = self._held_against(facts.log) if facts.log.spans else []
        """Each exposure that is reported, with the planned one that it stands for, if any."""

    @cached_property
    def hazards(self) -> list[Hazard]:
        return sorted(self._hazards)

    @cached_property
    def exposures(self) -> list[Observation]:
        """Those that give data, whatever is open. In order of time."""
        sound = (command.activity for command, caveat in self.caveats.items() if not caveat)
        return sorted((e for e in sound if isinstance(e, Observation)), key=lambda e: e.start)

    @cached_property
    def credit(self) -> list[Observation]:
        """The same, with what was really exposed in place of what was planned."""
        made = {id(twin) for _, twin in self.logged}
        unreported = (seen for seen in self.exposures if id(seen) not in made)
        return sorted((*unreported, *(seen for seen, _ in self.logged)), key=lambda e: e.start)

    def commands_from(self, time: float) -> list[Command]:
        """Those that may be flown."""
        ahead = {c for each in self._courses for c in each.commands[each.count_before(time) :]}
        return sorted((c for c in ahead if c.kind != "cut"), key=lambda c: (c.time, c.plan_id))

    def crafts_at(self, time: float) -> list[Craft]:
        return [each.crafts[each.count_before(time)] for each in self._courses]

    def free_at(self, time: float) -> float:
        """When the slews and exposures that begin before `time` are over."""
        return max(time, *(craft.busy_until for craft in self.crafts_at(time)))

    def attitude_at(self, time: float) -> Attitude | None:
        return _agreed({self.flight.attitude(craft, time) for craft in self.crafts_at(time)})

    def attitude_after_cut(
        self, cut: float, time: float, baseline: Sequence[Pointing]
    ) -> Attitude | None:
        """At `time`, if every command from `cut` on were void."""
        crafts = (self.flight.cut(craft, cut) for craft in self.crafts_at(cut))
        return _agreed({self.flight.attitude(craft, time, baseline) for craft in crafts})

    def released_at(self, time: float) -> float:
        """Until when the sequences that begin before `time` have the spacecraft."""
        return max(map(self.flight.released_at, self.crafts_at(time)))

    def _held_against(self, log: Logbook) -> list[tuple[Observation, Observation | None]]:
        planned = {c: c.activity for c in self.caveats if isinstance(c.activity, Observation)}
        pairs = log.matched(planned.values())
        made = {id(twin) for _, twin in pairs}
        for command, seen in planned.items():
            if log.speaks_for(seen):
                self.caveats[command] = (
                    None if id(seen) in made else self.caveats[command] or UNLOGGED
                )
        return pairs

    def _fly(self, possibilities: set[_Possibility], until: float) -> list[_Course]:
        courses, wastes = [], dict[Command, set[str]]()
        for craft, ahead in possibilities:
            course = _Course(tuple(each for each in ahead if each.time < until), [craft])
            for command in course.commands:
                step = self.flight.obey(course.crafts[-1], command)
                course.crafts.append(step.craft)
                self._hazards.update(step.hazards)
                wastes.setdefault(command, set()).update(filter(None, [step.waste]))
            courses.append(course)
        for command, count in Counter(c for each in courses for c in each.commands).items():
            if command.kind != "cut":
                self.unsure.update([command] * (count < len(courses)))
                unsure = UNSURE if command in self.unsure else None
                self.caveats[command] = unsure or min(wastes[command], default=None)
        return courses


def _effects(message: Sent, may_be_rejected: bool) -> Iterator[float | None]:
    """From when it may hold. None for never."""
    if message.uplink:
        yield max(message.effective_from, message.uplink.end)
    if message.may_be_up_by:
        yield max(message.effective_from, message.may_be_up_by)
    if message.state == "doubtful" or message.is_late or may_be_rejected:
        yield None


def _applied(message: Sent, time: float | None, ahead: tuple[Command, ...]) -> tuple[Command, ...]:
    if time is None:
        return ahead
    kept = [c for c in ahead if c.plan_id not in message.supersedes or c.time < time]
    void = {c.plan_id for c in ahead if c.plan_id in message.supersedes and c.time >= time}
    cuts = (Command(time, "cut", plan_id) for plan_id in sorted(void))
    own = (c for c in (message.sequence.commands if message.sequence else ()) if c.time >= time)
    return tuple(sorted((*kept, *cuts, *own), key=lambda command: command.time))


def _agreed(attitudes: set[Attitude | None]) -> Attitude | None:
    return attitudes.pop() if len(attitudes) == 1 else None
