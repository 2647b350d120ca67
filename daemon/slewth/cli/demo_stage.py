"""A real daemon on an embedded broker, for the demo to talk to."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from slewth.base.errors import InputError
from slewth.notices import made_up
from slewth.notices.topics import HEARTBEAT_TOPIC
from slewth.service.embedded_broker import EmbeddedBroker
from slewth.service.settings.credentials import VARIABLES
from slewth.service.shift.pulse import read_pulse
from slewth.uplink.forms import PICTURE_FILE

MERGERS, BURSTS, _QUEUE = "igwn.gwalert", "gcn.notices.swift.bat.guano", "slewth.commands"
_PATIENCE_S = 300
_CONFIG = """state_directory = "."
mission = "mission.toml"
gcn = {{ brokers = "{address}", security = "plaintext", topics = ["{topics[0]}", "{topics[1]}"] }}
queue = {{ brokers = "{address}" }}
planning = {{ time_limit = "4s", min_gain = 0.002 }}
downloads = {{ hosts = [] }}
health = {{ port = 0 }}
"""


class Stage:
    def __init__(
        self, broker: EmbeddedBroker, daemon: "subprocess.Popen[bytes]", state: Path
    ) -> None:
        self.broker, self._daemon, self._state = broker, daemon, state
        self.config = state / "config.toml"

    def next_message(self) -> bytes:
        return next(body for _ in self._waiting() if (body := self.broker.read(_QUEUE, 0.2)))

    def products_of(self, plan_id: str) -> Path:
        products = self._state / "products" / plan_id
        for _ in self._waiting():
            time.sleep(0.2)
            if (products / PICTURE_FILE).exists():
                break
        time.sleep(0.2)  # Lets the daemon's last line come out first.
        return products

    @property
    def page(self) -> str | None:
        pulse = read_pulse(self._state)
        return pulse.page if pulse else None

    def stay(self) -> None:
        """Until the daemon stops, as Ctrl-C makes it."""
        while self._daemon.poll() is None:
            self._beat()
            time.sleep(1)

    def _waiting(self) -> Iterator[None]:
        give_up_at = time.monotonic() + _PATIENCE_S
        while self._daemon.poll() is None and time.monotonic() < give_up_at:
            self._beat()
            yield
        raise InputError("the demo's daemon did not answer; its log above should say why")

    def _beat(self) -> None:
        self.broker.send(HEARTBEAT_TOPIC, made_up.heartbeat(time.time()))


@contextmanager
def staged(mission: str) -> Iterator[Stage]:
    """`mission` is the text of its file."""
    topics = (MERGERS, BURSTS, HEARTBEAT_TOPIC, _QUEUE)
    with EmbeddedBroker(topics) as broker, tempfile.TemporaryDirectory(prefix="slewth") as state:
        config = Path(state, "config.toml")
        config.write_text(_CONFIG.format(address=broker.address, topics=topics))
        Path(state, "mission.toml").write_text(mission)
        command = ["run", "--config", str(config), "--log-format", "text"]
        # Made-up alerts must not reach the people whom a real daemon notifies.
        withheld = (*VARIABLES, "CREDENTIALS_DIRECTORY")
        environment = {key: value for key, value in os.environ.items() if key not in withheld}
        with subprocess.Popen(
            [sys.executable, "-P", "-m", "slewth", *command], env=environment
        ) as daemon:
            try:
                yield Stage(broker, daemon, Path(state))
            finally:
                daemon.terminate()
