"""One day: all that a seed draws, played against the daemon, and kept for the judge."""

import heapq
import itertools
import math
import random
import shutil
from dataclasses import dataclass

from slewth.base.times import DAY_S, HOUR_S, format_time, parse_time
from slewth.spacecraft.mission import load_mission
from tests.simulation import alerts, troubles
from tests.simulation.centre import Centre
from tests.simulation.host import Death, Host
from tests.simulation.queue import Lists, Queue
from tests.simulation.setup import WIDER_FROM, Setup
from tests.simulation.weather import Logger
from tests.support.flyable import kind_of

TICK_S, ALARMED_TICK_S = 1200.0, 120.0
"""How often the main loop turns while nothing happens."""
_LOOK_EVERY_S = 1.5 * HOUR_S
_MOST_MESSAGES_UNPROMPTED = 14


class Runaway(BaseException):
    """Messages keep coming, though nothing happens."""


@dataclass(frozen=True)
class Fact:
    kind: str
    time: float
    told_at: float


@dataclass(frozen=True)
class Look:
    """What `slewth status` said, and how the events then stood in truth."""

    time: float
    status: dict
    alarms: dict
    wanted: list
    """Each event that should have been planned, with its time and when it last changed."""
    is_answered: bool
    lists: list


class World:
    def __init__(self, seed, directory):
        self.chance, self.directory = random.Random(seed), directory
        self.habits = random.Random(f"habits {seed}")
        """Drawing from this does not shift the day's other happenings."""
        self.setup = setup = Setup.draw(self.chance, self.habits)
        if seed >= WIDER_FROM:
            self.setup = setup = setup.widened(self.habits)
        self.now, self.calm_from, self.end = (setup.date + h * HOUR_S for h in (0, 18, 30))
        setup.write(directory)
        self.mission = load_mission(directory / "mission.toml")
        self.host, self.centre = Host(self), Centre(self)
        self.queue = (Lists if setup.takes_lists else Queue)(self)
        self.notices, self.subjects, self.busy_times, self.story = [], {}, [], [str(setup)]
        self.facts, self.obstructions, self.looks = [], [], []
        self.alarm_spans, self.expected_alarms, self.rebuilt_at = [], [], []
        self.helps = []
        self.after_death, self.unprompted = ("kept", 5), 0
        self._agenda, self._order = [], itertools.count()
        alerts.draw(self)
        troubles.draw(self)
        if setup.logs_every_s:
            Logger(self)
        for number in range(1, int((self.end - self.now) / _LOOK_EVERY_S) + 1):
            self.at(self.now + number * _LOOK_EVERY_S, None, self._look)

    def at(self, time, words, action):
        heapq.heappush(
            self._agenda, (max(round(time, 3), self.now), next(self._order), words, action)
        )

    def moment(self):
        """For a trouble: mostly while there is something for it to spoil."""
        near = self.chance.choice(self.busy_times) + self.chance.choice([0, 3, 100, 900, 4000])
        anywhere = self.setup.date + self.chance.uniform(0, 0.7 * DAY_S)
        return min(near if self.chance.random() < 0.85 else anywhere, self.calm_from - HOUR_S)

    def play(self):
        with self.host.installed():
            self.host.start()
            while self.now < self.end:
                is_busy = False
                try:
                    is_busy = self.host.is_up and self.host.work(self._next_happening)
                except Death:
                    self._bury()
                is_troubled = self.host.alarms.keys() - {"contacts_running_out", "not_accepted"}
                tick_s = 0 if is_busy else ALARMED_TICK_S if is_troubled else TICK_S
                self.advance(min(self._next_happening(), self.now + tick_s))
                self.centre.answer()
                while self._agenda and self._agenda[0][0] <= self.now:
                    _, _, words, action = heapq.heappop(self._agenda)
                    if words:
                        self.tell(words)
                    action()

    def advance(self, time):
        self.now = max(self.now, round(time, 3))

    def note(self, kind, told_at=None):
        """A new fact, which may rightly call for messages."""
        self.facts.append(Fact(kind, self.now, told_at or self.now))
        self.unprompted = 0

    def obstruct(self, kind, until, since=None):
        """No message can be expected to get through."""
        self.obstructions.append((kind, since or self.now, until))

    def hear_message(self, received):
        message = received.message
        words = f"{kind_of(message)} {message.get('plan', {}).get('plan_id', message['event_id'])}"
        words += f" from {self.clock(parse_time(message['effective_from']))}"
        words += (
            f", superseding {message['supersedes']}" + ", to be rejected" * received.is_rejected
        )
        self.tell(f"QUEUE {words}")
        for step in message.get("sequence", {}).get("steps", ()):
            self.story.append(
                f"{'':16}{self.clock(parse_time(step['time']['tag']))} {step['stem']}"
            )
        self.unprompted = 0 if self.queue.moods else self.unprompted + 1
        if self.unprompted > _MOST_MESSAGES_UNPROMPTED:
            raise Runaway
        if self.setup.accept_within_s:  # The daemon wakes by itself when an answer is overdue.
            due = self.centre.uplink_after(self.now) + self.setup.accept_within_s
            self.at(min(due, self.end), None, lambda: None)

    def hear_answer(self, received):
        self.tell(f"operations {'reject' if received.is_rejected else 'accept'} a message")
        if received.is_rejected:
            self.facts.append(Fact("rejection", received.time, self.now))
            self.unprompted = 0

    def hear_log(self, _, level, line):
        if line["event"] == "alarm_raised":
            self.alarm_spans.append([line["alarm"], self.now, math.inf, line["cause"]])
        for span in self.alarm_spans if line["event"] == "alarm_cleared" else ():
            span[2] = min(span[2], self.now) if span[0] == line["alarm"] else span[2]
        if line["event"] not in ("notice_received", "published", "products_written"):
            keys = ("event", "alarm", "event_id", "decision", "reason", "cause")
            self.tell("  log: " + " ".join(str(line[key]) for key in keys if line.get(key)))
        return ""

    def tell(self, words):
        self.story.append(f"{self.clock(self.now)} {words}")

    def clock(self, time):
        return f"{int((time - self.setup.date) // DAY_S)}d{format_time(time)[11:23]}"

    def span(self, start, end):
        return f"{self.clock(start)} to {self.clock(end)}"

    def _next_happening(self):
        planned = self._agenda[0][0] if self._agenda else math.inf
        return round(min(planned, self.centre.next_answer + 0.001, self.end), 3)

    def _bury(self):
        fate, downtime_s = self.after_death
        self.host.kill()
        self.tell(f"the host dies, and its database is {fate}")
        for span in self.alarm_spans:
            span[2] = min(span[2], self.now)
        if fate != "kept":
            self.host.lose_database(restore=fate == "restored")
            self.rebuilt_at.append(self.now + downtime_s)
            if self.chance.random() < 0.5:
                self._clear_out()
        self.obstruct("host", self.now + downtime_s + 10)
        self.note("death", self.now + downtime_s)
        self.at(self.now + downtime_s, "the host starts", self.host.start)

    def _clear_out(self):
        """Operations have taken their messages, and removed the reports that are long read."""
        self.tell("the spools are cleared")
        shutil.rmtree(self.directory / "spool", ignore_errors=True)
        is_undisturbed = not any(end > self.now - HOUR_S for _, _, end in self.obstructions)
        recent = sum(fact.told_at > self.now - 600 for fact in self.facts)
        recent += sum((r.answered_at or 0) > self.now - 600 for r in self.centre.received.values())
        paths = sorted((self.directory / "reports").iterdir())
        for path in paths[: max(0, len(paths) - recent - 1)] if is_undisturbed else ():
            path.unlink()

    def _look(self):
        if self.host.is_up:
            wanted = [
                (each, each.time, each.changed_at)
                for each in self.subjects.values()
                if each.is_approved and not each.objections and not each.is_held
            ]
            pending = (r for r in self.centre.received.values() if not r.answered_at)
            is_answered = not any(r.is_rejected for r in pending)
            status = self.host.status()
            lists = [*self.queue.scheduler.lists.values()] if self.setup.takes_lists else []
            self.looks.append(Look(self.now, status, self.host.alarms, wanted, is_answered, lists))
