"""The daemon's decisions on files, on a clock that follows the notices."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from slewth.base.errors import InputError
from slewth.campaign.commanding.next_step import wakes_at
from slewth.notices.parse import parse_notice
from slewth.service.delivery import outbox
from slewth.service.intake import inbox
from slewth.service.intake.conditions import Conditions
from slewth.service.intake.download import TryAgain, download
from slewth.service.intake.fetcher import keep_download
from slewth.service.monitoring.logs import Log
from slewth.service.monitoring.metrics import Metrics
from slewth.service.settings.config import Config
from slewth.service.state import database
from slewth.service.state.ledger import Ledger
from slewth.service.state.store import Outgoing, Store
from slewth.service.work import jobs, reading
from slewth.service.work.run import Result
from slewth.service.work.tasks import Task
from slewth.uplink.reports import looks_like_report, parse_report

Perform = Callable[[Task, float], Result]


class Replay:
    """Planning, downloads and delivery take no time on this clock."""

    def __init__(
        self, config: Config, log: Log, products: Path | None = None, offline: bool = True
    ) -> None:
        self.now, self.connection = 0.0, database.connect(None)
        self.sent: list[Outgoing] = []
        self._config, self._products, self._offline = config, products, offline
        store = Store(self.connection)
        policy = Conditions(config, store, lambda: self.now).policy
        self.ledger = Ledger(store, policy, lambda: self.now, log, Metrics(), config.queue.forms)

    def play(self, inputs: Sequence[tuple[bytes, str]], perform: Perform) -> None:
        """Notices are heard in the order given, and each report among them at its own time."""
        reports = [each for each in inputs if looks_like_report(each[0]) and _issued(each[0])]
        reports.sort(key=lambda report: _issued(report[0]))
        if reports:
            self.ledger.policy = replace(self.ledger.policy, hears_reports=True)
        ordered = []
        for data, origin in [each for each in inputs if each not in reports]:
            while reports and _issued(reports[0][0]) < _issued(data):
                ordered.append(reports.pop(0))
            ordered.append((data, origin))
        for data, origin in (*ordered, *reports):
            self.pass_time(_issued(data), perform)
            self.hear(data, origin)
            self.settle(perform)
        self.pass_time(math.inf, perform)

    def hear(self, data: bytes, origin: str) -> None:
        self.now = max(self.now, _issued(data))
        receive = inbox.receive_report if looks_like_report(data) else inbox.receive
        receive(self.ledger, data, origin)

    def settle(self, perform: Perform) -> None:
        """Do all that the daemon would, until nothing is left to do."""
        ledger = self.ledger
        inbox.decide_on_news(ledger)
        while True:
            outbox.tidy(ledger)
            if waiting := outbox.waiting(ledger):
                outbox.sent(ledger, waiting[0], "the replay's output")
                self.sent.append(waiting[0])
            elif job := reading.survey_job(ledger) or jobs.main_job(ledger, self._products):
                task, finish = job.begin()
                finish(perform(task, job.time_limit_s))
            elif not self._download():
                return

    def pass_time(self, until: float, perform: Perform) -> None:
        """Does what the clock alone calls for, such as a plan held back for a late answer."""
        while (due := min(map(wakes_at, self.ledger.boards()))) < until:
            self.now = due
            self.settle(perform)

    def _download(self) -> bool:
        for event, awaited in reading.awaited_maps(self.ledger, in_hand=False)[:1]:
            try:
                if self._offline:
                    raise InputError("not downloaded, since the replay is offline")
                data = download(str(awaited.url), self._config.downloads)
                keep_download(self.ledger, event, awaited, data)
            except (InputError, TryAgain) as error:
                reading.map_failed(self.ledger, event, awaited, str(error))
            return True
        return False


def _issued(data: bytes) -> float:
    with suppress(InputError):  # The cause is recorded when it is heard.
        return (
            parse_report(data).issued_at if looks_like_report(data) else parse_notice(data).issued
        )
    return 0.0
