"""The demo: a merger, its update, a burst and a retraction, through a real daemon."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from slewth.base.errors import InputError
from slewth.base.times import HOUR_S, to_datetime
from slewth.base.vectors import ra_dec_deg, separation_deg, unit_vector
from slewth.cli.plan_output import summary
from slewth.notices import made_up
from slewth.notices.topics import HEARTBEAT_TOPIC
from slewth.planning.plan import Plan
from slewth.service.embedded_broker import EmbeddedBroker
from slewth.sky.frames import ICRS_TO_GALACTIC
from slewth.sky.grid import fibonacci_grid
from slewth.sky.made_up import arc, made_up_fits
from slewth.spacecraft.ephemeris import track_over
from slewth.spacecraft.mission import load_mission
from slewth.uplink.forms import PICTURE_FILE

_MERGERS, _BURSTS, _QUEUE = "igwn.gwalert", "gcn.notices.swift.bat.guano", "slewth.commands"
_PATIENCE_S = 300
_CONFIG = """state_directory = "."
gcn = {{ brokers = "{address}", security = "plaintext", topics = ["{topics[0]}", "{topics[1]}"] }}
queue = {{ brokers = "{address}" }}
planning = {{ time_limit = "4s" }}
downloads = {{ hosts = [] }}
health = {{ port = 0 }}
"""


def tell(output: Path) -> None:
    output.mkdir(parents=True, exist_ok=True)
    now = time.time()
    ra_deg, dec_deg = _open_sky(now)
    merger, merged_at = f"S{to_datetime(now):%y%m%d}demo", now - 60
    first_map = made_up_fits(arc(ra_deg, dec_deg, 60, 2.2), distance_mpc=120)
    better_map = made_up_fits(arc(ra_deg + 4, dec_deg + 1, 32, 1.3), distance_mpc=110)
    acts = (
        ("A neutron star merger is announced", _MERGERS, 1,
         made_up.merger_alert(merger, "PRELIMINARY", merged_at, now, first_map)),
        ("A better sky map replaces the plan", _MERGERS, 1,
         made_up.merger_alert(merger, "UPDATE", merged_at, now + 1, better_map)),
        ("A gamma-ray burst, of lower priority, gets the time that is left", _BURSTS, 1,
         made_up.burst_alert("demo-burst", now, (ra_deg + 15) % 360, dec_deg - 12, 0.05)),
        ("The merger is retracted, and the burst moves up", _MERGERS, 2,
         made_up.merger_retraction(merger, now + 2)),
    )  # fmt: skip
    print(
        "Starting a broker and the daemon. The first time, the planner compiles for half a minute."
    )
    print("The lines with time stamps are the daemon's log.", flush=True)
    with _stage() as stage, (output / "messages.jsonl").open("wb") as record:
        for number, (title, topic, replies, notice) in enumerate(acts, start=1):
            print(f"\n=== {number}. {title} ===", flush=True)
            stage.broker.send(topic, notice)
            for _ in range(replies):
                body = stage.next_message()
                record.write(body + b"\n")
                stage.show(json.loads(body), output)
    print(f"\nThe messages, and each plan's sequences and picture, are in {output}")


class _Stage:
    def __init__(
        self, broker: EmbeddedBroker, daemon: "subprocess.Popen[bytes]", state: Path
    ) -> None:
        self.broker, self._daemon, self._state = broker, daemon, state

    def next_message(self) -> bytes:
        return next(body for _ in self._waiting() if (body := self.broker.read(_QUEUE, 0.2)))

    def show(self, message: dict, output: Path) -> None:
        replaced = ", ".join(message["supersedes"]) or "nothing"
        text = f"effective from {message['effective_from']}, superseding {replaced}"
        if message["type"] == "cancel":
            print(
                f"\nOn the queue: a cancel, {text}\n  reason     {message['reason']}\n", flush=True
            )
            return
        plan, steps = Plan.model_validate(message["plan"]), message["sequence"]["steps"]
        products = self._state / "products" / plan.plan_id
        for _ in self._waiting():
            time.sleep(0.2)
            if (products / PICTURE_FILE).exists():
                break
        time.sleep(0.2)  # Lets the daemon's last line come out first.
        shutil.copytree(products, output / plan.plan_id, dirs_exist_ok=True)
        opening = ", ".join(f"{step['time']['tag'][9:17]} {step['stem']}" for step in steps[:4])
        print(f"\nOn the queue: the plan {plan.plan_id}, {text}\n{summary(plan)}")
        print(f"  commands   {len(steps)}: {opening}, ...")
        print(f"  picture    {output / plan.plan_id / PICTURE_FILE}", flush=True)

    def _waiting(self) -> Iterator[None]:
        give_up_at = time.monotonic() + _PATIENCE_S
        while self._daemon.poll() is None and time.monotonic() < give_up_at:
            self.broker.send(HEARTBEAT_TOPIC, made_up.heartbeat(time.time()))
            yield
        raise InputError("the demo's daemon did not answer; its log above should say why")


@contextmanager
def _stage() -> Iterator[_Stage]:
    topics = (_MERGERS, _BURSTS, HEARTBEAT_TOPIC, _QUEUE)
    with EmbeddedBroker(topics) as broker, tempfile.TemporaryDirectory(prefix="slewth") as state:
        config = Path(state, "config.toml")
        config.write_text(_CONFIG.format(address=broker.address, topics=topics))
        command = ["run", "--config", str(config), "--log-format", "text"]
        with subprocess.Popen([sys.executable, "-P", "-m", "slewth", *command]) as daemon:
            try:
                yield _Stage(broker, daemon, Path(state))
            finally:
                daemon.terminate()


def _open_sky(now: float) -> tuple[float, float]:
    """A place out of the Galaxy's dust, and far from the Sun, the Moon and the Earth today."""
    track, grid = (
        track_over(load_mission("uvex").orbit, now, now + 12 * HOUR_S),
        fibonacci_grid(500),
    )
    places = unit_vector(grid.ra_deg, grid.dec_deg)
    places = places[(np.abs(places @ ICRS_TO_GALACTIC[2]) > 0.7) & (np.abs(grid.dec_deg) < 55)]
    room_deg = [
        separation_deg(places[:, None], body).min(axis=1) - margin_deg
        for body, margin_deg in ((track.sun, 20), (track.moon, 0), (track.nadir, 5))
    ]
    ra_deg, dec_deg = ra_dec_deg(places[np.min(room_deg, axis=0).argmax()])
    return float(ra_deg), float(dec_deg)
