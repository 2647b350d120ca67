"""Keeps one recipient told. Each has its own thread and file, so a dead one holds up no other."""

import sqlite3
import threading
from collections.abc import Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from pydantic import ValidationError

from slewth.base.files import digest, write_atomically
from slewth.base.times import MINUTE_S, Clock
from slewth.service.monitoring.logs import Log
from slewth.service.settings.recipients import Recipient
from slewth.service.settings.shift import Notifications
from slewth.service.shift import reading
from slewth.service.shift.notifications.alarm_news import AlarmNews
from slewth.service.shift.notifications.backlog import Backlog
from slewth.service.shift.notifications.channel import Channel, Receipt
from slewth.service.shift.notifications.news import Cursor, News, is_moot, read_news
from slewth.service.shift.notifications.wording import compose, conveyed
from slewth.service.shift.pulse import Raised
from slewth.uplink.forms import PICTURE_FILE

_FOLDER = "notifications"
_LOOK_EVERY_S = 0.5
_FIRST_RETRY_S = 2.0
_LONGEST_RETRY_S = 2 * MINUTE_S
_FAILURES_BEFORE_ALARM = 3
_FIRST_REPEAT_S = 10 * MINUTE_S
"""What may have arrived is tried again this late, and then after three times as long."""
_BRIEF = 200
_SEVERITIES = {"alarm_cleared": "success", "plan": "info", "counterpart": "info"}


