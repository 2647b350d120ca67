"""One task under way, and the deadline that it cannot overstay."""

import math
import os
import signal
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Any, Self

from slewth.service.work.effort import processor_limit_s

if TYPE_CHECKING:
    from slewth.service.work.tasks import Task

PATIENCE_S = 60.0
"""How long past its time limit a task may take to give any result at all."""
_GRACE_S = 0.15


@dataclass(frozen=True)
class Result:
    value: Any = None
    """The best that the task gave, even if it then failed; under an effort, only its last word."""
    refusal: str | None = None
    """The input was bad: another try would not help."""
    crash: str | None = None
    is_out_of_time: bool = False
    """It was still improving on `value` at its time limit, which is no fault."""


class Run:
    def __init__(self, connection: Connection, task: "Task", time_limit_s: float) -> None:
        self._has_effort = processor_limit_s(task) is not None
        time_limit_s = math.inf if self._has_effort else time_limit_s
        self._time_limit_s, self._pid, self._is_killed = time_limit_s, 0, False
        self._gives_up_at = self._deadline = time.monotonic() + time_limit_s + PATIENCE_S
        self._result: Result | None = None
        self.latest: Any = None
        # A thread, so that a child that stalls half way through a message stalls nothing here.
        self._listener = threading.Thread(target=self._listen, args=(connection, task), daemon=True)
        self._listener.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def result(self, wait_s: float = 0.0) -> Result | None:
        """None while the task may go on. Enforces the deadline, so call it often."""
        self._listener.join(wait_s)
        now = time.monotonic()
        if self.latest is not None and now > self._deadline:
            self._end(Result(self.latest, is_out_of_time=True))
        elif now > self._gives_up_at:
            self._end(Result(crash=f"it gave no result in {self._time_limit_s + PATIENCE_S:g} s"))
        return self._result

    def kill(self) -> None:
        pid, self._pid, self._is_killed = self._pid, 0, True
        if pid:
            with suppress(ProcessLookupError):
                os.killpg(pid, signal.SIGKILL)

    def _end(self, result: Result) -> None:
        self._result = self._result or result
        self.kill()

    def _listen(self, connection: Connection, task: "Task") -> None:
        kind, content = "crash", "the worker's process died"
        with connection, suppress(EOFError, OSError):
            self._pid = connection.recv()[1]
            if not self._is_killed:
                connection.send((task, self._time_limit_s + PATIENCE_S))
                while (message := connection.recv())[0] == "result":
                    self._take(message[1])
                kind, content = message
        # Where a task with an effort was cut short depends on chance, so its plan would too.
        value = None if self._has_effort and kind != "done" else self.latest
        causes = {kind: content}
        self._end(Result(value, causes.get("refusal"), causes.get("crash")))

    def _take(self, value: object) -> None:
        if value is None:
            self._deadline = time.monotonic() + self._time_limit_s + _GRACE_S
        else:
            self.latest = value
