"""Says why an event gets nothing, or little."""

from dataclasses import replace

import numpy as np

from slewth.base.errors import InputError
from slewth.base.times import DAY_S, describe_duration, format_time
from slewth.base.vectors import Array, ra_dec_deg
from slewth.planning.finishing.assemble import SERVED
from slewth.planning.finishing.hindrances import Hindrances, least_handicap
from slewth.planning.plan import Prospect
from slewth.planning.preparation.credit import frames_of
from slewth.planning.preparation.flight import Flight
from slewth.planning.preparation.scene import Scene
from slewth.planning.preparation.windows import Observability
from slewth.spacecraft.attitude import rotation

_LOOK_AHEAD_S = 3 * DAY_S


def why_unexposed(scene: Scene, prospect: Prospect, would_gain_for_free: bool) -> str:
    """`would_gain_for_free` says that only the price of time may be in the way."""
    target, flown, alone = scene.target, prospect.flown_objective, prospect.alone_objective
    if prospect.objective > flown + SERVED:
        return "it is served by the exposures for other events"
    if allotted := _spent_allotment(scene):
        return allotted
    if alone > flown * (1 + 1e-6) + 1e-12:
        if alone >= scene.least_objective:
            return f"the {scene.mission.noun} is taken by other events"
        least = target.min_probability
        limit = f"under min_probability ({least:g})" if alone < least else "next to nothing"
        return _with_its_cause(f"it can reach only {alone:.2g}, {limit}", scene)
    if would_gain_for_free:
        price = f"min_gain_per_hour ({scene.strategy.min_gain_per_hour:g})"
        exposure = "further exposure" if flown else "exposure"
        return _with_its_cause(f"it is not worth the time: no {exposure} adds {price}", scene)
    return "nothing more can be added to the visits already made" if flown else _why_empty(scene)


def _spent_allotment(scene: Scene) -> str | None:
    strategy, left_ms = scene.strategy, scene.time_left_ms
    if scene.fields_left == 0 and all(each.visits >= strategy.visits for each in scene.credited):
        return f"it has had its max_fields, {strategy.max_fields}"
    opening_ms = scene.flight.lead_ms + scene.flight.worst_slew_ms
    if left_ms is not None and left_ms < strategy.visits * (scene.least_exposure_ms + opening_ms):
        return f"max_time leaves {describe_duration(left_ms / 1000)}, too little for a field"
    return None


def _with_its_cause(reason: str, scene: Scene) -> str:
    return "; ".join(filter(None, (reason, why_hidden(scene))))


def _why_empty(scene: Scene) -> str:
    """Judged by the most probable direction."""
    strategy = scene.strategy
    needed_ms = strategy.visits * (scene.least_exposure_ms + scene.cadence_ms) - scene.cadence_ms
    if scene.end_ms - scene.start_ms < needed_ms:
        return f"too little time is left before the deadline, {format_time(scene.end_ms / 1000)}"
    if hidden := why_hidden(scene):
        return hidden
    peak, frame = _peak(scene)
    if _is_too_faint(scene, peak, frame):
        longest = describe_duration(scene.most_exposure_ms / 1000)
        return f"the source is too faint to detect in the longest exposure, {longest}"
    if _is_off_the_grid(scene):
        imaged = " with an image in each band" * bool(scene.mission.grid.references)
        return f"no reference field{imaged} overlaps the map"
    excuse = " or ".join(Hindrances.of(scene, frame[None]).in_turn(0))
    cause = f"the most probable position is {excuse} for part of the time, and " if excuse else ""
    return f"{cause}no field has room for the opening slew and {strategy.visits} visits"


def why_hidden(scene: Scene) -> str | None:
    """None if the most probable direction can be exposed at some time."""
    _, frame = _peak(scene)
    if len(Observability(scene).windows(frame[None]).items):
        return None
    if scene.end_ms - scene.start_ms < scene.least_exposure_ms:
        return None
    hindrances = Hindrances.of(scene, frame[None])
    excuse = " or ".join(hindrances.in_turn(0)) or "at the edge of a keep-out"
    brief = ", but for spells too short for an exposure," * (hindrances.clear_share(0) > 0)
    return f"the most probable position is {excuse}{brief} {_until(scene, frame)}"


def _peak(scene: Scene) -> tuple[int, Array]:
    """The most probable patch, and the attitude that points at it."""
    patches = scene.patches.pixels
    peak = int(np.argmax(patches.probability * 4.0**patches.order))
    return peak, rotation(scene.angles_for(*ra_dec_deg(patches.xyz[peak]))).as_matrix()


def _is_too_faint(scene: Scene, peak: int, frame: Array) -> bool:
    """At any exposure, with the visits as soon or as near to the source's peak as they can be."""
    fading, visits = scene.fading, np.arange(scene.strategy.visits)
    exposure_ms = np.geomspace(scene.least_exposure_ms, scene.most_exposure_ms, 32)[:, None]
    start_ms = fading.best_start_ms(scene.start_ms, scene.end_ms)
    middles_ms = start_ms + exposure_ms / 2 + visits * (exposure_ms + scene.cadence_ms)
    dimming, skies = fading.dimming_at(middles_ms).max(axis=1), fading.sky_range(frame[None])
    dimming += least_handicap(scene, frame[None])
    depth_s = fading.equivalent_s(exposure_ms[:, 0] / 1000, dimming, skies).max(keepdims=True)
    return bool(scene.patches.efficiency_at(np.array([peak]), depth_s) < 1e-9)


def _is_off_the_grid(scene: Scene) -> bool:
    if scene.mission.grid.even:
        return False
    frames = frames_of(scene.angles_for(scene.grid.ra_deg, scene.grid.dec_deg))
    return not scene.probability_in(frames).any()


def _until(scene: Scene, frame: Array) -> str:
    strategy, flight = scene.strategy, scene.flight
    target = replace(
        scene.target, strategy=strategy.but(deadline=strategy.deadline + _LOOK_AHEAD_S)
    )
    try:
        longer = Flight.of(flight.mission, flight.offered, flight.blackouts, [target])
        later = replace(scene, flight=longer, target=target)
        windows = Observability(later).windows(frame[None]).items
    except InputError:
        return "until after the deadline"
    if len(windows):
        return f"until {format_time(windows[0, 0] / 1000)}"
    return f"until after {format_time(later.end_ms / 1000)}"
