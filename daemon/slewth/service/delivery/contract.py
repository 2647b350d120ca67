"""What every kind of queue does, and how it fails."""

from typing import Protocol

from slewth.service.delivery.reading_back import ReadBack
from slewth.service.state.messages import Outgoing


class Refused(OSError):
    """The queue has surely not taken the message. After any other failure, it may have."""


class TooLarge(Refused):
    pass


class Destination(Protocol):
    """The calls block for a few seconds at most, and raise OSError."""

    def probe(self) -> None: ...

    def send(self, message: Outgoing) -> str:
        """Returns where the message went."""

    def read_back(self, known_ids: set[str], last_serial: int) -> ReadBack:
        """Raises nothing: what cannot be read is a gap."""
