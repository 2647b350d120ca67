"""Alarms as news. One that is not raised just now is not always over."""

from collections.abc import Iterable, Mapping

from slewth.base.times import describe_duration, format_time
from slewth.service.monitoring.alarms import Alarm
from slewth.service.shift.notifications.news import News
from slewth.service.shift.pulse import Raised

_GCN_IS_OUT: tuple[Alarm, ...] = ("gcn_unreachable", "gcn_credentials_rejected")
_HIDDEN_BY: dict[str, tuple[Alarm, ...]] = {
    "orbit_getting_stale": ("orbit_stale",),
    "contacts_running_out": ("contacts_exhausted",),
    "gcn_partition_stalled": _GCN_IS_OUT,
    "clock_wrong": (*_GCN_IS_OUT, "heartbeat_silent"),
}
"""The daemon drops each of these for a worse alarm, or cannot judge it while that one stands."""


class AlarmNews:
    def __init__(self, inherited: Iterable[str]) -> None:
        self._inherited = set(inherited)
        """Raised before the restart, and not seen since."""

    def since(
        self, known: Mapping[str, float], raised: Mapping[str, Raised], is_settled: bool, now: float
    ) -> tuple[list[News], dict[str, float]]:
        """The news, and what is then `known`: the alarms told as raised, and since when.

        The daemon `is_settled` once it has run long enough to have met each lasting fault again.
        """
        self._inherited -= raised.keys()
        over = [
            name
            for name in sorted(known.keys() - raised.keys())
            if (is_settled or name not in self._inherited)
            and raised.keys().isdisjoint(_HIDDEN_BY.get(name, ()))
        ]
        new = {name: alarm for name, alarm in raised.items() if name not in known}
        news = [self._cleared(name, known[name], now) for name in over]
        news += [_raised(name, alarm) for name, alarm in new.items()]
        lasting = {name: since for name, since in known.items() if name not in over}
        return news, lasting | {name: alarm.since for name, alarm in new.items()}

    def _cleared(self, alarm: str, since: float, now: float) -> News:
        line = f"It lasted {describe_duration(now - since)}, from {format_time(since)}."
        if alarm in self._inherited:
            line = f"It was raised at {format_time(since)}, and has not come back since a restart."
        title = f"alarm {alarm} cleared"
        return News(kind="alarm_cleared", subjects=(alarm,), time=now, title=title, lines=(line,))


def _raised(name: str, alarm: Raised) -> News:
    title, lines = f"alarm {name}", (alarm.cause, f"Since {format_time(alarm.since)}.")
    return News(kind="alarm_raised", subjects=(name,), time=alarm.since, title=title, lines=lines)
