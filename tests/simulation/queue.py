"""An operations queue that refuses, times out, and delivers without saying so."""

import json
import random

import structlog

from slewth.service.delivery.contract import Refused, TooLarge
from slewth.service.delivery.destinations import Spool
from slewth.service.delivery.list_queue import ListQueue
from slewth.service.delivery.list_server import ListServer
from slewth.service.settings import config
from tests.support.scheduler import TOKEN, Scheduler


class Queue(Spool):
    def __init__(self, world):
        super().__init__(world.directory / "spool", world.directory / "rehearsal")
        self._world = world
        self.moods = []
        """Of `down`, `refusing` and `silent`, each for as long as it lasts."""
        self.ambushes = []
        """What is to happen as the next message comes."""

    def probe(self):
        if "down" in self.moods:
            raise OSError("no broker answers")
        super().probe()

    def send(self, message):
        world = self._world
        while self.ambushes:
            self.ambushes.pop()()
        self.probe()
        if len(message.body) > world.setup.max_message_bytes:
            world.tell("the queue refuses a message for its size")
            raise TooLarge("it is over the topic's limit")
        if "refusing" in self.moods:
            raise Refused("not authorised")
        is_silent = "silent" in self.moods
        if is_silent and int(message.id, 16) % 2:
            raise OSError("no answer")
        place = super().send(message)
        if not message.rehearsal:
            world.centre.receive(json.loads(message.body))
        if is_silent:
            raise OSError("no answer")
        return place


class Lists(ListQueue):
    """The same moods in a telescope's list queue, where they strike single requests."""

    def __init__(self, world):
        self._world, self.moods, self.ambushes, self.scheduler = world, [], [], Scheduler()
        self._chance = random.Random(world.habits.random())
        self.scheduler.mishaps.append(self._mishap)
        settings = config.Queue(url="http://127.0.0.1:1/lists")
        super().__init__(
            ListServer(settings, TOKEN, self.scheduler.transport()),
            "slewth",
            world.directory / "state/lists",
            Spool(world.directory / "spool", world.directory / "rehearsal"),
            structlog.wrap_logger(structlog.testing.ReturnLogger(), [world.hear_log]),
        )

    def send(self, message):
        while self.ambushes:
            self.ambushes.pop()()
        place = super().send(message)
        if not message.rehearsal:
            self._world.centre.receive(json.loads(message.body))
        return place

    def _mishap(self, method):
        if "down" in self.moods:
            return "drop"
        if "refusing" in self.moods:
            return 403
        if "silent" in self.moods:
            return self._chance.choice([None, None, "drop", "lose the answer", 502])
        return None
