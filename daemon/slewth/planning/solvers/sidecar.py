"""Runs CBC in a process of its own, on the second core.

CBC overruns its time limits and can crash. Here neither costs more than its advice.
"""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterable
from multiprocessing.connection import Connection
from typing import Generic, NamedTuple, Self, TypeVar

from slewth.planning.clock import WALL, Clock, WorkClock

Item = TypeVar("Item")

_HUNG_S, _HUNG_FACTOR = 300, 50
"""Under an effort CBC has hung if it uses so much processor time, and so many times its share."""


class _Reading(NamedTuple):
    """Of the other process's work clock: whatever it sends next is not ready before this."""

    done_s: float


class Sidecar(Generic[Item]):
    """On a work clock, `produce` charges its own copy of the clock ahead of each step.

    The news is then exactly what it has made by our reading, and is waited for if it is behind.
    """

    def __init__(
        self, produce: Callable[[], Iterable[Item]], lifetime_s: float, clock: Clock = WALL
    ) -> None:
        context = multiprocessing.get_context("fork")
        self._receiver, sender = context.Pipe(duplex=False)
        self._clock, self._reached_s = clock, clock.now()
        self._process = context.Process(target=self._serve, args=(produce, sender, lifetime_s))
        self._process.start()
        sender.close()
        self.finished = False
        self.failure: str | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.join()
        self._receiver.close()

    def news(self, wait_s: float = 0.0) -> list[Item]:
        """Waits up to `wait_s` on the clock for the first item."""
        items = []
        while not self.finished and self._has_more(max(0, wait_s)):
            try:
                item = self._receiver.recv()
            except (EOFError, OSError):
                self._process.join()
                item = f"it died with exit status {self._process.exitcode}"
            if isinstance(item, _Reading):
                self._reached_s = item.done_s
                continue
            wait_s = 0
            self._clock.charge(max(0, self._reached_s - self._clock.now()))
            if item is None or isinstance(item, str):
                self.finished, self.failure = True, item
            else:
                items.append(item)
        return items

    def _has_more(self, wait_s: float) -> bool:
        if isinstance(self._clock, WorkClock):
            return self._reached_s <= self._clock.now() + wait_s
        return self._receiver.poll(wait_s)

    def _serve(
        self, produce: Callable[[], Iterable[object]], sender: Connection, lifetime_s: float
    ) -> None:
        # If the parent is killed, nobody else would stop a solver that hangs or a send that blocks.
        self._receiver.close()
        if isinstance(self._clock, WorkClock):
            self._clock.on_charge = lambda done_s: sender.send(_Reading(done_s))
            signal.signal(signal.SIGPROF, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_PROF, _HUNG_S + _HUNG_FACTOR * max(lifetime_s, 0))
        else:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_REAL, max(lifetime_s, 0) + 5)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # CBC prints, whatever its verbosity.
        try:
            for item in produce():
                sender.send(item)
            sender.send(None)
        except BrokenPipeError:
            pass
        except Exception as error:
            sender.send(f"{type(error).__name__}: {error}")
