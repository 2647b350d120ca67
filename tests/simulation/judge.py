"""The invariants, held against what the spacecraft on paper flew. See docs/commanding.md."""

import math
from collections import Counter

from slewth.base.times import HOUR_S, parse_time
from slewth.base.vectors import unit_vector
from slewth.spacecraft.attitude import Attitude, rotation
from tests.simulation.setup import MAX_AGE_S
from tests.simulation.sky import hidden_spans
from tests.simulation.world import ALARMED_TICK_S
from tests.support.consumer import CUT, left_in_force
from tests.support.flyable import exposures_in_force
from tests.support.scheduler import window_of

_REACTION_S = 60.0
"""To hear of a thing, and have a message on the queue."""
_LONGEST_BACKOFF_S = 900.0
_SPOILERS = ("loss", "blackout added", "baseline changed", "orbit changed", "pass dropped")
"""The facts that can make unsafe what was safe when it was sent."""
_OWN_FAULTS = ("message_stopped", "too_many_messages", "storage_failing", "report_unusable")


class Judge:
    def __init__(self, world):
        self.world, self.centre, self.setup = world, world.centre, world.setup
        self.messages, self.flight = self.centre.on_board()[0], self.centre.flight()
        self.rejected = [each for each in self.centre.received.values() if each.is_rejected]
        self.obstructions = [*world.obstructions, *map(self._after_rejection, self.rejected)]
        self.owners = {
            (message["plan"]["plan_id"], parse_time(seen["start"])): seen["event_id"]
            for message in self.messages
            for seen in message.get("plan", {}).get("observations", ())
        }
        self.excused = 0

    def breaches(self):
        for invariant in (self.safe, self.true, self.alive, self.quiet, self.announced):
            for time, words in invariant():
                yield f"{invariant.__name__}: {self.world.clock(time)} {words}"

    def safe(self):
        for time, words in self.flight.timed_faults:
            is_excused = "has no end" not in words and self._spoiler_of(time)
            self.excused += bool(is_excused)
            if not is_excused:
                yield time, words
        for seen in (*self.flight.exposures, *self.flight.wasted):
            subject = self.world.subjects[self.owners[seen.plan_id, seen.start]]
            for since, until in subject.unwanted:
                if self.reach(since) < seen.start < until:
                    yield seen.start, f"{subject.name} is exposed, and is not wanted"
        if self.flight.needs_an_end:
            yield from self._ended_whichever_is_last()
        if not self._is_anything_unknowable(math.inf):
            yield from self._allotments_are_kept()
        if self.setup.takes_lists:
            yield from self._lists_are_what_is_in_force()

    def true(self):
        gave_data = {(seen.plan_id, seen.start) for seen in self.flight.exposures}
        for look in filter(self._are_facts_in, self.world.looks):
            shown = {
                (row["plan_id"], parse_time(row["start"])): row
                for row in look.status["timeline"]["activities"]
                if row["kind"] == "exposure" and parse_time(row["end"]) < look.time
            }
            for key, row in shown.items():
                if not row["caveat"] and key not in gave_data:
                    yield key[1], f"an exposure is credited at {self.world.clock(look.time)}"
            if not self._is_anything_unknowable(look.time):
                for seen in self.flight.exposures:
                    row = shown.get((seen.plan_id, seen.start), {"caveat": "it is not shown"})
                    is_recent = look.time - HOUR_S * 1.5 < seen.end < look.time
                    if is_recent and row["caveat"] and not self._is_unvouched_for(seen):
                        yield seen.start, f"an exposure gave data, but {row['caveat']}"

    def alive(self):
        for look in filter(self._is_calm, self.world.looks):
            rows = {row["event_id"]: row for row in look.status["events"]}
            for subject, time, changed_at in look.wanted:
                if self._can_be_observed(subject, time, max(changed_at, look.time)):
                    row = rows.get(subject.name)
                    if row and "too old" in row["last_reason"] and self._is_heard_late(subject):
                        continue
                    if row is None or not row["is_open"]:
                        yield look.time, f"{subject.name} is wanted, and is not open"
                    elif not self._is_served(subject, time, row, look):
                        yield look.time, f"{subject.name} is not planned: {row['last_reason']}"
        yield from self._counterparts_are_seen_soon()

    def quiet(self):
        """Endless messages stop the day itself. Here, no cancel comes without a cause."""
        sent_at = {}
        for received in self.centre.received.values():
            message, plan = received.message, received.message.get("plan")
            if "yet to be read" in ((plan or message).get("reason") or ""):
                yield received.time, "an event is cancelled for no more than an unread map"
            if plan:
                sent_at[plan["plan_id"]] = received.time
            elif ours := [sent_at[name] for name in message["supersedes"] if name in sent_at]:
                since = min(ours) - _REACTION_S
                causes = {
                    f.kind for f in self.world.facts if f.told_at > since and f.time < received.time
                }
                is_in_doubt = any(since < each.time for each in self._unanswered_at_a_death())
                if not causes - {"death"} and not is_in_doubt:
                    yield received.time, f"a cancel has no cause: {message['reason']}"

    def announced(self):
        spans = self.world.alarm_spans
        for name, since, _, cause in spans:
            if name in _OWN_FAULTS:
                yield since, f"the daemon finds fault with itself: {name}: {cause}"
        for time, name in self.world.expected_alarms:
            is_heard = self._is_clear(time - 10, time + _REACTION_S)
            if is_heard and not any(
                n == name and a < time + 60 and b > time for n, a, b, _ in spans
            ):
                yield time, f"{name} is not raised"
        for time, words in self.flight.timed_faults:
            fact = self._spoiler_of(time)
            if fact and time > fact.told_at + _REACTION_S and self._is_clear(fact.time, time):
                is_known = all(
                    f.told_at < time - _REACTION_S for f in self._spoilers() if f.time < time
                )
                if is_known and not any(a <= time and b > fact.told_at for _, a, b, _ in spans):
                    yield time, f"no alarm is up, though {words}"

        yield from self._unwanted_flight_is_announced()

    def reach(self, time):
        """When a message about what is known at `time` has surely taken effect."""
        while True:
            sent_by = time + _REACTION_S
            on_board = self.centre.uplink_after(sent_by)
            blocked = [
                end for _, start, end in self.obstructions if start < on_board and end > time
            ]
            dropped = (f.time for f in self.world.facts if f.kind == "pass dropped")
            blocked += [each for each in dropped if time < each < on_board]
            if not blocked:
                return on_board
            time = max(blocked)

    def _unwanted_flight_is_announced(self):
        """If the queue keeps its cancel back."""
        spans = [span for span in self.world.alarm_spans if span[0] == "still_flying"]
        for seen in self.flight.exposures:
            subject = self.world.subjects[self.owners[seen.plan_id, seen.start]]
            for since, until in subject.unwanted:
                noticed_by = since + 2 * ALARMED_TICK_S
                kinds = {k for k, a, b in self.obstructions if a < noticed_by and b > since}
                is_kept_back = any(
                    a <= since and b > noticed_by for _, a, b in self.world.obstructions
                )
                is_stoppable = (
                    self.centre.uplink_after(noticed_by + _REACTION_S) < seen.start < until
                )
                is_told = any(a <= noticed_by and b > since for _, a, b, _ in spans)
                if kinds == {"queue"} and is_kept_back and is_stoppable and not is_told:
                    yield since, f"nobody is told that {subject.name} is still flying"

    def _lists_are_what_is_in_force(self):
        """None that is void or doubled has yet to open, and no target is missing."""
        for look in (e for e in self.world.looks if self._is_clear(e.time - 600, e.time)):
            sent = [e.message for e in self.centre.received.values() if e.time <= look.time]
            ahead = [seen for seen in exposures_in_force(sent) if seen.start > look.time]
            wanted = Counter((seen.ra_deg % 360, seen.dec_deg, seen.band) for seen in ahead)
            unopened, unexpired = (
                Counter(
                    (target["ra"], target["dec"], target["filter"][-1])
                    for body in look.lists
                    for target in body["targets"]
                    if window_of(body)[edge] > look.time
                )
                for edge in (0, 1)
            )
            if unopened - wanted or wanted - unexpired:
                counts = (unopened - wanted).total(), (wanted - unexpired).total()
                yield look.time, "the lists have {} targets too many, and lack {}".format(*counts)

    def _allotments_are_kept(self):
        """Over all of a merger's plans, by the exposures that gave data."""
        most_fields, most_s = self.setup.max_fields or math.inf, self.setup.max_time_s or math.inf
        for name in (name for name in self.world.subjects if name.startswith("S")):
            own = [s for s in self.flight.exposures if self.owners[s.plan_id, s.start] == name]
            own = [seen for seen in own if not self._is_unvouched_for(seen)]
            fields = {tuple(seen.attitude.apply([1, 0, 0]).round(6)) for seen in own}
            spent_s = sum(seen.end - seen.start for seen in own)
            if len(fields) > most_fields or spent_s > most_s:
                yield own[-1].start, f"{name} has had {len(fields)} fields, and {spent_s:.0f} s"

    def _after_rejection(self, received):
        earlier = sum(each.time <= received.time for each in self.rejected)
        backoff_s = _LONGEST_BACKOFF_S + ALARMED_TICK_S if earlier >= 3 else 0
        return "rejection", received.time, (received.answered_at or math.inf) + backoff_s

    def _spoilers(self):
        """A rejection spoils nothing if it comes within the time that the daemon waits for it."""
        facts = [fact for fact in self.world.facts if fact.kind in _SPOILERS]
        late = {each.time for each in self.rejected if not self._is_in_time(each)}
        return facts + [f for f in self.world.facts if f.kind == "rejection" and f.time in late]

    def _is_in_time(self, received):
        within_s = self.setup.accept_within_s
        due = self.centre.uplink_after(received.time) - self.setup.lead_s + (within_s or -math.inf)
        return (received.answered_at or math.inf) < due - _REACTION_S

    def _spoiler_of(self, time):
        """An activity that is under way when a thing happens is spoilt by it too."""
        facts = self._spoilers()
        return next((f for f in facts if f.time - 900 < time < self.reach(f.told_at)), None)

    def _ended_whichever_is_last(self):
        """Of all up to it; or of those that wait for one pass, if it alone goes up."""
        end = self.world.mission.commands.end.stem
        taken = [each for each in self.centre.received.values() if not each.is_rejected]
        failures = [f for f in self._spoilers() if f.kind in ("rejection", "pass dropped")]
        for count, last in enumerate(taken):
            if any(fact.time <= last.time for fact in failures):
                return
            begun = self.centre.uplink_after(last.time) - self.setup.lead_s
            gone = [
                each
                for each in taken[:count]
                if self.centre.uplink_after(each.time) - self.setup.lead_s
                < max(begun, last.time + 0.01)
            ]
            for before in (taken[:count], gone):
                stems = [s.stem for s in left_in_force([e.message for e in (*before, last)])]
                if [stem for stem in (end, *stems) if stem != CUT][-1] != end:
                    yield (
                        last.time,
                        f"if this {last.message['type']} is the last, a sequence has no end",
                    )

    def _is_clear(self, start, end):
        return not any(a < end and b > start for _, a, b in self.world.obstructions)

    def _are_facts_in(self, look):
        is_told = all(
            f.told_at + _REACTION_S < look.time for f in self.world.facts if f.time <= look.time
        )
        return is_told and look.is_answered and self._is_clear(look.time - _REACTION_S, look.time)

    def _is_anything_unknowable(self, time):
        """Then credit may be less than the truth, though never more."""
        kinds = {fact.kind for fact in self.world.facts if fact.time < time}
        return kinds & {"doubt", "pass dropped"} or self._unanswered_at_a_death()

    def _unanswered_at_a_death(self):
        """The deaths that may have left a message in doubt."""
        deaths = [fact for fact in self.world.facts if fact.kind == "death"]
        news = [fact.told_at for fact in self.world.facts if fact.kind != "death"]
        news += [each.time for each in self.centre.received.values()]
        return [death for death in deaths if any(abs(death.time - t) < 30 for t in news)]

    def _is_unvouched_for(self, seen):
        """It gave data by luck: after a slew from elsewhere than planned, or on another orbit."""
        plan = next(
            m["plan"] for m in self.messages if m.get("plan", {}).get("plan_id") == seen.plan_id
        )
        stated, found = plan["opening"]["attitude"], self.flight.found_at[seen.plan_id]
        if stated and found is not None:
            turn = rotation(Attitude(**stated).angles) * found.inv()
            if turn.magnitude() > 1e-6:
                return True
        changes = (fact for fact in self.world.facts if fact.kind == "orbit changed")
        return any(fact.time < seen.end and seen.start < self.reach(fact.time) for fact in changes)

    def _is_calm(self, look):
        is_undisturbed = not any(
            a < look.time and b > look.time - 1800 for _, a, b in self.obstructions
        )
        stops = look.alarms.keys() & {"messages_rejected", "contacts_exhausted"}
        return self._are_facts_in(look) and is_undisturbed and not stops

    def _can_be_observed(self, subject, time, since):
        """Two hours and a half in one piece are ample, even on a low orbit."""
        start, deadline = self.reach(since), time + self.setup.deadline_s
        hidden = hidden_spans(self.setup.preset, self.setup.date, subject.place)
        closed = [
            *self.centre.lost,
            *self.centre.blackouts,
            *self.centre.clouds,
            *hidden,
            (deadline, math.inf),
        ]
        for a, b in sorted(closed):
            if min(a, deadline) - start > 2.5 * HOUR_S:
                return subject.place.is_easy
            start = max(start, b)
        return False

    def _is_heard_late(self, subject):
        """Past its rule's `max_age`, by a new database, and with no plan to show it was in time."""
        late = [at for at in self.world.rebuilt_at if at > subject.time + MAX_AGE_S]
        return late and not any(
            seen["event_id"] == subject.name
            for each in self.centre.received.values()
            for seen in each.message.get("plan", {}).get("observations", ())
            if each.time < late[-1]
        )

    def _is_served(self, subject, time, row, look):
        """It has exposures, of its own or of an event in the same place; or a true reason."""
        rows = look.status["timeline"]["activities"]
        counted = [r for r in rows if r["kind"] == "exposure" and not r["caveat"]]
        owners = [
            self.world.subjects[r["event_id"]] for r in counted if parse_time(r["end"]) > time
        ]
        if row["exposures_to_come"] or any(each.place == subject.place for each in owners):
            return True
        in_time = (s for s in self.flight.exposures if time < s.end < time + self.setup.deadline_s)
        if "served by the exposures for other events" in row["last_reason"] and any(
            _holds(seen, subject.place, self.world.mission) for seen in in_time
        ):
            return True
        if self._is_helped(subject.place, look.time - 1800):
            return True
        if row["exposures_flown"] and time < look.time - 6 * HOUR_S:
            return True
        is_crowded = any(parse_time(r["end"]) > look.time for r in counted)
        is_blamed = any(words in row["last_reason"] for words in ("gives way", "min_gain on"))
        return (is_crowded and is_blamed) or self._awaits_an_answer(look)

    def _is_helped(self, place, since):
        return any(e.place == place and e.withdrawn_at > since for e in self.world.helps)

    def _awaits_an_answer(self, look):
        within_s = self.setup.accept_within_s
        return within_s and any(
            each.time < look.time < self.centre.uplink_after(each.time) + within_s + _REACTION_S
            and (each.answered_at or math.inf) > look.time - _REACTION_S
            for each in self.centre.received.values()
        )

    def _counterparts_are_seen_soon(self):
        """On a quiet day: within one exposure and one slew of when a command can arrive."""
        is_quiet = not self.obstructions and {f.kind for f in self.world.facts} == {"update"}
        is_ever_hidden = self.setup.preset == "leo" or self.setup.is_on_the_ground
        is_plain = not (self.centre.blackouts or self.setup.accept_within_s or is_ever_hidden)
        for subject in self.world.subjects.values() if is_quiet and is_plain else ():
            host = subject.host
            is_left_to_us = not self._is_helped(subject.place, subject.time)
            is_wanted = host and not (subject.unwanted or host.unwanted)
            if is_wanted and subject.place.is_easy and is_left_to_us:
                due = self.reach(subject.time) + 2700
                starts = [
                    seen.start
                    for seen in self.flight.exposures
                    if seen.start > subject.time and _holds(seen, subject.place, self.world.mission)
                ]
                if min(starts, default=math.inf) > due and not subject.is_held:
                    yield due, f"{subject.name}, a counterpart, still waits for its first look"


def _holds(seen, place, mission):
    return mission.field_of_view.contains(seen.attitude.inv().apply(unit_vector(*place.at))[None])[
        0
    ]
