"""The day's events, and what the operator does about them."""

import math
from dataclasses import dataclass, field

from slewth.base.times import HOUR_S
from slewth.notices.made_up import burst_alert, merger_alert, merger_retraction
from tests.simulation import neighbour
from tests.simulation.sky import Place, places, skymap
from tests.support.making import track_search

_PAUSES_S = (2, 20, 200, 900, 2500, 2 * HOUR_S)


@dataclass
class Subject:
    """An event as the world knows it."""

    name: str
    place: Place
    time: float
    changed_at: float
    is_approved: bool = True
    host: "Subject | None" = None
    is_held: bool = False
    objections: dict = field(default_factory=dict)
    """Why it must not be observed, each with when that began."""
    unwanted: list = field(default_factory=list)
    """The spans in which there was any objection."""

    def object(self, why, now):
        if not self.objections:
            self.unwanted.append([now, math.inf])
        self.objections.setdefault(why, now)

    def relent(self, why, now):
        if self.objections.pop(why, None) and not self.objections:
            self.unwanted[-1][1] = now
        self.changed_at = now


def draw(world):
    chance, date = world.chance, world.setup.date
    sky = chance.sample(places(world.setup.preset, date), 6)
    time = date + chance.uniform(0.5, 3) * HOUR_S
    for number in range(chance.randint(2, 4)):
        chance.choice([_merger, _merger, burst, burst, _request])(world, number, sky[number], time)
        time += 300 + chance.choice([100, 1500, 2 * HOUR_S, 5 * HOUR_S]) * chance.uniform(0.5, 1)
    if chance.random() < 0.1:
        mock = merger_alert("MS1", "PRELIMINARY", time, time + 30, skymap(sky[-1]))
        world.at(time + 30, "a mock merger", lambda: world.notices.append(mock))
    for _ in range(chance.choice([0, 0, 1, 3])):
        world.at(world.moment(), "a notice comes again", lambda: _repeat(world))
    if chance.random() < 0.1:
        # Never in the same instant as a notice, which it might then cover or not.
        world.at(world.moment() + 1.3, "cancel --all", lambda: _cancel_all(world))


def _merger(world, number, place, time):
    chance, name = world.chance, f"S{number}"
    subject = Subject(name, place, time, time, is_approved=not world.setup.approval)

    def announce(kind, shift_deg=0, has_ns=1.0):
        properties = {"HasNS": has_ns, "HasRemnant": 0.0}
        fits = skymap(place, shift_deg)
        world.notices.append(merger_alert(name, kind, time, world.now, fits, properties=properties))
        world.subjects.setdefault(name, subject)
        (subject.relent if has_ns else subject.object)("it has no neutron star", world.now)
        world.note("update")

    at = time + 30
    world.at(at, f"merger {name}", lambda: announce("PRELIMINARY"))
    world.busy_times.append(at)
    for _ in range(chance.choice([0, 1, 2])):
        at += chance.choice(_PAUSES_S)
        if chance.random() < 0.4:
            world.at(at, f"{name} dips under its rule", lambda: announce("UPDATE", has_ns=0.0))
            at += chance.choice(_PAUSES_S)
            world.at(at, f"{name} recovers", lambda: announce("UPDATE"))
        else:
            shift_deg = chance.choice([0, 4])
            world.at(at, f"{name} is updated", lambda s=shift_deg: announce("UPDATE", s))
    if chance.random() < 0.2:
        burst(world, f"{number}c", place, time + 1.7)
    elif chance.random() < 0.3:
        _request(world, f"{number}c", place, time + chance.uniform(0.1, 2) * HOUR_S, subject)
    if world.habits.random() < 0.15:
        tracks = ((f"{number}_1", 100, place.at), (f"{number}_2", -300, (0, 0)))
        search = track_search(*tracks, merger_id=name, time=time)
        world.at(time + 900, f"IceCube's search around {name}", lambda: _pass_on(world, search))
    if world.setup.has_a_neighbour:
        neighbour.draw(world, subject)
    if world.setup.approval:
        when = time + chance.choice(_PAUSES_S[2:])
        world.at(when, f"approve {name}", lambda: _word(world, "approve", subject))
    _afterlife(world, subject, lambda: merger_retraction(name, world.now))


def burst(world, number, place, time):
    alert = (f"B{number}", time, *place.at, world.chance.choice([0.05, 0.05, 2.5]))
    subject = Subject(alert[0], place, time, time)

    def announce():
        world.notices.append(burst_alert(*alert))
        world.subjects.setdefault(subject.name, subject)
        world.note("update")

    heard_at = time + world.chance.choice([15, 45, 600])
    world.at(heard_at, f"burst {subject.name}", announce)
    world.busy_times.append(heard_at)
    name = subject.name + "_rev1" * world.setup.is_quirky
    _afterlife(world, subject, lambda: burst_alert(name, *alert[1:], alert_type="retraction"))


def _request(world, number, place, time, host=None):
    subject = Subject(f"AT{number}", place, time, time, host=host)

    def ask():
        where = {"ra": str(place.ra_deg), "dec": str(place.dec_deg), "host": host and host.name}
        if world.host.command("request", subject.name, **where):
            world.subjects[subject.name] = subject
            subject.time, subject.is_held = world.now, False
            subject.relent("cancelled", world.now)
            world.note("update")

    world.at(time, f"request {subject.name}", ask)
    world.busy_times.append(time)
    again = time + world.setup.deadline_s + HOUR_S
    if again < world.calm_from and world.chance.random() < 0.5:
        world.at(again, f"request {subject.name} again", ask)
    _afterlife(world, subject, None)


def _afterlife(world, subject, retraction):
    chance = world.chance

    def retract():
        world.notices.append(retraction())
        world.subjects.setdefault(subject.name, subject).object("retracted", world.now)
        world.note("update")

    at = subject.time + chance.choice(_PAUSES_S) + chance.uniform(20, 400)
    if retraction and chance.random() < 0.4:
        world.at(at, f"{subject.name} is retracted", retract)
        world.busy_times.append(at)
    for command in chance.choice(
        [()] * 6 + [["cancel"], ["cancel", "release"], ["hold", "release"]]
    ):
        at += chance.choice(_PAUSES_S)
        world.at(at, f"{command} {subject.name}", lambda c=command: _word(world, c, subject))


def _word(world, command, subject):
    if not world.host.command(command, subject.name):
        return
    world.note("update")
    subject.changed_at = world.now
    if command == "cancel":
        subject.object("cancelled", world.now)
    elif command == "release":
        subject.relent("cancelled", world.now)
    subject.is_approved |= command == "approve"
    subject.is_held = command == "hold" or (subject.is_held and command == "approve")


def cancel_latest(world):
    for subject in [each for each in world.subjects.values() if not each.objections][-1:]:
        _word(world, "cancel", subject)


def _cancel_all(world):
    """It reaches the events that are open when it is typed."""
    if not world.host.is_up:
        return
    known = {row["event_id"] for row in world.host.status()["events"] if row["is_open"]}
    if world.host.command("cancel", None, everything=True):
        world.note("update")
        for name in known & world.subjects.keys():
            world.subjects[name].object("cancelled", world.now)


def _pass_on(world, notice):
    world.notices.append(notice)
    world.note("update")


def _repeat(world):
    if world.notices:
        world.notices.append(world.chance.choice(world.notices))
