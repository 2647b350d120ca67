"""Carries messages out on a telescope's queue of lists, which knows nothing of superseding.

A message becomes lists to add and lists to remove. The queue is read before each try, and after
any request that fails, so only what is lacking is done. A journal remembers each list's targets,
so that one which a later message cuts can be put back shorter.
"""

import json
import os
import re
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from slewth.base.files import digest, write_atomically
from slewth.base.times import DAY_S
from slewth.ground.telescope import GroundTelescope
from slewth.service.delivery.contract import Destination, Refused
from slewth.service.delivery.list_server import ListServer
from slewth.service.delivery.reading_back import ReadBack
from slewth.service.monitoring.logs import Log
from slewth.service.settings.config import Config
from slewth.service.state.messages import Found, Outgoing
from slewth.uplink.lists import TimedList, cut_short, lists_of, plan_id_of

JOURNAL = "lists"

_LAST_TRY = "last_try"
_TRUSTED_S = 60.0
"""After a good answer, the telescope is not asked again for so long whether it is there."""
_OUR_PLAN_IDS = re.compile(r".+-[0-9a-f]{8,}")


class ListQueue:
    def __init__(
        self, server: ListServer, user: str, journal: Path, rehearsals: Destination, log: Log
    ) -> None:
        self._server, self._user, self._journal = server, user, journal
        self._rehearsals, self._log, self._answered_at = rehearsals, log, -_TRUSTED_S

    def probe(self) -> None:
        if time.monotonic() - self._answered_at >= _TRUSTED_S:
            self._server.names()
            self._answered_at = time.monotonic()

    def send(self, message: Outgoing) -> str:
        if message.rehearsal:
            return self._rehearsals.send(message)
        self._answered_at, found = -_TRUSTED_S, Found.of(message.body)
        assert found
        try:
            present = self._server.names()
        except OSError as error:
            raise Refused(str(error)) from None
        new = lists_of(found.plan) if found.plan else []
        void, rests = self._what_is_cut(found, present)
        steps = {"id": message.id, "added": [each.name for each in new], "removed": void}
        self._note(_LAST_TRY, steps, found.message.issued_at)
        lacking = [each for each in new if each.name not in present]
        try:
            for each in lacking:
                self._add(each, message.id)
        except Refused:
            self._take_back([each.name for each in lacking])
            raise
        for each in (each for each in rests if each.name not in present):
            try:
                self._add(each, message.id)
            except Refused as error:  # No reason to leave the rest of it in force.
                self._log.warning("list_refused", name=each.name, cause=str(error))
        self._remove(void)
        self._answered_at = time.monotonic()
        self._prune(found.message.issued_at - DAY_S)
        return self._server.url

    def read_back(self, known_ids: set[str], last_serial: int) -> ReadBack:
        try:
            present = self._server.names()
        except OSError as error:
            return ReadBack(gap=str(error), is_unreadable=True)
        result, last = ReadBack(), self._noted(_LAST_TRY)
        if last and present >= set(last["added"]) and present.isdisjoint(last["removed"]):
            result.seen_ids.add(last["id"])
        ours = (name for name in present if _OUR_PLAN_IDS.fullmatch(plan_id_of(name) or ""))
        if strays := sorted(n for n in ours if self._noted(n).get("id") not in known_ids):
            result.gap = f"the telescope has {len(strays)} unknown lists, such as {strays[0]}"
        return result

    def _what_is_cut(self, found: Found, present: set[str]) -> tuple[list[str], list[TimedList]]:
        """The lists to remove, and what is to be put back of them."""
        message, void, rests = found.message, [], []
        for name in sorted(n for n in present if plan_id_of(n) in message.supersedes):
            noted = self._noted(name)
            old = TimedList(noted["body"], noted["starts"]) if noted else None
            if old and old.starts[-1] < message.effective_from:
                continue
            void.append(name)
            if rest := old and cut_short(old, message.issued_at, message.effective_from):
                rests.append(rest)
        return void, rests

    def _add(self, timed: TimedList, message_id: str) -> None:
        self._note(timed.name, {"id": message_id, **timed._asdict()}, timed.starts[-1])
        self._see_to(partial(self._server.add, timed.body), timed.name, is_wanted=True)

    def _remove(self, names: list[str]) -> None:
        """By now some of the message may have been carried out, so no failure is a refusal."""
        try:
            for name in names:
                self._see_to(partial(self._server.remove, name, self._user), name, is_wanted=False)
        except Refused as error:
            raise OSError(str(error)) from None

    def _take_back(self, names: list[str]) -> None:
        try:
            present = self._server.names()
        except Refused as error:
            raise OSError(str(error)) from None
        self._remove([name for name in names if name in present])

    def _see_to(self, request: Callable[[], None], name: str, is_wanted: bool) -> None:
        """Whatever the answer, the request has worked if the queue shows so."""
        try:
            request()
        except OSError:
            with suppress(OSError):
                if (name in self._server.names()) == is_wanted:
                    return
            raise

    def _note(self, name: str, entry: dict[str, Any], matters_until: float) -> None:
        try:
            write_atomically(path := self._path(name), json.dumps(entry).encode())
            os.utime(path, (matters_until, matters_until))
        except OSError as error:  # No reason to hold back a cancel.
            self._log.warning("record_failed", cause=str(error))

    def _noted(self, name: str) -> dict[str, Any]:
        try:
            return dict(json.loads(self._path(name).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def _path(self, name: str) -> Path:
        return self._journal / f"{digest(name.encode())[:32]}.json"

    def _prune(self, before: float) -> None:
        with suppress(OSError):
            for path in self._journal.iterdir():
                if path.stat().st_mtime < before:
                    path.unlink()


def open_list_queue(config: Config, token: str, rehearsals: Destination, log: Log) -> ListQueue:
    telescope, journal = config.load_mission(), config.state_directory / JOURNAL
    assert isinstance(telescope, GroundTelescope)
    server = ListServer(config.queue, token)
    return ListQueue(server, telescope.requests.user, journal, rehearsals, log)
