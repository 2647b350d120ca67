"""Where operations' reports come from, if anywhere. Each is stored before it is heeded."""

from typing import Protocol

from slewth.service.intake.report_spool import ReportSpool
from slewth.service.intake.report_topic import ReportTopic
from slewth.service.settings.config import Config
from slewth.service.state.ledger import Ledger


class ReportFeed(Protocol):
    @property
    def fault(self) -> str | None: ...

    @property
    def is_caught_up(self) -> bool: ...

    def read(self) -> None:
        """Never waits."""

    def close(self) -> None: ...


def open_report_feed(config: Config, password: str, ledger: Ledger) -> ReportFeed | None:
    if config.reports.topic:
        return ReportTopic(config, password, ledger)
    spool = config.reports.spool
    return ReportSpool(config.state_directory / spool, ledger) if spool else None
