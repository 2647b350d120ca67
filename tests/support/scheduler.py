"""A stand-in for ZTF's scheduler and its web interface, written from their source's behaviour."""

import json
from dataclasses import dataclass
from http.server import ThreadingHTTPServer

import httpx

from slewth.base.times import DAY_S
from tests.support.servers import Handler

TOKEN = "t0ken-of-the-telescope"
_NEEDED = {"queue_name", "queue_type", "user", "validity_window_mjd", "targets"}


def window_of(body):
    return [(mjd - 40587) * DAY_S for mjd in body["validity_window_mjd"]]


@dataclass(frozen=True)
class Made:
    start: float
    list_name: str
    target: dict


class Scheduler:
    """`mishaps` get each request's method, and may give a status or "drop" or "lose the answer"."""

    def __init__(self):
        self.lists, self.requests, self.mishaps = {}, [], []

    def handle(self, method, authorization, body):
        self.requests.append(method)
        mishap = next(filter(None, (each(method) for each in self.mishaps)), None)
        if authorization != f"Bearer {TOKEN}":
            return 401, {"status": "error", "message": f"bad token: {authorization}"}
        if isinstance(mishap, int):
            return mishap, {"status": "error", "message": "no"}
        if mishap == "drop":
            return None
        answer = self._carry_out(method, json.loads(body or "{}"))
        return None if mishap else answer

    def _carry_out(self, method, body):
        name = body.get("queue_name")
        if method == "GET":
            return 200, {"status": "success", "data": [{"queue_name": n} for n in self.lists]}
        if method == "DELETE":
            return (200, {}) if "user" in body and self.lists.pop(name, None) else (400, {})
        if not (body.keys() >= _NEEDED and name.startswith("ToO_") and body["targets"]):
            return 400, {"status": "error", "message": "malformed"}
        return (200, {}) if self.lists.setdefault(name, body) is body else (409, {})

    def transport(self):
        def respond(request):
            answer = self.handle(request.method, request.headers["Authorization"], request.read())
            if answer is None:
                raise httpx.ReadTimeout("timed out")
            return httpx.Response(answer[0], json=answer[1])

        return httpx.MockTransport(respond)

    def observe(self, move_s):
        """Goes through each open list as fast as it can. A list is not displaced by another."""
        left = {name: list(body["targets"]) for name, body in self.lists.items()}
        windows = {name: window_of(body) for name, body in self.lists.items()}
        now, made, name = 0.0, [], None
        while usable := [n for n in left if left[n] and max(now, windows[n][0]) < windows[n][1]]:
            name = name if name in usable else min(usable, key=lambda n: windows[n][0])
            target = left[name].pop(0)
            start = max(now, windows[name][0]) + move_s(made[-1].target if made else None, target)
            made.append(Made(start, name, target))
            now = start + target["exposure_time"]
        return made


class _Requests(Handler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers["Content-Length"] or 0))
        answer = self.server.scheduler.handle(self.command, self.headers["Authorization"], body)
        if answer:
            self.answer(answer[0], json.dumps(answer[1]).encode(), Location="/elsewhere")

    do_PUT = do_DELETE = do_GET


class SchedulerServer(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Requests)
        self.scheduler = Scheduler()
        self.url = f"http://127.0.0.1:{self.server_port}/api/triggers/ztf"
