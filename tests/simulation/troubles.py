"""What operations, the queue and the host do to the daemon in a day."""

from dataclasses import replace
from functools import partial

from sgp4.io import fix_checksum

from slewth.base.times import DAY_S, HOUR_S, parse_time
from slewth.spacecraft.attitude import nominal_roll_deg
from slewth.spacecraft.baseline import Pointing
from slewth.spacecraft.ephemeris import track_over
from slewth.spacecraft.orbit import parse_orbit
from tests.simulation.alerts import burst, cancel_latest
from tests.simulation.setup import GALAXIES
from tests.simulation.sky import places
from tests.support.operations import loss_report

_TABLES_S = 3 * DAY_S


def draw(world):
    chance, setup = world.chance, world.setup
    kinds = [_queue_fails, _queue_fails, _host_dies, _host_dies, _clocks_differ, _planner_crashes]
    kinds += [_reconfigured]
    kinds += [_loss, _loss, _loss_ahead, _rejections, _rejections] if setup.answers else []
    for key in setup.files:
        begin, change = _FILES[key]
        begin(world)
        kinds += [change, change, lambda world, time, key=key: _bad_file(world, time, key)]
    if setup.has_galaxies:
        _galaxies(world)
        kinds += [_galaxies_changed]
    for _ in range(chance.choice([0, 1, 2, 3, 4, 6])):
        chance.choice(kinds)(world, world.moment())
    has_hold = setup.hold_s == 600 and not setup.is_on_the_ground
    if has_hold and setup.files in (("blackout_file",), ("blackout_file", "orbit_file")):
        world.at(world.busy_times[0] + 300, None, lambda: _blackout_over_the_hold(world))


def _passes(world):
    chance, start = world.chance, world.setup.date
    every_s, world.centre.passes = chance.choice([1500, 5400, 3 * HOUR_S]), []
    while start < world.setup.date + _TABLES_S:
        world.centre.passes.append((round(start), round(start) + chance.choice([300, 600])))
        start += every_s * chance.uniform(0.8, 1.2)
    world.centre.publish("contact_file")


def _pass_dropped(world, time):
    def drop():
        coming = [each for each in world.centre.passes if each[0] > world.now + 5]
        world.centre.passes.remove(coming[0])
        _publish(world, "contact_file", "pass dropped")

    world.at(time, "the next pass is dropped", drop)


def _blackouts(world):
    chance, date = world.chance, world.setup.date
    starts = (round(date + chance.uniform(0, DAY_S)) for _ in range(chance.choice([2, 8])))
    world.centre.blackouts = [(t, t + chance.choice([300, 900, 2500])) for t in starts]
    world.centre.publish("blackout_file")


def _blackout_over_the_hold(world):
    """With an alert in it: the attitude is known at the alert, and no longer after the blackout."""
    sequences = (each.message.get("sequence") for each in world.centre.received.values())
    for sequence in list(filter(None, sequences))[-1:]:
        end = parse_time(sequence["steps"][-1]["time"]["tag"])
        world.centre.blackouts.append(span := (round(end + 30), round(end + 3000)))
        world.tell(f"a blackout is added, {world.span(*span)}")
        _publish(world, "blackout_file", "blackout added")
        easy = [each for each in places(world.setup.preset, world.setup.date) if each.is_easy]
        burst(world, "9", world.chance.choice(easy), max(end + 20, world.now))


def _blackout_added(world, time):
    start = round(time + world.chance.choice([5, 200, 1500, 5000]))
    span = start, start + world.chance.choice([300, 2500])

    def add():
        world.centre.blackouts.append(span)
        _publish(world, "blackout_file", "blackout added")

    world.at(time, f"a blackout is added, {world.span(*span)}", add)


def _baseline(world):
    world.centre.baseline = _rows(world, world.setup.date - HOUR_S)
    world.centre.publish("baseline_file")


def _baseline_changed(world, time):
    start = round(time + world.chance.choice([5, 200, 3000]))
    rows = _rows(world, start)

    def change():
        kept = [r.but(end=min(r.end, start)) for r in world.centre.baseline if r.start < start]
        world.centre.baseline = kept + rows
        _publish(world, "baseline_file", "baseline changed")

    world.at(time, f"the baseline changes from {world.clock(start)}", change)


