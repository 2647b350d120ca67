"""A stand-in for mission operations, which accepts, rejects and loses at random."""

import json
import random

from slewth.base.times import format_time
from tests.support.consumer import Flight


class Operations:
    def __init__(self, seed, rejecting=0.3):
        self._chance, self._rejecting = random.Random(seed), rejecting
        self.verdicts, self.accepted, self.lost, self._to_reject = {}, [], [], 0

    def answer(self, message, now):
        """Rejections come in runs of any length. A message that comes again gets the same word."""
        if (name := message["message_id"]) not in self.verdicts:
            if not self._to_reject and self._chance.random() < self._rejecting:
                self._to_reject = 1 + int(self._chance.expovariate(1))
            self.verdicts[name] = "rejected" if self._to_reject else "accepted"
            self.accepted += [message] * (not self._to_reject)
            self._to_reject = max(0, self._to_reject - 1)
        return report(self.verdicts[name], now, message_id=name, reason="at random")

    def lose(self, now, duration_s):
        start = round(now, 3)
        self.lost.append((start, start + duration_s))
        return loss_report(now, *self.lost[-1])

    def flight(self, mission, **world):
        return Flight(mission, lost=tuple(self.lost), **world).fly(self.accepted)


def report(kind, now, **keys):
    return json.dumps(
        {"format_version": 1, "type": kind, "issued_at": format_time(now)} | keys
    ).encode()


def loss_report(now, start, end):
    span = {"from": format_time(start), "until": format_time(end)}
    return report("lost", now, **span, reason="safe hold")
