"""One Apprise URL, and what became of a notification to it.

Apprise calls a URL failed if any of its addresses failed, or if the answer came late. Trying it
all again would repeat the notification to those who have it.
"""

import logging
import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from slewth.base.files import digest
from slewth.service.settings.recipients import Recipient

_ANSWER_PATIENCE_S = 30.0
"""Apprise's own 4 s is less than many a service takes."""
_SHARE_OF_LIMIT = 0.75
"""The rest is for the escapes and tags that Apprise adds."""
_MAY_HAVE_ARRIVED = re.compile(
    r"Read timed out|unexpectedly closed: .*timed out|SMTP recipient .* was refused"
)


@dataclass(frozen=True)
class Receipt:
    fault: str | None
    reached: frozenset[str]
    """Digests of the addresses that have it, or of whatever parts the service goes by."""
    is_doubtful: bool
    """Others may have it too: no answer came, or a mail was refused for only some of its copies."""

    @property
    def is_in_vain(self) -> bool:
        return self.fault is not None and not self.reached and not self.is_doubtful


class Channel:
    def __init__(self, recipient: Recipient) -> None:
        self._service = recipient.service()
        self._plugin = plugin = self._service[0]
        if not re.search(r"[?&;]rto=", recipient.url, re.IGNORECASE):
            plugin.socket_read_timeout = _ANSWER_PATIENCE_S
        if plugin.overflow_mode == "upstream":  # That would leave it to the service to refuse.
            plugin.overflow_mode = type(plugin.overflow_mode).TRUNCATE
        # Only its debug lines tell a late answer from none. They hold secrets, so go nowhere else.
        logger = logging.getLogger("apprise")
        logger.setLevel(logging.DEBUG)
        logger.propagate = False

    @property
    def room(self) -> float:
        """The characters that title and body may have between them."""
        is_split = self._plugin.overflow_mode == "split"
        return math.inf if is_split else _SHARE_OF_LIMIT * self._plugin.body_maxlen

    def send(
        self,
        title: str,
        body: str,
        severity: str,
        picture: Path | None = None,
        sparing: frozenset[str] = frozenset(),
    ) -> Receipt:
        """`sparing` is what an earlier receipt has as reached."""
        asked, marked = Counter[str](), Counter[str]()

        def is_delivered(key: object, per_message: bool = False) -> bool:
            asked[_name(key)] += 1
            return _name(key) in sparing or bool(per_message and marked[_name(key)])

        def mark_delivered(key: object, per_message: bool = False) -> None:
            marked[_name(key)] += 1

        # Plugins keep track of their addresses through these two, but only within one call.
        self._plugin.is_delivered, self._plugin.mark_delivered = is_delivered, mark_delivered
        self._plugin.retry = 0
        with self._service.notify(
            body,
            title,
            severity,
            body_format="text",
            attach=picture and str(picture),
            log_level=logging.DEBUG,
        ) as result:
            if result:
                return Receipt(None, frozenset(marked), is_doubtful=False)
            logs = list(result.logs())
        pieces = next(iter(asked.values()), 1)  # The first question is asked once of each piece.
        causes = (each.message for each in logs if each.level not in ("DEBUG", "INFO"))
        return Receipt(
            " ".join(dict.fromkeys(causes)) or "Apprise gives no cause",
            frozenset(name for name, count in marked.items() if count >= pieces),
            any(_MAY_HAVE_ARRIVED.search(each.message) for each in logs),
        )


def _name(key: object) -> str:
    """An address can be a token, and so must not be stored."""
    return digest(ascii(key).encode())[:16]
