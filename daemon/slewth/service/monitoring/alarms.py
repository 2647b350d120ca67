"""Faults that last. Each is logged when it begins and when it ends, not in between."""

import time
from typing import Literal, get_args

from slewth.service.monitoring.logs import Log

Alarm = Literal[
    "gcn_unreachable", "gcn_credentials_rejected", "heartbeat_silent", "queue_unreachable",
    "storage_failing", "worker_down", "orbit_getting_stale", "orbit_stale", "orbit_file_bad",
    "blackout_file_bad", "reload_failed", "notifications_failing",
    "clock_wrong", "gcn_partition_stalled", "state_lost", "database_damaged",
    "contact_file_bad", "baseline_file_bad", "contacts_running_out", "contacts_exhausted",
    "reports_unreachable", "not_accepted", "messages_rejected", "sequence_left_open",
    "unsafe_commands", "still_flying", "message_stopped", "too_many_messages", "loss_implausible",
    "report_unusable",
]  # fmt: skip
ALARMS: tuple[Alarm, ...] = get_args(Alarm)


class Alarms:
    def __init__(self, log: Log) -> None:
        self._log = log
        self._since: dict[Alarm, float] = {}
        self.causes: dict[Alarm, str] = {}

    def set(self, alarm: Alarm, cause: str | None) -> None:
        """Raise the alarm, or clear it if there is no cause."""
        if cause is not None:
            if alarm not in self.causes:
                self._since[alarm] = time.monotonic()
                self._log.error("alarm_raised", alarm=alarm, cause=cause)
            self.causes[alarm] = cause
        elif self.causes.pop(alarm, None) is not None:
            lasted_s = round(time.monotonic() - self._since[alarm], 1)
            self._log.info("alarm_cleared", alarm=alarm, lasted_s=lasted_s)
