"""The real daemon on a made-up clock, with stand-ins for GCN, the worker's processes and threads.

Its database, record, spools and watched files are real, and so are the operator's commands.
"""

import io
import signal
import sqlite3
import sys
import time
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager, redirect_stderr, redirect_stdout
from functools import lru_cache
from types import SimpleNamespace
from unittest.mock import patch

import structlog

from slewth.base.errors import InputError
from slewth.cli import override, request
from slewth.notices.made_up import heartbeat
from slewth.planning.plan import JointlyPlanned
from slewth.service import daemon
from slewth.service.intake.clock import CheckedClock
from slewth.service.settings.config import load_config
from slewth.service.settings.credentials import Credentials
from slewth.service.shift.pulse import Pulse, write_pulse
from slewth.service.shift.reading import snapshot
from slewth.service.shift.report import Report
from slewth.service.shift.surroundings import surroundings
from slewth.service.state import database
from slewth.service.state.store import Store
from slewth.service.work import tasks
from slewth.service.work.run import Result
from slewth.sky.galaxies import catalogue
from tests.support.acting import perform

_TURN_S = 0.6
_QUIET_TURNS = 3
_COLD_READ_S = 5.0
"""For a map after a rebuild, so that the daemon must act without it for a while."""
_load_map = lru_cache(64)(tasks.load_map)


class Death(BaseException):
    """Nothing that the daemon catches, as SIGKILL is not."""


class Host:
    def __init__(self, world):
        self.world, self.config = world, world.directory / "config.toml"
        self.state = world.directory / "state"
        self.clock_error_s = self.heartbeat_delay_s = 0.0
        self.transactions_left = None
        """Until it dies. A half is death just after a commit, and not just before."""
        self.crashes_left = 0
        self._daemon = self._run = None

    @property
    def is_up(self):
        return self._daemon is not None

    @property
    def alarms(self):
        return dict(self._daemon._alarms.causes) if self._daemon else {}

    @contextmanager
    def installed(self):
        clock = SimpleNamespace(
            time=self._host_time,
            time_ns=lambda: round(1e9 * self.world.now),
            monotonic=lambda: self.world.now,
            sleep=lambda _: None,
        )
        stand_ins = {
            "Listener": lambda *arguments: _Listener(self, arguments[-1]),
            "Worker": lambda *_: _Worker(self),
            "Watch": _Idle,
            "open_destination": lambda *_: self.world.queue,
        }
        with ExitStack() as patches:
            for name, module in list(sys.modules.items()):
                if name.startswith(("slewth.service", "slewth.cli")):
                    if vars(module).get("time") is time:
                        patches.enter_context(patch.object(module, "time", clock))
                    if "in_background" in vars(module):
                        patches.enter_context(patch.object(module, "in_background", _at_once))
            patches.enter_context(patch.multiple(daemon, **stand_ins))
            patches.enter_context(patch.object(daemon.guard, "Guard", _Idle))
            patches.enter_context(patch.object(tasks, "load_map", _load_map))
            cache = self.world.directory / "cache"
            patches.enter_context(patch.object(catalogue, "cache_directory", lambda: cache))
            patches.enter_context(patch.object(Store, "transaction", self._mortal()))
            patches.callback(self.kill)
            yield

    def start(self):
        self.state.mkdir(exist_ok=True)
        config = load_config(self.config)
        clock = CheckedClock(self._host_time, config.gcn.clock_tolerance, lambda: self.world.now)
        log = structlog.wrap_logger(structlog.testing.ReturnLogger(), [self.world.hear_log])
        setting = daemon.Setting(self.config, config, Credentials("", "", ""), clock, log)
        self._resources = ExitStack()
        self._daemon = daemon.Daemon(setting, None, self._resources)

    def kill(self):
        if self._daemon:
            self._resources.close()
        self._daemon = self._run = self.transactions_left = None

    def reload(self):
        if self._daemon:
            self._daemon._setting.signals.add(signal.SIGHUP)

    def work(self, until):
        """Turns the main loop until it has nothing more to do, or something else happens."""
        world, quiet = self.world, 0
        while quiet < _QUIET_TURNS and world.now < until():
            commits = self._daemon._ledger.store.commits
            self._daemon._turn()
            is_waiting = self._run or self._daemon._clock.is_being_checked
            is_busy = is_waiting or commits != self._daemon._ledger.store.commits
            quiet = 0 if is_busy else quiet + 1
            step_s = max(_TURN_S, self._run.ready_at - world.now if self._run else 0)
            world.advance(min(world.now + step_s, until()))
        return quiet < _QUIET_TURNS

    def command(self, name, *arguments, **options):
        """What an operator types. Returns whether it was taken."""
        command = getattr(request if name == "request" else override, name)
        left, self.transactions_left = self.transactions_left, None
        try:
            with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
                command(*arguments, **options, config=self.config)
        except InputError:
            return False
        finally:
            self.transactions_left = left
        return True

    def status(self):
        ledger = self._daemon._ledger
        pulse = Pulse(
            time=ledger.now,
            clock_offset_s=ledger.now - self._host_time(),
            pid=1,
            version="",
            is_ready=True,
            page="",
            alarms={},
            surroundings=surroundings(ledger.policy, ledger.now),
        )
        write_pulse(self.state, pulse)
        with closing(snapshot(self.state)) as db:
            return Report(db, pulse, is_alive=True).overview(with_stories=False)

    def back_up(self):
        if (path := self.state / database.DATABASE_FILE).exists():
            with closing(sqlite3.connect(path)) as source:
                database.copy(source, self.world.directory / "backup.db")

    def lose_database(self, restore):
        for name in database.PARTS:
            (self.state / name).unlink(missing_ok=True)
        if restore and (copy := self.world.directory / "backup.db").exists():
            (self.state / database.DATABASE_FILE).write_bytes(copy.read_bytes())

    def _host_time(self):
        return self.world.now + self.clock_error_s

    def _mortal(self):
        real = Store.transaction

        def count_down():
            if self.transactions_left is not None and self._daemon:
                self.transactions_left -= 0.5
                if self.transactions_left < 0:
                    raise Death

        @contextmanager
        def transaction(store):
            with real(store):
                yield
                count_down()
            count_down()

        return transaction


