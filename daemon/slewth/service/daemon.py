"""The main loop. Each turn stores what has come, then does what the stored state calls for."""

import signal
import sqlite3
import time
import warnings
from concurrent.futures import wait
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from slewth import __version__
from slewth.base.times import DAY_S, HOUR_S, Clock
from slewth.service.background import in_background
from slewth.service.delivery import outbox
from slewth.service.delivery.destinations import open_destination
from slewth.service.delivery.publisher import Publisher
from slewth.service.delivery.recovery import Recovery
from slewth.service.intake import inbox
from slewth.service.intake.clock import CheckedClock
from slewth.service.intake.conditions import Conditions
from slewth.service.intake.fetcher import Fetcher
from slewth.service.intake.listener import Listener
from slewth.service.intake.reloading import log_slips, reloaded
from slewth.service.intake.report_feed import open_report_feed
from slewth.service.memory import give_back_free_pages
from slewth.service.monitoring import systemd
from slewth.service.monitoring.alarms import Alarms
from slewth.service.monitoring.logs import Log, LogFormat, make_log
from slewth.service.monitoring.metrics import Metrics
from slewth.service.settings.config import Config, load_config
from slewth.service.settings.credentials import Credentials, load_credentials
from slewth.service.settings.properties import check_properties
from slewth.service.settings.slips import find_slips
from slewth.service.shift.watch import Watch
from slewth.service.state import database, guard, retention
from slewth.service.state.damage import is_damage
from slewth.service.state.ledger import Ledger
from slewth.service.state.record import SentRecord
from slewth.service.state.store import Store
from slewth.service.work import jobs, reading
from slewth.service.work.slot import Slot
from slewth.service.work.worker import Worker

PRODUCTS = "products"

_TURN_S = 0.02
_ROUNDS_EVERY_S = 0.5
_TRIM_EVERY_S = 10.0


@dataclass
class Setting:
    """What lasts as long as the process, even if the database must be replaced."""

    path: Path | None
    config: Config
    credentials: Credentials
    clock: CheckedClock
    log: Log
    signals: set[int] = field(default_factory=set)


def serve(path: Path | None, log_format: LogFormat = "auto", clock: Clock = time.time) -> None:
    """Runs until SIGTERM or SIGINT."""
    config = load_config(path)
    credentials = load_credentials(config)
    log = make_log(log_format, credentials.secrets)
    # Left to Python, a warning would land as plain text among the JSON lines.
    warnings.showwarning = lambda text, *_, **__: log.warning("python_warning", cause=str(text))
    log_slips(find_slips(config, path), log)
    check_properties(config)
    setting = Setting(
        path, config, credentials, CheckedClock(clock, config.gcn.clock_tolerance), log
    )
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda received, _: setting.signals.add(received))

    def run(damage: str | None) -> None:
        with ExitStack() as resources:
            Daemon(setting, damage, resources).run()

    guard.run_on_sound_database(config.state_directory, run, log)
    log.info("stopped")


