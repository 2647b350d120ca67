"""Which address gives what, and to whom."""

import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

from slewth.base.errors import InputError
from slewth.service.monitoring.logs import Log
from slewth.service.settings.shift import Health
from slewth.service.shift import reading
from slewth.service.shift.pacing import Bucket
from slewth.service.shift.pulse import Pulse
from slewth.service.shift.server import Answer, Request, download
from slewth.spacecraft.mission import AnyMission

_STATIC = {
    "/page.css": "text/css; charset=utf-8",
    "/page.js": "text/javascript; charset=utf-8",
    "/icon.svg": "image/svg+xml",
}
_LOCAL_HOSTS = ("localhost", "127.0.0.1", "::1")
_FRESH_S = 1.0
_SHARE_OF_THE_TIME = 0.1
"""The most that rendering may take of the daemon's interpreter, once a burst is used up."""
_BURST_S = 10.0
_MOST_WAITING = 16
_NOT_FOUND = Answer(404, b"Try /, /health or /metrics.\n")
_BUSY = Answer(503, b"The page is busy.\n", headers={"Retry-After": "2"})
_WRONG_HOST = Answer(403, b"The page is not served to this host name; see `hosts` in [health].\n")

Make = Callable[[sqlite3.Connection], Answer]


class Site:
    def __init__(self, directory: Path, config: Health, log: Log) -> None:
        self._directory, self._log = directory, log
        self._hosts = {host.lower().rstrip(".") for host in (*_LOCAL_HOSTS, *config.hosts)}
        self._hosts |= {config.address.lower()} - {""}
        self._waiting, self._turn = threading.Semaphore(_MOST_WAITING), threading.Lock()
        self._bucket = Bucket()
        self._recent: dict[tuple[str, str], tuple[float, Answer]] = {}
        self._last_fault: str | None = None

    def answer(self, request: Request, pulse: Pulse, mission: AnyMission) -> Answer:
        if not self._is_expected(request):
            return _WRONG_HOST
        path, _, query = request.target.partition("?")
        if path in _STATIC:
            return Answer(200, Path(__file__).parent / "static" / path[1:], _STATIC[path])
        if path.startswith("/products/"):
            return self._product(*path.removeprefix("/products/").partition("/")[::2])
        # Jinja2 is loaded only for the first visitor.
        from slewth.service.shift.page.views import VIEWS, Visit

        if path not in VIEWS:
            return _NOT_FOUND
        name = parse_qs(query).get("id", [""])[0]
        return self._paced(
            (path, name), lambda db: VIEWS[path](Visit(db, self._directory, pulse, mission, name))
        )

    def _is_expected(self, request: Request) -> bool:
        """Another site's name that has been pointed at this server must not read the page."""
        try:
            host = (urlsplit(f"//{request.host}").hostname or "").rstrip(".")
        except ValueError:
            return False
        return host in self._hosts or host == request.local_address.removeprefix("::ffff:")

    def _product(self, plan_id: str, name: str) -> Answer:
        if not (path := reading.product(self._directory, plan_id, name)):
            return _NOT_FOUND
        with closing(reading.snapshot(self._directory)) as db:
            if not reading.is_known_plan(db, plan_id):
                return _NOT_FOUND
        if path.suffix == ".png":
            return Answer(200, path, "image/png", {"Cache-Control": "private, max-age=86400"})
        return download(path, f"{plan_id}-{name}")

    def _paced(self, key: tuple[str, str], make: Make) -> Answer:
        """One at a time, and once a second however many ask."""
        if not self._waiting.acquire(blocking=False):
            return _BUSY
        try:
            with self._turn:
                return self._fresh(key) or self._made(key, make)
        finally:
            self._waiting.release()

    def _fresh(self, key: tuple[str, str]) -> Answer | None:
        now = time.monotonic()
        self._recent = {k: made for k, made in self._recent.items() if now - made[0] < _FRESH_S}
        return self._recent[key][1] if key in self._recent else None

    def _made(self, key: tuple[str, str], make: Make) -> Answer:
        time.sleep(self._bucket.wait_s(time.monotonic(), _BURST_S))
        began_s = time.thread_time()
        try:
            with closing(reading.snapshot(self._directory)) as db:
                answer = make(db)
        except InputError as error:
            answer = Answer(404, f"{error}\n".encode())
        except Exception as error:
            if repr(error) != self._last_fault:
                self._last_fault = repr(error)
                self._log.warning("page_failed", cause=self._last_fault)
            answer = Answer(500, b"The page cannot be made; the daemon's log says why.\n")
        cost_s = (time.thread_time() - began_s) / _SHARE_OF_THE_TIME
        self._bucket = self._bucket.spent(time.monotonic(), cost_s)
        self._recent[key] = time.monotonic(), answer
        return answer