class Notifier:
    def __init__(self, recipient: Recipient, directory: Path, clock: Clock, log: Log) -> None:
        self._recipient, self._directory, self._clock, self._log = recipient, directory, clock, log
        self._channel = Channel(recipient)
        self._path = directory / _FOLDER / f"{digest(recipient.url.encode())[:16]}.json"
        self._backlog = self._load()
        self._saved: Backlog | None = None
        self._save()
        self._alarm_news = AlarmNews(self._backlog.alarms)
        self._retry_at, self._mend_at, self._repeats = 0.0, 0.0, 0
        self._cause = "it was failing before the restart"
        self.settings, self.alarms, self.is_settled = Notifications(), dict[str, Raised](), False
        """The main loop replaces these three whole."""

    @property
    def trouble(self) -> str | None:
        is_failing = self._backlog.failures >= _FAILURES_BEFORE_ALARM
        return f"{self._recipient.name}: {self._cause}" if is_failing else None

    def run(self, stop: threading.Event) -> None:
        while not stop.wait(_LOOK_EVERY_S):
            self.turn()

    def turn(self) -> None:
        try:
            with closing(reading.snapshot(self._directory)) as db:
                self._gather(db)
                is_drawing = partial(self._is_drawing, db)
                due = self._backlog.due(self._clock(), self.settings.min_interval, is_drawing)
            self._save()
            if due and self._clock() >= self._retry_at:
                self._send(due)
            elif self._backlog.missed and self._clock() >= max(self._retry_at, self._mend_at):
                self._mend()
            self._save()
        except Exception as error:  # Whatever it was, later news must still get out.
            if self._clock() >= self._retry_at:
                self._retry_at = self._failed(repr(error))

    def _gather(self, db: sqlite3.Connection) -> None:
        now, settings, backlog = self._clock(), self.settings, self._backlog
        kinds, news = self._recipient.kinds or settings.kinds, list[News]()
        with suppress(sqlite3.Error):  # The daemon raises an alarm for that, which must be told.
            news, cursor = read_news(db, backlog.cursor)
            backlog = backlog.but(cursor=cursor)
        of_alarms, known = self._alarm_news.since(backlog.alarms, self.alarms, self.is_settled, now)
        news += of_alarms
        wanted = (n for n in news if n.kind in kinds and (settings.rehearsals or not n.rehearsal))
        self._backlog = backlog.but(alarms=known).with_news(wanted, now)
        with suppress(sqlite3.Error):
            self._backlog = self._backlog.without(partial(is_moot, db))

    def _is_drawing(self, db: sqlite3.Connection, plan_id: str) -> bool:
        given_up = "SELECT 1 FROM messages WHERE plan_id = ? AND NOT needs_products"
        return not (self._picture(plan_id) or db.execute(given_up, (plan_id,)).fetchone())

    def _picture(self, plan_id: str | None) -> Path | None:
        return reading.product(self._directory, plan_id, PICTURE_FILE) if plan_id else None

    def _send(self, news: list[News]) -> None:
        picture = next(filter(None, (self._picture(each.plan_id) for each in reversed(news))), None)
        receipt, news = self._deliver(news, picture, sparing=frozenset())
        if receipt.fault and receipt.is_in_vain:
            self._retry_at = self._failed(receipt.fault)
            return
        self._backlog = self._backlog.told(news, self._clock(), self.settings.min_interval)
        if receipt.fault:
            self._backlog = self._backlog.missed_by_some(news, receipt.reached)
        self._note(receipt)

    def _mend(self) -> None:
        """Tries again the addresses that have missed something, and holds up no other news."""
        missed, spared = self._backlog.missed, self._backlog.spared
        receipt, news = self._deliver(missed, None, spared)
        self._repeats += receipt.is_doubtful
        reached = receipt.reached if receipt.fault else frozenset()
        missed = tuple(each for each in missed if receipt.fault or each not in news)
        self._backlog = self._backlog.but(missed=missed, spared=spared | reached)
        self._note(receipt)

    def _deliver(
        self, news: Sequence[News], picture: Path | None, sparing: frozenset[str]
    ) -> tuple[Receipt, list[News]]:
        """Returns also the news that it had room for."""
        is_alarm = any(each.kind == "alarm_raised" for each in news)
        severity = "failure" if is_alarm else _SEVERITIES.get(news[-1].kind, "warning")
        room, page_url = self._channel.room, self.settings.page_url
        whole, brief = (compose(news, page_url, each) for each in (room, min(room, _BRIEF)))
        forms = [(whole, picture)]
        # A service that keeps failing may only be refusing the picture, or the length.
        if self._backlog.failures >= _FAILURES_BEFORE_ALARM - 1:
            forms += [(whole, None), (brief, None)]
        for (title, body), attached in dict.fromkeys(forms):
            receipt = self._channel.send(title, body, severity, attached, sparing)
            if not receipt.is_in_vain:
                break
        if receipt.fault is None or receipt.reached:
            self._log.info("notified", to=self._recipient.name, title=title)
        return receipt, conveyed(news, title, body)

    def _note(self, receipt: Receipt) -> None:
        """Sets when what some address has missed is tried again."""
        if receipt.fault is None:
            self._backlog, self._mend_at, self._repeats = self._backlog.but(failures=0), 0.0, 0
            return
        self._mend_at = self._failed(receipt.fault)
        if receipt.is_doubtful:
            self._mend_at = self._clock() + _FIRST_REPEAT_S * 3 ** min(self._repeats, 4)

    def _failed(self, cause: str) -> float:
        """Returns when to try again."""
        before, self._cause = self._backlog.failures, cause
        self._backlog = self._backlog.but(failures=before + 1)
        if not before:
            self._log.warning("notification_failed", to=self._recipient.name, cause=cause)
        return self._clock() + min(_FIRST_RETRY_S * 2 ** min(before, 10), _LONGEST_RETRY_S)

    def _load(self) -> Backlog:
        """A new recipient, or one whose file is damaged, hears what happens from now on."""
        with closing(reading.snapshot(self._directory)) as db:
            end = Cursor.at_the_end(db)
        with suppress(OSError, ValidationError):
            backlog = Backlog.model_validate_json(self._path.read_bytes())
            return backlog.but(cursor=backlog.cursor.within(end))
        return Backlog(cursor=end)

    def _save(self) -> None:
        if self._backlog != self._saved:
            with suppress(OSError):  # A full disk is just when people must be told.
                write_atomically(self._path, self._backlog.model_dump_json().encode())
                self._saved = self._backlog
