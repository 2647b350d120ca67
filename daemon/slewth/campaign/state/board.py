"""One spacecraft's facts with the events that compete for it, at one moment."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from slewth.base.times import DAY_S, to_ms
from slewth.campaign.forecast.facts import Facts, Sent
from slewth.campaign.forecast.forecast import Forecast, forecast_of
from slewth.campaign.settings.policy import Policy
from slewth.campaign.state.changes import Decision, Outcome
from slewth.campaign.state.event import Event
from slewth.campaign.state.progress import Progress, State
from slewth.planning.plan import Handover

MAX_REJECTIONS = 3


class Takeover(NamedTuple):
    cut: float
    """From here on, what is in force is void."""
    handover: Handover


@dataclass(frozen=True)
class Board:
    facts: Facts
    events: dict[str, Event]
    """Those that are open or in the messages. After a loss of state, some may be missing."""
    policy: Policy
    now: float
    latest: float
    """The latest that it may be, where clocks disagree. Messages must be in time by this."""
    next_serial: int

    def but(self, facts: Facts) -> "Board":
        return replace(self, facts=facts)

    @cached_property
    def forecast(self) -> Forecast:
        return forecast_of(self.facts)

    @cached_property
    def cautious_forecast(self) -> Forecast:
        """A new message must suit this: the answers that are awaited may go either way."""
        return forecast_of(self.facts, frozenset(each.id for each in self.awaited))

    @cached_property
    def awaited(self) -> list[Sent]:
        return [each for each in self.facts.messages if self.now < self.answer_due(each) < math.inf]

    def answer_due(self, message: Sent) -> float:
        within_s = None if self.facts.rehearsal else self.policy.accept_within_s
        is_expected = message.is_out and not message.verdict
        if is_expected and within_s and message.uplink:
            return round(message.uplink.start + within_s, 3)
        return math.inf

    def first_changeable(self, after_s: float = 0.0) -> float:
        """The earliest that a message written `after_s` from now can take effect.

        Infinite if there is no contact left for it.
        """
        on_queue = self.latest + after_s + self.policy.planning.delivery_allowance
        time = self.policy.effective_from(on_queue)
        return time if time == math.inf else self._on_a_tick(time)

    def takeover(self, time: float, not_before: float = -math.inf) -> Takeover:
        """How a new sequence replaces all from `time` on. What is under way runs to its end."""
        forecast = self.cautious_forecast
        opening = self._first_opening(max(forecast.free_at(time), not_before))
        # As late as makes no difference, so that the attitude is held until the opening.
        cut = min((opening, *(command.time for command in forecast.commands_from(time)[:1])))
        return Takeover(cut, self.handover(cut, opening))

    def handover(self, cut: float, time: float) -> Handover:
        time = self._first_opening(time)
        attitude = self.cautious_forecast.attitude_after_cut(cut, time, self.policy.baseline)
        return Handover(time=time, attitude=attitude)

    def is_wanted(self, event_id: str) -> bool:
        """After a loss of state, an event is left alone until it is known and judged again."""
        event = self.events.get(event_id)
        if event is None or event.is_undecided:
            return True
        return bool(event.wish) and event.progress.state != "dismissed"

    def is_due(self, event: Event) -> bool:
        """Whether it is to be planned from the first moment that can be changed."""
        progress, facts = event.progress, self.facts
        is_cut = progress.state == "planned" and progress.cuts != facts.cuts
        is_reviewed = self.now >= (progress.review_at or math.inf)
        is_open = progress.state in ("wanted", "suspect")
        return is_open or progress.surprises != facts.surprises or is_cut or is_reviewed

    def moved(self, event: Event, state: State, **details: Any) -> Event:
        """The event in a new planning state, which holds for the facts as they are."""
        counts = {"surprises": self.facts.surprises, "cuts": self.facts.cuts}
        keys = counts | event.progress.model_dump(include={"longest_s", "most_commands"}) | details
        return event.but(progress=Progress(state=state, **keys))

    @property
    def news_at(self) -> float:
        """When an event last changed."""
        return max((event.changed_at for event in self.events.values()), default=0.0)

    @property
    def rejections(self) -> int:
        """Tries in a row, since the last news."""
        rejections = self.facts.rejections
        return rejections.count if self.news_at <= rejections.heard_at else 0

    def decision(self, event_id: str, outcome: Outcome, reason: str, **details: object) -> Decision:
        event = self.events.get(event_id)
        return Decision(outcome, reason, event_id, event.last_notice_id if event else None, details)

    def with_tables(self, facts: Facts) -> Facts:
        """With the policy's tables, as far as they bear on the messages."""
        plans = [each.sequence for each in facts.messages if each.sequence]
        start = min((self.now, *(each.plan.opening.time for each in plans))) - DAY_S
        end = max((self.now, *(each.matters_until for each in plans))) + DAY_S
        return facts.but(tables=facts.tables.updated(self.policy, self.now, start, end))

    def _first_opening(self, time: float) -> float:
        """The first tick at which the planner would surely put a command."""
        mission, far = self.policy.mission, time + DAY_S
        margin_s = 2 * mission.commands.time_resolution
        spans = [(b.start, b.end) for b in (*self.policy.blackouts, *self.facts.standing_losses)]
        # The planner widens a gap to its samples. The table's end is for it to judge.
        for start, end in (gap for gap in mission.gaps(time - DAY_S, far) if gap[1] < far):
            spans.append((start - mission.sampling_step_s, end + mission.sampling_step_s))
        time = self._on_a_tick(time)
        for start, end in sorted(spans):
            if start - 2 * margin_s - mission.slew.band_change < time < end + margin_s:
                time = self._on_a_tick(end + margin_s)
        return time

    def _on_a_tick(self, time: float) -> float:
        tick_ms = self.policy.mission.commands.tick_ms
        return -(-to_ms(time) // tick_ms) * tick_ms / 1000
