"""Says why a plan is empty."""

from dataclasses import replace

import numpy as np

from slewth.base.errors import InputError
from slewth.base.times import DAY_S, describe_duration, format_time
from slewth.base.vectors import Array, ra_dec_deg
from slewth.planning.scene import Scene
from slewth.planning.windows import Observability
from slewth.spacecraft.attitude import nominal_angles, rotation
from slewth.spacecraft.keepouts import cones

_LOOK_AHEAD_S = 3 * DAY_S


def why_empty(scene: Scene, already: float) -> str:
    """Judged by the most probable direction. `already` is what earlier plans have gained."""
    strategy, pixels = scene.strategy, scene.pixels
    needed_ms = strategy.visits * (scene.least_exposure_ms + scene.cadence_ms) - scene.cadence_ms
    if already > 0:
        return "nothing more can be added to the visits already made"
    if scene.end_ms - scene.start_ms < needed_ms:
        return f"too little time is left before the deadline, {format_time(scene.end_ms / 1000)}"
    peak = int(np.argmax(pixels.probability * 4.0**pixels.order))
    frame = rotation(nominal_angles(*ra_dec_deg(pixels.xyz[peak]), scene.sun)).as_matrix()
    during = (scene.track.time >= scene.start_ms / 1000) & (scene.track.time <= scene.end_ms / 1000)
    hidden, excuse = max(
        (
            (np.count_nonzero(cone.clearance_deg(frame)[during] < 0), cone.excuse)
            for cone in cones(scene.mission.keep_out, scene.track)
        ),
        key=lambda pair: pair[0],
    )
    if not len(Observability(scene).windows(frame[None]).items):
        excuse = excuse if hidden else "blacked out"
        return f"the most probable position is {excuse} {_until(scene, frame)}"
    if (
        scene.depth.efficiency_at(np.array([peak]), np.array([scene.most_exposure_ms / 1000]))
        < 1e-9
    ):
        longest = describe_duration(scene.most_exposure_ms / 1000)
        return f"the source is too faint to detect in the longest exposure, {longest}"
    cause = f"the most probable position is {excuse} for part of the time, and " if hidden else ""
    return f"{cause}no field has room for the opening slew and {strategy.visits} visits"


def _until(scene: Scene, frame: Array) -> str:
    later = replace(
        scene, strategy=scene.strategy.but(deadline=scene.strategy.deadline + _LOOK_AHEAD_S)
    )
    try:
        windows = Observability(later).windows(frame[None]).items
    except InputError:
        return "until after the deadline"
    if len(windows):
        return f"until {format_time(windows[0, 0] / 1000)}"
    return f"until after {format_time(later.end_ms / 1000)}"