def _rows(world, start):
    chance, date, rows = world.chance, world.setup.date, []
    sun = track_over(world.mission.orbit, date, date).sun[0]
    while start < date + _TABLES_S:
        ra, dec = chance.choice([p for p in places(world.setup.preset, date) if p.is_easy]).at
        end = start + chance.choice([1200, 2 * HOUR_S, 8 * HOUR_S])
        roll = float(nominal_roll_deg(ra, dec, sun))
        rows.append(Pointing(start=start, end=end, ra_deg=ra, dec_deg=dec, roll_deg=roll))
        start = end + chance.choice([0, 0, 600])
    return rows


def _orbit(world):
    world.centre.write("orbit_file", "\n".join(world.mission.orbit.tle))


def _orbit_changed(world, time):
    first, second = world.mission.orbit.tle
    anomaly_deg = (float(second[43:51]) + world.chance.choice([0.5, 10])) % 360
    text = f"{first}\n{fix_checksum(f'{second[:43]}{anomaly_deg:8.4f}{second[51:]}')}\n"

    def change():
        world.centre.orbits.append((world.now, parse_orbit(text, "the simulation")))
        world.centre.write("orbit_file", text)
        world.note("orbit changed")

    world.at(time, "the orbit changes", change)


def _galaxies(world):
    chance, rows = world.habits, ["ra,dec,distance,weight"]
    for place in places(world.setup.preset, world.setup.date):
        for _ in range(20):
            ra, dec = (chance.gauss(each, 1.5) for each in place.at)
            rows.append(f"{ra % 360},{max(-90, min(dec, 90))},{chance.gauss(40, 8)},1")
    world.centre.write(GALAXIES, "\n".join(rows))


def _galaxies_changed(world, time):
    world.at(time, "the catalogue of galaxies is replaced", lambda: _galaxies(world))


def _publish(world, key, cause):
    world.centre.publish(key, rolling=world.chance.random() < 0.5)
    world.note(cause)


def _bad_file(world, time, key):
    """And the good one is put back, unless another has come."""
    path, good = world.directory / key, []

    def spoil():
        good.append(path.read_text())
        world.centre.write(key, "start,end\nsoon,later\n")

    def mend():
        if "soon" in path.read_text() and "soon" not in good[0]:
            world.centre.write(key, good[0])

    world.at(time, f"the {key} is spoilt", spoil)
    world.at(time + 900, f"the {key} is mended", mend)


def _loss(world, time):
    """Reported as it begins, or late, or with the wrong year and then put right."""
    chance, centre = world.chance, world.centre
    span = round(time), round(time) + chance.choice([60, 600, 2 * HOUR_S])
    told_at = span[0] + chance.choice([1, 1, 400, 3000])
    world.at(span[0], f"a safe hold, {world.span(*span)}", lambda: centre.lost.append(span))
    world.at(span[0], None, lambda: world.note("loss", told_at))
    if chance.random() < 0.15:
        wrong = [edge + 365 * DAY_S for edge in span]
        world.at(span[0], "it is reported for next year", lambda: _mistype(world, *wrong))
        if chance.random() < 0.7:
            world.at(told_at + 1200, "that is withdrawn", lambda: _withdraw(world, wrong[0]))
        else:
            acknowledge = partial(world.host.command, "acknowledge", "loss_implausible")
            world.at(told_at + 1200, "that is acknowledged", acknowledge)
    world.at(told_at, "it is reported", lambda: centre.send(loss_report(world.now, *span)))


def _mistype(world, start, end):
    world.centre.send(loss_report(world.now, start, end))
    world.expected_alarms.append((world.now, "loss_implausible"))


def _withdraw(world, start):
    for row in world.host.status()["timeline"]["lost"] if world.host.is_up else ():
        if parse_time(row["start"]) == start:
            world.host.command("withdraw", row["loss_id"])


