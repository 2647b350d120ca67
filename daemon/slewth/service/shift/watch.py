"""All that the running daemon does for the person on shift."""

import math
import os
import sqlite3
import threading
import time
from concurrent.futures import wait
from functools import partial

from slewth import __version__
from slewth.base.errors import one_line
from slewth.base.times import MINUTE_S
from slewth.service.background import in_background
from slewth.service.monitoring.alarms import Alarms
from slewth.service.settings.config import Config
from slewth.service.settings.credentials import Credentials
from slewth.service.shift import health
from slewth.service.shift.impediments import impediments
from slewth.service.shift.notifications.notifier import Notifier
from slewth.service.shift.page.site import Site
from slewth.service.shift.pulse import Pulse, Raised, write_pulse
from slewth.service.shift.server import Answer, Request, Server
from slewth.service.shift.surroundings import surroundings
from slewth.service.state.ledger import Ledger

_FAULTS_RETURN_WITHIN_S = 90.0
"""After a restart a lasting fault takes a while to be noticed again, and is not yet over."""


class Watch:
    """The main loop only hands over a pulse; the page and the notifiers do their own reading."""

    def __init__(
        self, config: Config, credentials: Credentials, ledger: Ledger, alarms: Alarms
    ) -> None:
        self._credentials, self._ledger, self._alarms = credentials, ledger, alarms
        self._directory, self._stop = config.state_directory, threading.Event()
        self._site = Site(self._directory, config.health, ledger.log)
        self._server = Server(config.health, self._answer)
        self.port = self._server.server_port
        self._notifiers = [
            Notifier(recipient, self._directory, ledger.clock, ledger.log)
            for recipient in credentials.recipients
        ]
        self._surveyed = ledger.policy, ledger.now
        self._settled_at = math.inf
        self._pulse = Pulse(
            time=ledger.now,
            clock_offset_s=0.0,
            pid=os.getpid(),
            version=__version__,
            is_ready=False,
            page=config.notifications.page_url or _address(config.health.address, self.port),
            alarms={},
            surroundings=surroundings(*self._surveyed),
        )
        self.make_rounds(config, is_ready=False)
        self._server.start()
        self._threads = [in_background(partial(each.run, self._stop)) for each in self._notifiers]

    def make_rounds(self, config: Config, is_ready: bool) -> None:
        """Called twice a second from the main loop, with the configuration in force."""
        troubles = "; ".join(filter(None, (each.trouble for each in self._notifiers)))
        self._alarms.set("notifications_failing", troubles or None)
        now, pulse = self._ledger.now, self._pulse
        policy, surveyed_at = self._surveyed
        if policy is not self._ledger.policy or now - surveyed_at > MINUTE_S:
            self._surveyed = self._ledger.policy, now
            pulse = pulse.but(surroundings=surroundings(*self._surveyed))
        alarms = {
            str(name): Raised(
                cause=one_line(self._credentials.hide(cause)),
                since=pulse.alarms[name].since if name in pulse.alarms else now,
            )
            for name, cause in dict(self._alarms.causes).items()
        }
        self._pulse = pulse.but(
            time=now,
            clock_offset_s=now - time.time(),
            is_ready=is_ready,
            alarms=alarms,
            impediments=self._impediments() if is_ready else {},
        )
        write_pulse(self._directory, self._pulse)
        if is_ready and self._settled_at == math.inf:
            patience_s = config.gcn.heartbeat_silence + _FAULTS_RETURN_WITHIN_S
            self._settled_at = now + patience_s
        for notifier in self._notifiers:
            notifier.settings, notifier.alarms = config.notifications, alarms
            notifier.is_settled = now >= self._settled_at

    def close(self) -> None:
        self._stop.set()
        self._server.shutdown()
        self._server.server_close()
        # What is cut off on its way is sent again after the restart.
        wait(self._threads, timeout=1)

    def _impediments(self) -> dict[str, str]:
        try:
            return impediments(self._ledger.boards(), self._alarms.causes)
        except sqlite3.Error:  # The main loop meets it too. The pulse must go on, for its alarm.
            return {}

    def _answer(self, request: Request) -> Answer:
        if request.target == "/health":
            return health.health(self._pulse.state, self._alarms)
        if request.target == "/metrics":
            return health.exposition(self._ledger.metrics, self._alarms)
        return self._site.answer(request, self._pulse, self._ledger.policy.mission)


def _address(host: str, port: int) -> str:
    host = {"0.0.0.0": "localhost", "::": "localhost", "": "localhost"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
