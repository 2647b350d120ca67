"""A spacecraft on paper: it applies the queue's messages, and flies the commands that are left.

It reads only a message's header and `sequence`, and shares no code with the planner's checks or
with the daemon's forecast. Where the docs leave a consumer a choice, it takes the less kind one.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

from slewth.base.times import format_time, parse_time
from slewth.base.vectors import separation_deg
from slewth.spacecraft.anomaly import in_anomaly
from slewth.spacecraft.attitude import rotation
from slewth.spacecraft.ephemeris import propagate
from slewth.spacecraft.keepouts import cones

X = np.array([1.0, 0, 0])
ROUNDING_S = 1e-4
CUT = "cut"
"""Not a command: the moment from which a sequence that had begun is void."""


@dataclass(frozen=True)
class Step:
    time: float
    stem: str
    values: tuple
    plan_id: str


@dataclass(frozen=True)
class Exposure:
    start: float
    end: float
    band: str
    attitude: Rotation | None
    plan_id: str


def left_in_force(messages, on_board=None):
    """`on_board` gives, by id, when a message got there. It changes nothing before that."""
    steps = []
    for name, message in {message["message_id"]: message for message in messages}.items():
        due, void = parse_time(message["effective_from"]), message["supersedes"]
        cut = max(due, (on_board or {}).get(name, due))
        gone = {step.plan_id for step in steps if step.plan_id in void and step.time >= cut}
        steps = [step for step in steps if step.plan_id not in void or step.time < cut]
        steps += [Step(cut, CUT, (), each) for each in gone & {step.plan_id for step in steps}]
        for step in message.get("sequence", {}).get("steps", ()):
            time, values = parse_time(step["time"]["tag"]), tuple(a["value"] for a in step["args"])
            assert time >= due, "a command comes before its message takes effect"
            if time >= cut:
                steps.append(Step(time, step["stem"], values, message["sequence"]["id"]))
    return sorted(steps, key=lambda step: step.time)


def _meets(spans, start, end):
    return any(a < end - ROUNDING_S and start + ROUNDING_S < b for a, b in spans)


@dataclass
class Flight:
    """`faults` names all that is unsafe, overlapping or left without an end."""

    mission: object
    baseline: tuple = ()
    lost: tuple = ()
    """Starts and ends of spans in which commands are not obeyed, and the attitude is lost."""
    blackouts: tuple = ()
    """The same for spans in which nothing may be commanded."""
    orbits: tuple = ()
    """Each later orbit, after the time from which it holds."""
    grace_s: float = 0.0
    """After a loss, for how long no cancel can have taken effect."""
    timed_faults: list = field(default_factory=list)
    exposures: list = field(default_factory=list)
    """Those that gave data."""
    wasted: list = field(default_factory=list)
    """Those that were commanded and gave none: lost, blind, or in a blackout."""
    found_at: dict = field(default_factory=dict)
    """The attitude at each plan's first command."""
    needs_an_end = True

    @property
    def faults(self):
        return [f"{format_time(time)}: {text}" for time, text in self.timed_faults]

    def fly(self, messages, on_board=None):
        steps, commands = left_in_force(messages, on_board), self.mission.commands
        if not steps:
            return self
        hold_s = self.mission.hold_s
        self._track = self.mission.track_over(steps[0].time, steps[-1].time + hold_s + 3600, 600.0)
        self._attitude = self._band = None
        self._free_at, self._idle_since = 0.0, 0.0
        self._ended_at, self._held_until = -np.inf, -np.inf
        flying = None
        for step in steps:
            if step.stem == CUT:
                if step.plan_id == flying and self._held_until == np.inf:
                    self._held_until = max(step.time, self._free_at) + hold_s
                continue
            flying = step.plan_id
            self._wait_until(step.time)
            self.found_at.setdefault(step.plan_id, self._attitude)
            if step.stem == commands.end.stem:
                self._ended_at, self._held_until = step.time, step.time + hold_s
            else:
                self._obey(step)
        if self._ended_at is None and self.needs_an_end:
            self._fault(steps[-1].time, "the last sequence has no end")
        self._wait_until(self._idle_since + hold_s)
        self._check_keep_outs()
        return self

    def _obey(self, step):
        commands, time = self.mission.commands, step.time
        definition = next((d for d in commands.definitions.values() if d.stem == step.stem), None)
        is_band, change_s = step.stem == commands.band.stem, self.mission.slew.band_change
        duration_s, target = (
            (change_s or 0.001, None) if is_band else self._carried(step, definition)
        )
        end = round(time + duration_s, 3)
        is_lost, is_busy = (_meets(spans, time, end) for spans in (self.lost, self.blackouts))
        if time < self._free_at - ROUNDING_S:
            self._fault(time, f"{step.stem} comes before the last activity has ended")
        if is_busy:
            self._fault(time, f"{step.stem} runs into a blackout")
        self._ended_at, self._held_until = None, np.inf
        if is_band:
            self._band = None if is_lost or is_busy else step.values[0]
            self._free_at = end if change_s else self._free_at
            return
        self._free_at = self._idle_since = end
        if target is None:
            self._expose(step, end, is_lost, is_busy)
        elif is_lost or is_busy:
            self._attitude = None
        else:
            self._slew(time, duration_s, target, definition is commands.acquire)

    def _carried(self, step, definition):
        values = {
            a.carries: value for a, value in zip(definition.arguments, step.values, strict=True)
        }
        duration_s = (
            values["duration_ms"] / 1000 if "duration_ms" in values else values["duration_s"]
        )
        return duration_s, self._target(values)

    def _target(self, values):
        parts = [values.get(name) for name in ("qx", "qy", "qz", "qw")]
        return None if None in parts else Rotation.from_quat(parts)

    def _wait_until(self, time):
        """A sequence without an end may be held to for ever, or be let go of after the hold."""
        since, is_ended = self._idle_since, self._ended_at is not None
        losses = [(a, b) for a, b in self.lost if a < time and b > since]
        until = min([time, self._held_until if is_ended else np.inf, *(a for a, _ in losses)])
        if self._attitude is not None and until > since:
            times = np.linspace(since, until, 2 + int((until - since) / 600))
            self._mind_the_sun(times, self._attitude.apply(X), "the wait")
        if losses:
            self._attitude = None
        if time > self._held_until + ROUNDING_S:
            free_s = time - max([self._held_until, *(b for _, b in losses)])
            row = next((row for row in self.baseline if row.start <= time < row.end), None)
            home = rotation(row.angles) if row and is_ended else None
            is_back = home is not None and free_s + ROUNDING_S >= self._needs_s(home)
            self._attitude = home if is_back else None
        self._idle_since = max(since, time)

    def _needs_s(self, target):
        if self._attitude is None:
            return self.mission.slew.worst_case_s(self.mission.keep_out.sun_deg)
        return self.mission.slew.duration_s(np.degrees((target * self._attitude.inv()).magnitude()))

    def _slew(self, time, duration_s, target, is_acquire):
        origin = self._attitude = None if is_acquire else self._attitude
        if origin is None and not is_acquire:
            if not self._is_excused(time):
                self._fault(time, "a slew starts from an attitude that nobody knows")
            return
        if origin is not None:
            turn, along = (target * origin.inv()).as_rotvec(), np.linspace(0, 1, 200)
            path = (Rotation.from_rotvec(along[:, None] * turn) * origin).apply(X)
            self._mind_the_sun(time + along * duration_s, path, "the slew")
        if duration_s < (needed_s := self._needs_s(target)) - ROUNDING_S:
            self._fault(time, f"a slew has {duration_s} s, and needs {needed_s:.3f} s")
        self._attitude = target

    def _expose(self, step, end, is_lost, is_busy):
        is_blind = self._attitude is None or self._band is None
        if is_blind and not is_lost and not self._is_excused(step.time):
            self._fault(step.time, "an exposure is made at an attitude that nobody knows")
        seen = Exposure(step.time, end, self._band, self._attitude, step.plan_id)
        (self.wasted if is_lost or is_busy or is_blind else self.exposures).append(seen)
        self._attitude = None if is_lost else self._attitude

    def _is_excused(self, time):
        return any(a <= time < b + self.grace_s for a, b in self.lost)

    def _mind_the_sun(self, times, boresight, what):
        inside_deg = self.mission.keep_out.sun_deg - separation_deg(
            boresight, self._track.sun_at(times)
        )
        if inside_deg.max() > 0:
            first = times[(inside_deg > 0).argmax()]
            self._fault(first, f"{what} is {inside_deg.max():.3f} deg too near the Sun")

    def _check_keep_outs(self):
        orbits = [(-np.inf, self.mission.orbit), *self.orbits, (np.inf, None)]
        for number, (since, orbit) in enumerate(orbits[:-1]):
            if own := [s for s in self.exposures if since <= s.start < orbits[number + 1][0]]:
                self._check_on(orbit, own)

    def _check_on(self, orbit, exposures):
        times = np.concatenate([np.linspace(seen.start, seen.end, 7) for seen in exposures])
        frames = np.repeat([seen.attitude.as_matrix() for seen in exposures], 7, axis=0)
        track, limits = propagate(orbit, times), self.mission.keep_out
        barred = [(cone.clearance_deg(frames) < 0, cone.excuse) for cone in cones(limits, track)]
        for where, why in (*barred, (in_anomaly(limits, track), "in the South Atlantic Anomaly")):
            for number in np.unique(np.flatnonzero(where) // 7):
                self._fault(exposures[number].start, f"an exposure is {why}")

    def _fault(self, time, text):
        self.timed_faults.append((float(time), text))
