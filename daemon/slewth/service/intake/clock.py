"""The host's clock, checked against the time in GCN's heartbeat."""

import math
import time
from collections import deque
from contextlib import suppress
from functools import partial

from slewth.base.errors import InputError
from slewth.base.times import Clock, describe_duration
from slewth.notices.notice import Heartbeat
from slewth.notices.parse import parse_notice
from slewth.service.monitoring.alarms import Alarms
from slewth.service.monitoring.logs import Log
from slewth.service.monitoring.metrics import Metrics

_AGREEMENT_S = 2.0
_PROOF_S = 3.0
"""Heartbeats that keep pace with the host for this long are live: a backlog would run faster."""
_FIRST_BEAT_S = 2.0
_LEAST_STEP_S = 1.0

_SINCE_BOOT: Clock = partial(
    time.clock_gettime, getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
)


class CheckedClock:
    """Tells the host's time, or GCN's while the two disagree.

    GCN's time is carried forward on a clock that is never set, so a step of the host's is
    corrected from the instant at which it happens.
    """

    def __init__(self, host: Clock, tolerance_s: float, steady: Clock = _SINCE_BOOT) -> None:
        self._host, self._tolerance_s, self._steady = host, tolerance_s, steady
        self._gcn_origin: float | None = None
        """GCN's time when the steady clock read 0."""
        self._host_origin = host() - steady()
        self._agreed_origin: float | None = None
        """The host's, when it last agreed with GCN."""
        self._beats: deque[tuple[float, float]] = deque(maxlen=256)
        """The latest that agree with each other: when each came, and the origin that it gives."""
        self._unsure_until, self._is_wrong = -math.inf, False

    def __call__(self) -> float:
        return self._host() if self.fault is None else self._host() - self.offset_s

    def doubt_s(self) -> float:
        """How much later it may be than this clock says: late heartbeats look like a fast host.

        A step that took the host away from an agreed time is the host's own fault, and no doubt.
        """
        if self.fault is None or self._gcn_origin is None:
            return 0.0
        host_s = (
            self._agreed_origin - self._gcn_origin
            if self._agreed_origin is not None
            else self.offset_s
        )
        return max(0.0, host_s)

    @property
    def offset_s(self) -> float:
        """How far the host is ahead of GCN; NaN until that is known."""
        if self._gcn_origin is None:
            return math.nan
        return self._host() - self._steady() - self._gcn_origin

    @property
    def fault(self) -> str | None:
        offset_s = self.offset_s
        self._is_wrong = abs(offset_s) > self._tolerance_s / (2 if self._is_wrong else 1)
        if not self._is_wrong:
            return None
        error = f"{describe_duration(abs(offset_s))} {'ahead of' if offset_s > 0 else 'behind'}"
        return f"the host's clock is {error} GCN's"

    @property
    def is_being_checked(self) -> bool:
        """For a few seconds after the start, during which nothing should be judged by its age."""
        return self._steady() < self._unsure_until

    def expect_heartbeat(self) -> None:
        if self._unsure_until == -math.inf:
            self._unsure_until = self._steady() + _FIRST_BEAT_S

    def hear(self, data: bytes) -> None:
        """A heartbeat that has none waiting behind it."""
        with suppress(InputError):
            if isinstance(heartbeat := parse_notice(data), Heartbeat):
                self._compare(heartbeat.issued)

    def report(self, alarms: Alarms, metrics: Metrics, log: Log) -> None:
        before, self._host_origin = self._host_origin, self._host() - self._steady()
        if abs(step_s := self._host_origin - before) > _LEAST_STEP_S:
            log.warning("clock_stepped", by_s=round(step_s, 1))
        metrics.clock_offset.set(self.offset_s)
        fault = self.fault
        alarms.set(
            "clock_wrong", fault and f"{fault}: no plans are made, and cancels are in time by both"
        )

    def _compare(self, issued: float) -> None:
        now, beats = self._steady(), self._beats
        origin, ahead_s = issued - now, self._host() - issued
        if not beats:
            is_right = abs(ahead_s) <= self._tolerance_s
            self._unsure_until = now if is_right else now + 2 * _PROOF_S
            # Delay makes a heartbeat look old, but nothing makes one come early.
            self._gcn_origin = origin if ahead_s <= self._tolerance_s else None
        if abs(ahead_s) <= self._tolerance_s:
            self._agreed_origin = self._host() - now
        beats.append((now, origin))
        while any(abs(other - origin) > _AGREEMENT_S for _, other in beats):
            beats.popleft()
        first_at, first_origin = beats[0]
        if min(now - first_at, issued - first_at - first_origin) >= _PROOF_S:
            self._gcn_origin = max(other for _, other in beats)  # The least delayed.
            self._unsure_until = now
