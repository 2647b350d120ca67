"""The timeline with each field's windows, and probability against time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from slewth.base.vectors import Array, separation_deg
from slewth.planning.plan import Activity, Plan
from slewth.spacecraft.attitude import BORESIGHT, rotation
from slewth.spacecraft.mission import Mission
from slewth.uplink.picture.gains import gains_of
from slewth.uplink.picture.subject import EARLIER, Subject, band_colour

_OBSERVABLE, _SLEW, _BLACKOUT = "#e1efe0", "darkorange", "#00000033"
_HALF_BAR = 0.4


def draw_timeline(axes: Any, plan: Plan, scene: object = None) -> None:
    """For a figure of one's own. All that `scene` once gave is now taken from the plan."""
    draw_visits(axes, Subject(plan, {}))


def draw_progress(axes: Any, plan: Plan) -> None:
    """For a figure of one's own."""
    draw_gains(axes, Subject(plan, {}))


def draw_visits(axes: Any, subject: Subject) -> None:
    """A row for the slews, then one for each field of each event."""
    plan = subject.plan
    fields = {(seen.event_id, seen.field): seen.angles for seen in plan.observations}
    rows = {key: row for row, key in enumerate(fields, start=1)}
    axes.set(xlim=subject.hours(subject.span), ylim=(max(len(rows), 4) + 0.6, -0.6))
    legend = {"slew": _SLEW} if plan.slews else {}
    _bars(axes, subject, [0] * len(plan.slews), _edges(plan.slews), _SLEW)
    if fields:
        legend["observable"] = _OBSERVABLE
        _bars(axes, subject, *_windows(subject, np.array(list(fields.values()))), _OBSERVABLE)
    for event in subject.events:
        by_band = event.part.strategy.mixes_bands and len(subject.events) == 1
        for band in dict.fromkeys(each.band if by_band else None for each in event.observations):
            seen = [each for each in event.observations if band in (None, each.band)]
            colour = band_colour(band) if by_band else event.colour
            legend[band or (event.label if len(subject.events) > 1 else "exposure")] = colour
            own_rows = [rows[each.event_id, each.field] for each in seen]
            _bars(axes, subject, own_rows, _edges(seen), colour)
    first, last = subject.span
    closed: dict[str, Any] = {
        "blackout": [(b.start, b.end) for b in plan.blackouts if b.end > first and b.start < last],
        "orbit not known": plan.mission.gaps(first, last),
    }
    for (label, spans), colour in zip(closed.items(), (_BLACKOUT, "#c21f2f33"), strict=True):
        if len(spans):
            legend[label] = colour
            _bars(axes, subject, [0] * len(spans), np.array(spans), colour, len(rows) + 5)
    axes.set_xlabel(subject.hours_label, loc="right")
    axes.set_ylabel("fields, by first visit" if fields else "")
    ticks = np.arange(0, len(rows) + 1, max(1, round(len(rows) / 25) * 5 or 1 + len(rows) // 8))
    axes.set_yticks(ticks, ["slews", *map(str, ticks[1:])])
    if legend:
        axes.legend(
            [Patch(color=colour, linewidth=0) for colour in legend.values()], list(legend),
            loc="upper left", bbox_to_anchor=(-0.01, -0.08), ncols=4, frameon=False, fontsize=8,
            handlelength=1.2, columnspacing=1.2,
        )  # fmt: skip


def draw_gains(axes: Any, subject: Subject) -> None:
    plan, (first, last) = subject.plan, subject.span
    for event in subject.events:
        before, steps = gains_of(plan, event)
        hours = subject.hours([first, *(time for time, _ in steps), last])
        reached = np.cumsum([before, *(gain for _, gain in steps), 0])
        axes.step(hours, reached, where="post", color=event.colour, label="by first visits")
    highest = max(event.part.objective for event in subject.events)
    if len(subject.events) == 1:
        if plan.bound:
            axes.axhline(plan.bound, color="grey", linestyle="--", label="proven bound")
        highest = max(highest, plan.bound or 0)
        axes.legend(loc="lower right", fontsize=8, frameon=False)
    kinds = {"covered" if event.part.problem == 1 else "of detection" for event in subject.events}
    axes.set(xlim=subject.hours(subject.span), ylim=(0, 1.08 * (highest or 1)))
    axes.set(xlabel=subject.hours_label, ylabel=f"probability {', or '.join(sorted(kinds))}")


def draw_sun_angle(axes: Any, subject: Subject) -> None:
    """What a parking plan is for."""
    plan, track = subject.plan, subject.track
    assert isinstance(plan.mission, Mission)
    for label, attitude, colour in (
        ("parked", plan.slews[-1], "navy"),
        ("without it", plan.opening.attitude, EARLIER),
    ):
        if attitude:
            angle_deg = separation_deg(rotation(attitude.angles).apply(BORESIGHT), track.sun)
            axes.plot(subject.hours(track.time), angle_deg, color=colour, label=label)
    axes.axhline(plan.mission.keep_out.sun_deg, color="goldenrod", linestyle="--", label="limit")
    axes.set(xlim=subject.hours(subject.span), xlabel=subject.hours_label)
    axes.set_ylabel("degrees from the Sun")
    axes.legend(fontsize=8, frameon=False)


def _edges(activities: Sequence[Activity]) -> Array:
    return np.reshape([(activity.start, activity.end) for activity in activities], (-1, 2))


def _bars(
    axes: Any, subject: Subject, rows: Any, edges: Array, colour: str, half: float = _HALF_BAR
) -> None:
    x = subject.hours(edges)[:, [0, 1, 1, 0]]
    y = np.reshape(rows, (-1, 1)) + half * np.array([-1, -1, 1, 1])
    # The outline keeps a bar of a few seconds from vanishing.
    bars = PolyCollection(list(np.stack([x, y], axis=-1)), color=colour, linewidths=0.3)
    axes.add_collection(bars, autolim=False)


def _windows(subject: Subject, angles: Array) -> tuple[Array, Array]:
    """The row, start and end of each stretch of the track's samples that is clear."""
    track, mission = subject.track, subject.plan.mission
    frames = rotation(angles).as_matrix()
    is_clear = np.tile(subject.is_open, (len(frames), 1))
    for mask in mission.masks(track):
        is_clear &= mask.clearance_deg(frames[:, None]) >= 0
    for cone in mission.cones(track):
        cosine = frames @ cone.body_axis @ cone.direction.T
        is_clear &= cosine <= np.cos(np.radians(cone.half_angle_deg))
    field, step = np.nonzero(np.diff(is_clear, prepend=False, append=False))
    between = np.r_[track.time[0], (track.time[1:] + track.time[:-1]) / 2, track.time[-1]]
    return field[::2] + 1, between[step].reshape(-1, 2)
