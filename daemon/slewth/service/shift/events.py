"""How an event stands: its state, what it has had and is due, and its story."""

import sqlite3

from slewth.base.times import format_time
from slewth.campaign.forecast.facts import Facts
from slewth.campaign.forecast.forecast import forecast_of
from slewth.campaign.state.event import Event
from slewth.campaign.state.link import Link
from slewth.planning.plan import Observation
from slewth.service.shift import history, importance, messages
from slewth.service.shift.history import Row
from slewth.service.shift.identity import identity
from slewth.service.shift.pulse import Pulse
from slewth.service.shift.waits import Waits
from slewth.service.state.store import Store

_OWN = "d.event_id IN (SELECT value FROM json_each(?))"


class Events:
    def __init__(
        self, db: sqlite3.Connection, now: float, pulse: Pulse | None, is_alive: bool
    ) -> None:
        self._db, self._now, self._store = db, now, Store(db)
        self.facts = [self._store.facts(rehearsal) for rehearsal in (False, True)]
        self._exposures = [forecast_of(facts).exposures for facts in self.facts]
        self._waits = [Waits(facts, now, pulse, is_alive) for facts in self.facts]

    def summary(self, event_id: str) -> Row:
        return self._summary(event_id, self._store.event(event_id))

    def story(self, event_id: str, latest: int = -1) -> Row:
        """The summary, with the `latest` decisions and messages, or all of them."""
        event = self._store.event(event_id)
        ids = history.ids_of(self._db, event_id, event)
        decisions = history.decisions(self._db, _OWN, ids, latest=latest)
        return self._summary(event_id, event) | {
            "heard": history.heard(self._db, decisions),
            "decisions": decisions,
            "messages": messages.of_events(self._db, ids, latest),
        }

    def ranked(self, rows: list[Row]) -> list[Row]:
        stored = filter(None, (self._store.event(row["event_id"]) for row in rows))
        ranks = importance.ranks(rows, {event.id: event for event in stored})
        return [row | {"rank": ranks.get(row["event_id"])} for row in rows]

    def unwanted(self, event_id: str) -> str | None:
        """Why exposures that are still in force for it are of no use, in a word or two."""
        event = self._store.event(event_id)
        if event is None or event.is_undecided:
            return None
        if event.wish:
            return "refused" if event.progress.state == "dismissed" else None
        standing = self._standing(event)
        return standing if standing in ("retracted", "cancelled", "merged") else "not followed"

    def _summary(self, event_id: str, event: Event | None) -> Row:
        last = self._last(
            event_id, "outcome NOT IN ('duplicate', 'unchanged', 'parked', 'accepted')"
        )
        last = last or self._last(event_id, "1")
        state = "followed" if event and event.wish else "not followed"
        row = {
            "event_id": event_id,
            "state": "held" if event and event.override == "hold" else state,
            "standing": self._standing(event) if event else "ignored",
            "is_open": bool(event and event.is_open),
            "rehearsal": bool(event and event.rehearsal),
            "triggers": [f"{each.source} {each.id}" for each in event.triggers] if event else [],
            "last_reason": last.get("reason", event.reason if event else ""),
            "last_time": last.get("time"),
        }
        facts = self.facts[row["rehearsal"] is True]
        row |= identity(event) | _aim(event)
        return row | self._progress(event_id, event, facts) | self._relations(event)

    def _last(self, event_id: str, where: str) -> Row:
        rows = history.decisions(self._db, f"d.event_id = ? AND {where}", event_id, latest=1)
        return rows[0] if rows else {}

    def _standing(self, event: Event) -> str:
        """For people: `state` has only three values, which programs rely on."""
        if event.same_as:
            return "merged"
        if not event.live_triggers:
            return "retracted"
        if event.override:
            return "held" if event.override == "hold" else "cancelled"
        if event.awaits_approval:
            return "awaits approval"
        if not event.wish and event.awaited:
            return "awaits its map"
        if not event.wish and event.counterpart_of:
            return "counterpart"
        turns = "'followed', 'operator', 'planned', 'kept', 'refused', 'set_aside', 'expired'"
        outcome = self._last(event.id, f"outcome IN ({turns})").get("decision")
        if not event.wish:
            return "expired" if outcome == "expired" else "not followed"
        if (state := event.progress.state) == "set aside":
            return state
        # The state does not tell a share of nothing from any other; the last decision does.
        is_refused = outcome == "refused" and state in ("planned", "exhausted")
        return "refused" if is_refused or state in ("dismissed", "stopped") else "followed"

    def _progress(self, event_id: str, event: Event | None, facts: Facts) -> Row:
        own = [seen for seen in self._exposures[facts.rehearsal] if seen.event_id == event_id]
        own = [seen for seen in own if not (event and event.wish) or seen.start >= event.time]
        ahead = [seen for seen in own if seen.end > self._now]
        planned = event.prospect if event else None
        prospect = planned.borne_out(facts) if planned else None
        # What an earlier release planned has no prospect, but its plan has the objective.
        plans = (m.sequence.plan for m in facts.messages if m.sequence and m.is_out and own)
        objectives = {
            part.event_id: part.objective for p in plans for part, seen in p.parts if seen
        }
        return {
            "probability_flown": prospect and prospect.flown_by(self._now),
            "probability_planned": prospect.planned if prospect else objectives.get(event_id),
            "probability_alone": prospect and prospect.alone,
            # What a cancel or a loss has taken since is not the doing of those that it gave way to.
            "gave_way_to": [*prospect.gave_way_to] if prospect and prospect == planned else [],
            "exposures_flown": len(own) - len(ahead),
            "exposures_to_come": len(ahead),
            "first_exposure": _start(own) if event and not is_cut_short(event, facts) else None,
            "next_exposure": _start(ahead),
            "waits": self._waits[facts.rehearsal].of(event, next(iter(ahead), None))
            if event
            else [],
        }

    def _relations(self, event: Event | None) -> Row:
        host = self._store.event(event.counterpart_of) if event and event.counterpart_of else None
        ours = [link for link in host.links if link.event_id == event.id] if host and event else []
        return {
            "counterparts": [_link(link.event_id, link) for link in event.links] if event else [],
            "counterpart_of": _link(host.id, ours[0]) if host and ours else None,
            "preview_id": event and event.progress.preview_id,
        }


def is_cut_short(event: Event, facts: Facts) -> bool:
    """Whether its earliest exposures may have been folded away."""
    plans = (each.sequence.plan for each in facts.messages if each.sequence and each.is_out)
    parts = (part for plan in plans for part, _ in plan.parts if part.event_id == event.id)
    first = next(parts, None)
    return bool(not event.is_open and first and first.credited)


def _start(exposures: list[Observation]) -> str | None:
    return format_time(exposures[0].start) if exposures else None


def _time(event: Event) -> float:
    """`Event.time` goes by live triggers, and would give the time of a retraction."""
    times = [trigger.time for trigger in event.triggers if trigger.time]
    return min(times) if times and not event.live_triggers else event.time


def _aim(event: Event | None) -> Row:
    wish = event.wish if event else None
    return {
        "event_time": format_time(_time(event)) if event else None,
        "rule": wish and wish.rule.name,
        "deadline": format_time(event.deadline) if event and event.deadline else None,
    }


def _link(other_id: str, link: Link) -> Row:
    """Without odds, it is asserted or has yet to be weighed."""
    figures = {"odds": link.odds, "probability": link.probability}
    return {"event_id": other_id, **figures, "is_asserted": link.is_asserted}
