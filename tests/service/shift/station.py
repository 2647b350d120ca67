"""A desk with its state on disk and a watch beside it: the daemon, less brokers and workers."""

import json
import math
import socketserver
import threading
from contextlib import ExitStack
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import matplotlib.image
from typer.testing import CliRunner

from slewth.cli.app import app
from slewth.service.monitoring.alarms import Alarms
from slewth.service.settings.credentials import Credentials
from slewth.service.settings.recipients import parse_recipients
from slewth.service.shift.watch import Watch
from slewth.service.state import database
from slewth.service.state.store import Store
from slewth.service.work.run import Result
from slewth.service.work.tasks import ProductsTask
from slewth.uplink.forms import PICTURE_FILE, write_forms
from tests.support.acting import Desk, perform

HOSTILE = (
    "<script>alert(1)</script> <!channel> @everyone <@U1> **b** _i_ `c` [l](http://e.example) &lt;"
)


def perform_without_drawing(task, time_limit_s):
    if not isinstance(task, ProductsTask):
        return perform(task, time_limit_s)
    write_forms(task.plan, task.directory)
    if task.source:  # As in the daemon, a parking plan has no picture.
        matplotlib.image.imsave(task.directory / PICTURE_FILE, [[0, 1], [1, 0]])
    return Result(task.directory)


class Station(Desk):
    perform = staticmethod(perform_without_drawing)
    alarms = None
    """The watch's own once it is started, in place of the desk's."""

    def __init__(self, directory, **keys):
        self.directory, self.config_file = directory / "state", directory / "config.toml"
        super().__init__(
            state_directory=self.directory, health={"port": 0} | keys.pop("health", {}), **keys
        )
        self.config_file.write_text('state_directory = "state"\n')
        self.directory.mkdir(exist_ok=True)
        self.connection = database.connect(self.directory)
        self.connection.execute("PRAGMA synchronous = OFF")
        self.ledger.store, self._products = Store(self.connection), self.directory / "products"
        self._running = ExitStack()

    def settle(self, _=None):
        super().settle(self.perform)

    def start(self, urls="", port=None):
        config = self._config.but(health=self._config.health.but(port=port or 0))
        self._running.enter_context(database.claim(self.directory))
        self.alarms = Alarms(self.ledger.log)
        credentials = Credentials("", "", "queue-secret", parse_recipients(urls))
        self.watch = Watch(config, credentials, self.ledger, self.alarms)
        self._running.callback(self.watch.close)
        self.url = f"http://127.0.0.1:{self.watch.port}"
        self.make_rounds()
        return self

    def make_rounds(self):
        self.watch.make_rounds(self._config, is_ready=True)

    def stop(self):
        self._running.close()

    def get(self, path, **headers):
        return httpx.get(self.url + path, headers=headers, trust_env=False, verify=False)

    def run(self, *arguments):
        result = CliRunner().invoke(
            app, [*arguments, "--config", str(self.config_file)], catch_exceptions=False
        )
        return result.stdout

    def status(self, *arguments):
        return json.loads(self.run("status", "--json", *arguments))


class _Loopback:
    """Keeps what it is sent in `received`."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), self.Handler)
        self.received, self.address = [], f"127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Webhook(_Loopback, ThreadingHTTPServer):
    code = 200
    refuses_pictures = False
    longest = math.inf
    is_mute = False
    """It takes what it is sent, and does not answer."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            payload = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            is_refused = self.server.refuses_pictures and payload["attachments"]
            is_long = (
                len(payload.get("content") or payload.get("message", "")) > self.server.longest
            )
            code = 413 if is_refused or is_long else self.server.code
            if code == 200:
                self.server.received.append(payload)
            if self.server.is_mute:
                self.rfile.read()
                return
            self.send_response(code)
            self.end_headers()
            self.wfile.write(b"ok")

        def log_message(self, *_):
            pass

    @property
    def url(self):
        return f"json://{self.address}/a-very-secret-token"

    @property
    def titles(self):
        return [payload["title"] for payload in self.received]


class MailServer(_Loopback, socketserver.ThreadingTCPServer):
    refuses = b"nobody@"

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"220 loopback\r\n")
            for line in self.rfile:
                if line.upper().startswith(b"RCPT") and self.server.refuses in line:
                    self.wfile.write(b"550 no such user\r\n")
                    continue
                if line.upper().startswith(b"DATA"):
                    self.wfile.write(b"354 go on\r\n")
                    data = b"".join(iter(self.rfile.readline, b".\r\n"))
                    self.server.received.append(message_from_bytes(data, policy=policy.default))
                self.wfile.write(b"221 bye\r\n" if line.upper()[:4] == b"QUIT" else b"250 ok\r\n")