def _loss_ahead(world, time):
    start = round(time + world.chance.choice([400, HOUR_S, 3 * HOUR_S, 7 * DAY_S]))
    span = start, start + world.chance.choice([600, HOUR_S])

    def announce():
        world.centre.lost.append(span)
        world.centre.send(loss_report(world.now, *span))
        world.note("loss")

    world.at(time, f"a loss is announced, {world.span(*span)}", announce)


def _rejections(world, time):
    count = world.chance.choice([1, 1, 2, 3, 7])
    if count > 3:  # While the first plan flies, so that making safe is what they reject.
        time = world.busy_times[0] + 300
    world.at(
        time - world.chance.choice([0, 100]),
        f"operations will reject {count} messages",
        lambda: setattr(world.centre, "to_reject", count),
    )
    world.at(world.calm_from, None, lambda: setattr(world.centre, "to_reject", 0))
    if count > 3:
        world.at(time + 1, "the latest event is cancelled", lambda: cancel_latest(world))


def _queue_fails(world, time):
    """At a set time, or just as the next message comes."""
    mood = world.chance.choice(["down", "refusing", "silent", "silent"])
    length_s = world.chance.choice([15, 60, 150] if mood == "silent" else [15, 600, HOUR_S])

    def fail():
        if world.now < world.calm_from:
            world.tell(f"the queue is {mood}")
            world.queue.moods.append(mood)
            world.obstruct("queue", end := world.now + length_s)
            world.at(end, "the queue is back", lambda: world.queue.moods.remove(mood))
            if mood == "silent":
                world.note("doubt", end)

    is_ambush = mood != "down" and world.chance.random() < 0.7
    world.at(time - 20, None, (lambda: world.queue.ambushes.append(fail)) if is_ambush else fail)


def _host_dies(world, time):
    chance, host = world.chance, world.host
    fate = chance.choice(["kept", "kept", "lost", "restored"])
    downtime_s, count = chance.choice([5, 5, 200, 3000]), chance.randint(0, 20) / 2

    def doom():
        host.transactions_left, world.after_death = count, (fate, downtime_s)

    world.at(time - chance.choice([200, 2 * HOUR_S]), "a backup is made", host.back_up)
    world.at(time - chance.choice([0, 20]), f"the host will die in {count} transactions", doom)
    world.at(world.calm_from, None, lambda: setattr(host, "transactions_left", None))


def _clocks_differ(world, time):
    host, end = world.host, time + world.chance.choice([300, 3000])
    error_s, delay_s = world.chance.choice([(0, 600), (0, 600), (-600, 0), (HOUR_S, 0)])

    def part():
        if not host.clock_error_s and not host.heartbeat_delay_s:
            host.clock_error_s, host.heartbeat_delay_s = error_s, delay_s
            world.obstruct("clock", end + max(0, error_s))
            world.at(end, "the clocks agree", agree)

    def agree():
        host.clock_error_s = host.heartbeat_delay_s = 0

    what = f"the host is {error_s:+} s out" if error_s else f"heartbeats are {delay_s} s late"
    world.at(time - 60, what, part)
    if delay_s:  # Only making safe goes on meanwhile, so it is given something to do.
        world.at(time + 200, "the latest event is cancelled", lambda: cancel_latest(world))


def _reconfigured(world, time):
    """Priorities for weights, shorter exposures and other fading; perhaps with a slip first."""
    setup, host = world.setup, world.host
    new = replace(setup, is_strict=not setup.is_strict, fades=not setup.fades, max_exposure="10min")

    def slip():
        if host.is_up:
            host.config.write_text("rules = 3")
            host.reload()

    def change():
        new.write(world.directory)
        host.reload()
        world.note("update")

    if world.chance.random() < 0.3:
        world.at(time - 3, "a bad configuration is reloaded", slip)
    world.at(time, "the rules are changed", change)


def _planner_crashes(world, time):
    world.at(time, "the planner will crash", lambda: setattr(world.host, "crashes_left", 1))


_FILES = {
    "contact_file": (_passes, _pass_dropped),
    "blackout_file": (_blackouts, _blackout_added),
    "baseline_file": (_baseline, _baseline_changed),
    "orbit_file": (_orbit, _orbit_changed),
}
