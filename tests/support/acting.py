"""The daemon's decisions without its processes: tasks run here, and the clock is set by hand."""

import json
from collections import deque
from dataclasses import replace

import structlog

from slewth.base.errors import InputError
from slewth.base.times import format_time
from slewth.service.delivery import outbox
from slewth.service.replay import Replay
from slewth.service.settings.config import Config
from slewth.service.shift import history
from slewth.service.work.effort import with_effort
from slewth.service.work.run import Result
from tests.support.flyable import kind_of

EFFORT = 0.02


def perform(task, time_limit_s, effort=EFFORT):
    try:
        return Result(deque(with_effort(task, effort).run(), maxlen=1)[0])
    except InputError as error:
        return Result(refusal=str(error))


class Desk(Replay):
    def __init__(self, **keys):
        keys["planning"] = {"time_limit": "0.3s"} | keys.get("planning", {})
        silent = structlog.wrap_logger(structlog.testing.ReturnLogger(), [])
        super().__init__(Config.checked(keys, "test"), silent)
        self._heard = 0

    def tell(self, data, settle=True):
        """Returns the decisions that follow."""
        before, self._heard = len(self.decisions), self._heard + 1
        self.hear(data, f"test/{self._heard}")
        if settle:
            self.settle(perform)
        return self.decisions[before:]

    def ask(self, command, event_id, details=None):
        with self.ledger.store.transaction():
            self.ledger.store.add_request(command, event_id, "the tester", self.now, details)
        before = len(self.decisions)
        self.settle(perform)
        return self.decisions[before:]

    def report(self, kind, message=None, after_s=0, **keys):
        """From operations, on one of `messages` or on a span."""
        keys |= {"message_id": message["message_id"]} if message else {}
        issued = {"format_version": 1, "type": kind, "issued_at": format_time(self.now + after_s)}
        return self.tell(json.dumps(issued | keys).encode())

    def change(self, **conditions):
        self.ledger.policy = replace(self.ledger.policy, **conditions)
        self.settle(perform)

    def event(self, event_id):
        return self.ledger.store.event(event_id)

    @property
    def credited(self):
        return self.ledger.board(rehearsal=False).forecast.exposures

    @property
    def alarms(self):
        return {name: cause for name, cause in outbox.faults(self.ledger).items() if cause}

    @property
    def summary(self):
        return [(kind_of(message), message["event_id"]) for message in self.messages]

    def outcomes(self, data):
        return [decision["decision"] for decision in self.tell(data)]

    @property
    def decisions(self):
        return history.decisions(self.connection)

    @property
    def messages(self):
        return [json.loads(message.body) for message in self.sent]
