"""Reports as files in a directory. None is removed: the store knows which it has had."""

import os
import time
from pathlib import Path

from slewth.base.errors import one_line
from slewth.service.intake import inbox
from slewth.service.state.ledger import Ledger
from slewth.uplink.reports import MAX_LOG_BYTES, looks_like_report

_SCAN_EVERY_S = 0.25
_SETTLING_S = 2.0
"""A table, or a file that is not whole JSON, is given this long, lest it be half written."""


class ReportSpool:
    is_caught_up = True

    def __init__(self, directory: Path, ledger: Ledger) -> None:
        self._directory, self._ledger, self._due_at = directory, ledger, 0.0
        self._taken: set[tuple[str, int]] = set()
        self.fault: str | None = None

    def read(self) -> None:
        if (began := time.monotonic()) < self._due_at:
            return
        self.fault = None
        try:
            self._directory.mkdir(parents=True, exist_ok=True)
            with os.scandir(self._directory) as entries:
                files = [e for e in entries if e.is_file() and not _is_draft(e.name)]
            versions = {(file.name, file.stat().st_ctime_ns) for file in files}
        except OSError as error:
            self.fault, versions = f"{self._directory}: {error.strerror}", self._taken
        self._due_at = began + max(_SCAN_EVERY_S, 20 * (time.monotonic() - began))
        self._taken &= versions
        for version in sorted(versions - self._taken):
            self._take(*version)

    def close(self) -> None:
        """It holds nothing open."""

    def _take(self, name: str, changed_ns: int) -> None:
        try:
            with (self._directory / name).open("rb") as file:
                data = file.read(MAX_LOG_BYTES + 1)
        except OSError as error:
            self.fault = one_line(f"{self._directory / name}: {error.strerror}")
            return
        if looks_like_report(data) or abs(time.time() - changed_ns / 1e9) > _SETTLING_S:
            inbox.receive_report(self._ledger, data, f"reports: {one_line(name)}")
            self._taken.add((name, changed_ns))


def _is_draft(name: str) -> bool:
    return name.startswith(".") or name.endswith((".part", ".tmp", "~"))
