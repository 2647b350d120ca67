"""An operations queue that refuses, times out, and delivers without saying so."""

import json

from slewth.service.delivery.destinations import Refused, Spool, TooLarge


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
