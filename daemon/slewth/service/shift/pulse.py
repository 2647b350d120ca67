"""What only the running daemon knows, left in a file for `slewth status`."""

import os
import time
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from slewth.base.models import Record

_FILE = "pulse.json"
_RESERVED_BYTES = 32 * 1024
_STUCK_AFTER_S = 30


class Raised(Record):
    cause: str
    since: float


class Span(Record):
    start: float
    end: float
    label: str = ""


class Surroundings(Record):
    """The mission's tables, cut to the days around now."""

    mission: str
    orbit: str | None
    site: str | None = None
    """One or the other."""
    sky: dict[str, tuple[Span, ...]] = {}
    """On the ground: daylight, twilight, and when the Moon is up."""
    blackouts: tuple[Span, ...] = ()
    contacts: tuple[Span, ...] | None = None
    """None where contact is continuous."""
    baseline: tuple[Span, ...] = ()


class Pulse(Record):
    time: float
    """When the main loop last turned, by the daemon's clock."""
    clock_offset_s: float
    """Of the daemon's clock from the system's: not 0 in a demo."""
    pid: int
    version: str
    is_ready: bool
    page: str
    alarms: dict[str, Raised]
    surroundings: Surroundings
    impediments: dict[str, str] = {}
    """By event id, why a plan that is due must wait."""

    @property
    def now(self) -> float:
        return time.time() + self.clock_offset_s

    @property
    def state(self) -> str:
        """Of a daemon that is alive."""
        if not _exists(self.pid):  # The pulse is its predecessor's.
            return "starting"
        if self.now - self.time > _STUCK_AFTER_S:
            return "stuck"
        return "running" if self.is_ready else "starting"


def write_pulse(directory: Path, pulse: Pulse) -> None:
    """In place and padded: that waits for no disk, and still works on a full one."""
    with suppress(OSError):
        descriptor = os.open(directory / _FILE, os.O_WRONLY | os.O_CREAT, 0o666)
        with os.fdopen(descriptor, "wb", buffering=0) as file:
            size = max(_RESERVED_BYTES, os.fstat(descriptor).st_size)
            file.write(pulse.model_dump_json().encode().ljust(size))


def read_pulse(directory: Path) -> Pulse | None:
    for _ in range(3):  # A read can meet a write.
        try:
            return Pulse.model_validate_json((directory / _FILE).read_bytes())
        except ValidationError:
            time.sleep(0.02)
        except OSError:
            break
    return None


def _exists(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True