class _Idle:
    port = 0

    def __init__(self, *_):
        pass

    def make_rounds(self, *_):
        pass

    close = report = make_rounds


class _Listener(_Idle):
    """At a start it hands over every notice again; the store knows which it has."""

    group, backlog = "", SimpleNamespace(is_read=True)

    def __init__(self, host, clock):
        self._host, self._clock, self._offset = host, clock, 0
        clock.expect_heartbeat()

    def read(self, keep, wait_s):
        world = self._host.world
        for data in world.notices[self._offset :]:
            keep(data, f"gcn/0/{self._offset}")
            self._offset += 1
        self._clock.hear(heartbeat(world.now - self._host.heartbeat_delay_s))


class _Worker(ExitStack):
    failure = None

    def __init__(self, host):
        super().__init__()
        self._host = host

    def is_warm(self):
        return True

    def submit(self, task, time_limit_s):
        world = self._host.world
        if not time_limit_s and any(0 <= world.now - at < 10 for at in world.rebuilt_at):
            time_limit_s = _COLD_READ_S
        run = _Run(self._host, task, world.now + time_limit_s)
        self._host._run = run if time_limit_s else self._host._run
        return run


class _Run:
    """Planning takes its whole time limit on the made-up clock, so that news can interrupt it."""

    def __init__(self, host, task, ready_at):
        self._host, self._task, self.ready_at, self._result = host, task, ready_at, None

    def result(self):
        if self._result is None and self._host.world.now >= self.ready_at:
            self._result = self._perform()
            self.kill()
        return self._result

    def kill(self):
        if self._host._run is self:
            self._host._run = None

    def _perform(self):
        task = self._task
        if isinstance(task, tasks.ProductsTask):
            return Result(task.directory)
        if isinstance(task, tasks.SequenceTask) and self._host.crashes_left:
            self._host.crashes_left -= 1
            return Result(crash="it died")
        result = perform(task, 0, effort=0.001)
        if isinstance(planned := result.value, JointlyPlanned):  # Timings would change its size.
            plan = planned.plan.but(provenance=planned.plan.provenance.but(timings_s={}))
            return Result(JointlyPlanned(plan, planned.prospects))
        return result


def _at_once(call):
    future = Future()
    try:
        future.set_result(call())
    except Exception as error:
        future.set_exception(error)
    return future