class Daemon:
    def __init__(self, setting: Setting, damage: str | None, resources: ExitStack) -> None:
        self._setting, self._clock, self._log = setting, setting.clock, setting.log
        config, credentials = setting.config, setting.credentials
        clock, log = setting.clock, setting.log
        connection = database.connect(config.state_directory)
        resources.callback(connection.close)
        self._guard = guard.Guard(config.state_directory, connection)
        store, metrics, self._alarms = Store(connection), Metrics(), Alarms(log)
        if damage:
            store.latches.set("database_damaged", damage)
        self._record = record = SentRecord(config.state_directory)
        record.restore_inputs(store)
        self._conditions = Conditions(config, store, clock)
        policy = self._conditions.policy
        self._ledger = Ledger(
            store, policy, clock, log, metrics, config.queue.forms, record, clock.doubt_s
        )
        self._watch = Watch(config, credentials, self._ledger, self._alarms)
        resources.callback(self._watch.close)
        self._is_ready, self._products = False, config.state_directory / PRODUCTS
        destination = open_destination(config, credentials.queue_password, log)
        self._publisher = Publisher(self._ledger, destination, record, self._alarms)
        self._recovery = Recovery(
            self._ledger, record, destination, self._products, config.retention
        )
        self._fetcher = Fetcher(self._ledger, config.downloads)
        self._worker = resources.enter_context(Worker(policy.mission))
        self._reading, self._planning = Slot(self._worker), Slot(self._worker)
        resources.callback(self._reading.stop)
        resources.callback(self._planning.stop)
        self._listener = Listener(config.gcn, credentials, self._ledger, self._alarms, clock)
        # Leaving the group takes a broker, and must not hold up the exit if there is none.
        resources.callback(lambda: wait([in_background(self._listener.close)], timeout=2))
        self._reports = open_report_feed(config, credentials.queue_password, self._ledger)
        if self._reports:
            resources.callback(self._reports.close)
        self._acted_on = self._failed_at = -1
        self._rounds_due = self._pruning_due = self._trimming_due = 0.0

    def run(self) -> None:
        mission, port = self._ledger.policy.mission.name, self._watch.port
        group = self._listener.group
        self._log.info(
            "started", version=__version__, mission=mission, health_port=port, group=group
        )
        store = self._ledger.store
        while not self._setting.signals & {signal.SIGTERM, signal.SIGINT}:
            try:
                self._turn()
                if store.commits > self._failed_at:
                    self._alarms.set("storage_failing", None)
            except (sqlite3.Error, OSError) as error:
                if is_damage(error):
                    raise
                self._alarms.set("storage_failing", f"{error}; no offsets are committed")
                self._failed_at = store.commits
                time.sleep(_ROUNDS_EVERY_S)
        systemd.notify("STOPPING=1")

    @property
    def _is_informed(self) -> bool:
        """Nothing is sent, closed or pruned on half a backlog, or on a clock still in question."""
        is_read = self._listener.backlog.is_read and (
            not self._reports or self._reports.is_caught_up
        )
        return is_read and not self._clock.is_being_checked

    @property
    def _impediment(self) -> str | None:
        """Why no event is to be planned now. Cancels go all the same."""
        return self._clock.fault or self._recovery.impediment

    def _turn(self) -> None:
        are_rounds_due = time.monotonic() >= self._rounds_due
        if are_rounds_due:
            self._rounds_due = time.monotonic() + _ROUNDS_EVERY_S
            self._make_rounds()
        self._listener.read(partial(inbox.receive, self._ledger), _TURN_S)
        if not self._clock.is_being_checked and not self._recovery.holds_up_news:
            inbox.decide_on_news(self._ledger)
        if self._reports:
            self._reports.read()
        self._publisher.collect()
        # Asking for results also enforces the deadlines, so none of these may be skipped.
        results = [
            each.has_result()
            for each in (
                self._reading,
                self._planning,
                self._fetcher,
                self._publisher,
                self._recovery,
            )
        ]
        is_called_for = (
            are_rounds_due or any(results) or self._ledger.store.commits != self._acted_on
        )
        if is_called_for and self._is_informed:
            self._acted_on = self._ledger.store.commits
            self._act()

    def _act(self) -> None:
        ledger, publisher, is_reconciled = self._ledger, self._publisher, self._recovery.is_done
        self._recovery.pursue()
        # What is written while the queue is down would only go stale; it is made once it is back.
        may_propose = publisher.is_reachable
        if is_reconciled and not publisher.is_sending:
            outbox.tidy(ledger, may_propose)
        publisher.pursue(may_send=is_reconciled)
        self._fetcher.pursue()
        self._reading.pursue(reading.survey_job(ledger))
        may_plan = may_propose and self._impediment is None
        if is_reconciled:
            self._planning.pursue(jobs.main_job(ledger, self._products, may_plan))

    def _make_rounds(self) -> None:
        """Runs only as the loop turns, so the watchdog is fed by real progress."""
        setting, ledger, now = self._setting, self._ledger, time.monotonic()
        systemd.notify("WATCHDOG=1")
        if self._worker.is_warm() and not self._is_ready:
            self._is_ready = True
            systemd.notify("READY=1")
            self._log.info("ready")
        self._watch.make_rounds(setting.config, self._is_ready)
        self._guard.make_rounds()
        self._alarms.set(
            "database_damaged", ledger.store.latches.standing().get("database_damaged")
        )
        self._alarms.set("worker_down", self._worker.failure)
        self._listener.report()
        self._recovery.make_rounds(self._alarms)
        self._clock.report(self._alarms, ledger.metrics, self._log)
        if signal.SIGHUP in setting.signals:
            setting.signals.discard(signal.SIGHUP)
            self._conditions = reloaded(
                setting.path, self._conditions, ledger.store, self._alarms, self._log
            )
            setting.config = self._conditions.config
            self._fetcher.config = setting.config.downloads
        self._conditions.refresh(self._log)
        self._conditions.report(self._alarms, ledger.now)
        ledger.policy = self._conditions.policy
        self._alarms.set("reports_unreachable", self._reports.fault if self._reports else None)
        for alarm, cause in outbox.faults(ledger).items():
            self._alarms.set(alarm, cause)
        ledger.metrics.orbit_age.set(ledger.policy.mission.age_s(ledger.now))
        if now >= self._trimming_due:
            self._trimming_due = now + _TRIM_EVERY_S
            give_back_free_pages()
        if now >= self._pruning_due and self._recovery.is_done and self._impediment is None:
            self._pruning_due = now + HOUR_S
            retention.prune(ledger, self._products, setting.config.retention)
            self._record.prune(setting.config.retention + DAY_S)
