"""Starts the warm process, and starts it again if it dies."""

import os
import pickle
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Self

from slewth.base.errors import InputError
from slewth.service.settings.secret_variables import VARIABLES
from slewth.service.work.run import Result, Run

if TYPE_CHECKING:  # This module stays light, so that a command can start the worker first.
    from slewth.service.work.tasks import Task
    from slewth.spacecraft.mission import AnyMission

_RESTART_PAUSE_S = 5


class Worker:
    def __init__(
        self,
        mission: "AnyMission | None" = None,
        draws: bool = True,
        preload: Callable[[], object] | None = None,
    ) -> None:
        """It loads `mission`'s files, what pictures need if it `draws`, and calls `preload`."""
        self._orders = pickle.dumps((mission, draws, preload))
        self._has_greeted, self._started_at = False, 0.0
        self.failure: str | None = None
        """Why it last stopped, until it is warm again."""
        self._start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def is_warm(self, wait_s: float = 0.0) -> bool:
        if not self._has_greeted and self._control.poll(wait_s):
            self._has_greeted, self.failure = True, "it died while warming up"
            with suppress(EOFError, OSError):
                self.failure = self._control.recv()
        if self._process.poll() is not None and self._has_greeted:
            self.failure = self.failure or f"it died with exit status {self._process.returncode}"
            if time.monotonic() - self._started_at > _RESTART_PAUSE_S:
                self.stop()
                self._start()
        return self._has_greeted and not self.failure

    def submit(self, task: "Task", time_limit_s: float = 0.0) -> Run:
        ours, theirs = socket.socketpair()
        with theirs, suppress(OSError):  # If the warm process has just died, the run says so.
            socket.send_fds(self._socket, [b"!"], [theirs.fileno()])
        return Run(Connection(ours.detach()), task, time_limit_s)

    def wait_until_warm(self) -> None:
        while not self.is_warm(0.1):
            if self.failure:
                raise InputError(f"the planning worker cannot start: {self.failure}")

    def finish(self, task: "Task", time_limit_s: float = 0.0) -> Result:
        self.wait_until_warm()
        with self.submit(task, time_limit_s) as run:
            while (result := run.result(wait_s=0.02)) is None:
                pass
        return result

    def _start(self) -> None:
        self._socket, theirs = socket.socketpair()
        withheld = (*VARIABLES, "CREDENTIALS_DIRECTORY", "NOTIFY_SOCKET")
        environment = {key: value for key, value in os.environ.items() if key not in withheld}
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "slewth.service.work.zygote", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                # A process with threads cannot fork safely, and both cores are taken anyway.
                env=environment | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
                process_group=0,
            )
        self._control = Connection(os.dup(self._socket.fileno()))
        self._control.send_bytes(self._orders)
        self._has_greeted, self._started_at = False, time.monotonic()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self._control.close()
        self._socket.close()
