"""Mission operations: they answer messages, uplink them in passes, and keep the tables."""

import json
import math
from dataclasses import dataclass, field

from slewth.base.times import HOUR_S, format_time, parse_time, to_datetime
from tests.support.dome import on_paper
from tests.support.operations import report


@dataclass
class Received:
    message: dict
    time: float
    is_rejected: bool
    delay_s: float
    """Of the answer."""
    answered_at: float | None = None


@dataclass
class Centre:
    world: object
    passes: list | None = None
    blackouts: list = field(default_factory=list)
    baseline: list = field(default_factory=list)
    """These three as they really were and will be. The files may have dropped what is past."""
    lost: list = field(default_factory=list)
    clouds: list = field(default_factory=list)
    orbits: list = field(default_factory=list)
    received: dict = field(default_factory=dict)
    to_reject: int = 0
    reports: int = 0

    def receive(self, message):
        world, answers = self.world, self.world.setup.answers
        if message["message_id"] in self.received:
            return
        delay_s = world.chance.uniform(600, 7200) if answers == "late" else 1.0
        is_rejected = self.to_reject > 0 and not world.setup.takes_lists
        received = Received(message, world.now, is_rejected, delay_s)
        self.received[message["message_id"]], self.to_reject = received, max(0, self.to_reject - 1)
        world.hear_message(received)

    def uplink_after(self, time):
        """When a message that they have at `time` is on board."""
        lead_s = self.world.setup.lead_s
        windows = self.passes if self.passes is not None else [(-math.inf, math.inf)]
        ends = ((max(time, start) + lead_s, end) for start, end in windows)
        return next((round(done, 3) for done, end in ends if done <= end), math.inf)

    def is_late(self, received):
        return self.uplink_after(received.time) > parse_time(received.message["effective_from"])

    def on_board(self):
        """The messages that went up or will, and when."""
        setup, times, going = self.world.setup, {}, []
        for name, received in self.received.items():
            is_dropped = self.is_late(received) and not setup.uplinks_late
            times[name] = self.uplink_after(received.time)
            if not received.is_rejected and not is_dropped and times[name] < math.inf:
                going.append(received.message)
        if setup.uplinks_only_the_last and self.passes is not None:
            going = [m for n, m in enumerate(going) if not _is_replaced(m, going[n + 1 :], times)]
        return going, times

    def flight(self):
        """Of all that has come so far."""
        flight = on_paper(
            self.world.mission,
            baseline=tuple(self.baseline),
            lost=tuple(self.lost),
            blackouts=tuple(self.blackouts),
            orbits=tuple(self.orbits),
        ).fly(*self.on_board())
        for seen in [s for s in flight.exposures if any(a < s.start < b for a, b in self.clouds)]:
            flight.exposures.remove(seen)
            flight.wasted.append(seen)
        return flight

    def answer_due(self, received):
        answers = self.world.setup.answers
        if received.answered_at or not answers or (answers == "never" and not received.is_rejected):
            return math.inf
        since = self.uplink_after(received.time) if answers == "after the pass" else received.time
        return since + received.delay_s

    @property
    def next_answer(self):
        return min(map(self.answer_due, self.received.values()), default=math.inf)

    def answer(self):
        for name, received in self.received.items():
            if self.answer_due(received) <= self.world.now:
                received.answered_at = self.world.now
                verdict = "rejected" if received.is_rejected else "accepted"
                self.send(report(verdict, self.world.now, message_id=name))
                self.world.hear_answer(received)

    def send(self, data, is_a_report=True):
        self.reports += 1
        if self.world.setup.is_quirky and is_a_report:
            keys = json.loads(data)
            data = json.dumps({"reason": None} | keys | {"type": keys["type"].upper()}).encode()
        (self.world.directory / "reports" / f"{self.reports:05}.json").write_bytes(data)

    def publish(self, key, rolling=False):
        """A table, with only what is not yet over if it is `rolling`."""
        since = self.world.now if rolling else -math.inf
        rows = {
            "contact_file": self.passes,
            "blackout_file": self.blackouts,
            "baseline_file": [(r.start, r.end, *r.angles.tolist()) for r in self.baseline],
        }[key]
        header = ["start", "end", *("ra", "dec", "roll") * (key == "baseline_file")]
        rows = [row for row in sorted(rows) if row[1] > since]
        self.write(key, (_as_a_report if self.world.setup.is_quirky else _as_csv)(header, rows))

    def write(self, key, text):
        draft = self.world.directory / "draft"
        draft.write_text(text)
        draft.replace(self.world.directory / key)


def _as_csv(header, rows):
    cells = ([format_time(a), format_time(b), *map(repr, rest)] for a, b, *rest in rows)
    return "".join(",".join(line) + "\n" for line in (header, *cells))


def _as_a_report(header, rows):
    def local(time):
        return f"{to_datetime(time + 9 * HOUR_S):%d %b %Y %H:%M:%S.%f}"

    cells = ([local(start), local(end), *map(repr, rest)] for start, end, *rest in rows)
    table = "".join("    ".join(line) + "\n" for line in (header, *cells))
    return f"Time zone: Asia/Tokyo\n\n{table}\nNumber of events : {len(rows)}\n"


def _is_replaced(message, later, times):
    """By one in the same pass, which voids it whole."""
    return message["type"] == "plan" and any(
        times[other["message_id"]] == times[message["message_id"]]
        and message["plan"]["plan_id"] in other["supersedes"]
        and other["effective_from"] <= message["effective_from"]
        for other in later
    )
