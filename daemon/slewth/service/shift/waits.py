"""What stands between an open event and its next exposure."""

from collections.abc import Iterator
from dataclasses import dataclass

from slewth.base.times import format_time
from slewth.campaign.forecast.facts import Facts
from slewth.campaign.forecast.forecast import forecast_of
from slewth.campaign.state.event import Event
from slewth.planning.plan import Observation
from slewth.service.shift.history import Row
from slewth.service.shift.pulse import Pulse


@dataclass(frozen=True)
class Waits:
    facts: Facts
    now: float
    pulse: Pulse | None
    is_alive: bool

    def of(self, event: Event, upcoming: Observation | None) -> list[Row]:
        """`upcoming` is its first exposure that counts and is not over."""
        if not event.is_open:
            return []
        return [
            *self._for_a_plan(event),
            *self._for_a_message(event, upcoming),
            *self._for_a_loss(event, upcoming),
        ]

    def _for_a_plan(self, event: Event) -> Iterator[Row]:
        progress = event.progress
        cause = self.pulse.impediments.get(event.id) if self.pulse and self.is_alive else None
        if event.override == "hold":
            yield _wait("hold", "it is held, and gets no new plan")
        if event.awaits_approval:
            yield _wait("approval", "nothing is sent before `slewth approve`")
        if not event.wish:
            if event.awaited:
                yield _wait("map", f"the {event.awaited[0].label} has yet to be read")
        elif event.override == "hold" or event.awaits_approval:
            return
        elif cause:
            yield _wait("planning", f"no plan is made, since {cause}")
        elif progress.state == "stopped":
            yield _wait(
                "planning", f"its plan cannot be sent: {progress.reason}", progress.review_at
            )
        elif progress.review_at and progress.review_at > self.now:
            yield _wait("turn", "weightier events go first", progress.review_at)
        elif progress.state in ("wanted", "suspect") and not self.is_alive:
            yield _wait("planning", "no plan is made, since the daemon is not running")

    def _for_a_message(self, event: Event, upcoming: Observation | None) -> Iterator[Row]:
        waiting = self.facts.waiting
        unsent = waiting.sequence.exposures if waiting and waiting.sequence else ()
        if any(seen.event_id == event.id for seen in unsent):
            yield _wait("queue", "its plan has yet to reach the queue")
        if upcoming and self.pulse and self.pulse.surroundings.contacts is not None:
            plan_ids = {
                c.plan_id for c in forecast_of(self.facts).caveats if c.activity is upcoming
            }
            for each in self.facts.messages:
                if each.plan_id in plan_ids and each.uplink and each.uplink.start > self.now:
                    yield _wait("pass", "its plan needs a pass to go up", each.uplink.start)

    def _for_a_loss(self, event: Event, upcoming: Observation | None) -> Iterator[Row]:
        until = upcoming.start if upcoming else event.progress.resume_at or self.now
        for loss in self.facts.standing_losses if until > self.now else ():
            if loss.start < until and loss.end > self.now:
                yield _wait("loss", f"operations report lost time, {loss.id}", loss.end)


def _wait(kind: str, reason: str, until: float | None = None) -> Row:
    return {"kind": kind, "reason": reason, "until": until and format_time(until)}
