"""Moves the outbox to the queue, one message at a time, without blocking the main loop."""

import time
from concurrent.futures import Future
from functools import partial

from slewth.service.background import in_background
from slewth.service.delivery import outbox
from slewth.service.delivery.contract import Destination, Refused, TooLarge
from slewth.service.monitoring.alarms import Alarms
from slewth.service.state.ledger import Ledger
from slewth.service.state.messages import Outgoing
from slewth.service.state.record import SentRecord

_PROBE_EVERY_S = 2.0


class Publisher:
    """Sends only just after a good probe, since a failed send leaves doubt about what arrived."""

    def __init__(
        self, ledger: Ledger, destination: Destination, record: SentRecord, alarms: Alarms
    ) -> None:
        self._record = record
        self._ledger, self._destination, self._alarms = ledger, destination, alarms
        self._probe: Future[None] | None = None
        self._sending: tuple[Outgoing, Future[str]] | None = None
        self._probed_at = self._failed_at = -_PROBE_EVERY_S
        self._send_failure: str | None = None
        self.is_reachable = True

    @property
    def is_sending(self) -> bool:
        return self._sending is not None

    def has_result(self) -> bool:
        future = self._sending[1] if self._sending else self._probe
        return bool(future and future.done())

    def collect(self) -> None:
        """Record how a send ended."""
        if self._sending and self._sending[1].done():
            message, future = self._sending
            error = future.exception()
            if error is None:
                outbox.sent(self._ledger, message, future.result())
            elif isinstance(error, Refused) and self._is_remedied(message, error):
                error = None
            else:
                self._failed_at = time.monotonic()
            self._sending, self._send_failure = None, error and str(error)  # type: ignore[assignment]
            self._alarms.set("queue_unreachable", self._send_failure)

    def pursue(self, may_send: bool) -> None:
        if self._sending or (self._probe and not self._probe.done()):
            return
        waiting, now = outbox.waiting(self._ledger), time.monotonic()
        self._ledger.metrics.outbox_depth.set(len(waiting))
        if self._probe:
            error, self._probe, self._probed_at = self._probe.exception(), None, now
            self.is_reachable = error is None
            self._failed_at = now if error else self._failed_at
            self._send_failure = self._send_failure if waiting else None
            self._alarms.set("queue_unreachable", str(error) if error else self._send_failure)
            if waiting and self.is_reachable and may_send:
                outbox.about_to_send(self._ledger, waiting[0])
                self._sending = (
                    waiting[0],
                    in_background(partial(self._send, waiting[0])),
                )
        elif now - (self._failed_at if waiting else self._probed_at) >= _PROBE_EVERY_S:
            self._probe = in_background(self._destination.probe)

    def _is_remedied(self, message: Outgoing, refusal: Refused) -> bool:
        if not outbox.refused(self._ledger, message):
            return False
        self._record.remove(message)
        return isinstance(refusal, TooLarge) and outbox.too_large(
            self._ledger, message, str(refusal)
        )

    def _send(self, message: Outgoing) -> str:
        try:
            self._record.add(message)
        except OSError as error:  # No reason to hold back a cancel.
            self._record.unseal()
            self._ledger.log.warning("record_failed", cause=str(error))
        destination = self._destination.send(message)
        self._record.mark_sent(message)
        return destination
