"""The sky maps with footprints and keep-outs: all of the sky, and a close-up for each event."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from slewth.base.vectors import Array, normalised, separation_deg
from slewth.planning.plan import Plan
from slewth.sky.footprint import Footprint
from slewth.sky.skymap import SkyMap
from slewth.spacecraft.attitude import BORESIGHT, Attitude, rotation
from slewth.uplink.picture.projections import CloseUp, Projection, WholeSky, add_lines
from slewth.uplink.picture.subject import EARLIER, Event, Subject, peak_of

if TYPE_CHECKING:
    from slewth.planning.preparation.scene import Scene

Box = tuple[float, float, float, float]

_DENSITY = LinearSegmentedColormap.from_list(
    "density", ["#fffaf2", "#fed98e", "#fe9f45", "#f0592b", "#c21f2f"]
)
_KEEP_OUT_COLOURS = {
    "sun": "goldenrod",
    "moon": "grey",
    "earth limb": "seagreen",
    "airmass": "seagreen",
}
_WIDEST_CLOSE_UP_DEG = 30
_POINT_DEG2 = 1.0
_FAINTEST_PER_DEG2 = 1e-5
_LABEL_SPACING_PT = 12
_TIMES = 48


def draw_sky(figure: Any, whole: Box, close: Box, plan: Plan, scene: "Scene") -> None:
    """The whole sky and the leading event's close-up, in a figure of one's own."""
    subject = Subject(plan, {plan.event.id: scene.skymap})
    draw_whole_sky(figure.add_axes(whole), subject)
    draw_close_up(figure.add_axes(close), subject, subject.events[0])


def draw_whole_sky(axes: Any, subject: Subject) -> None:
    view = WholeSky()
    _draw(axes, view, subject, subject.events)
    close_ups = [(_close_up(subject, event), event) for event in subject.events]
    places = [(view.to_plane(each.centre), event) for each, event in close_ups if each]
    places.sort(key=lambda pair: pair[0][1])
    for n, (place, event) in enumerate(places if len(subject.events) > 1 else ()):
        side = -1 if place[0] > 0 else 1  # Towards the middle, and fanned out by height.
        rise_pt = _LABEL_SPACING_PT * (n - len(places) / 2)
        axes.annotate(
            event.label, place, xytext=(30 * side, rise_pt), fontsize=8,
            textcoords="offset points", ha="left" if side > 0 else "right", color=event.colour,
            arrowprops={"arrowstyle": "-", "color": event.colour, "linewidth": 0.5},
        )  # fmt: skip


def draw_close_up(axes: Any, subject: Subject, event: Event) -> None:
    if view := _close_up(subject, event):
        _draw(axes, view, subject, [event])
    else:
        axes.set(xticks=[], yticks=[], aspect=1)
        axes.text(0.5, 0.5, "no map or fields", ha="center", fontsize=8, color="grey")
    if len(subject.events) > 1:
        what = "covered" if event.part.problem == 1 else "chance"
        title = f"{event.label}: {event.part.objective:.0%} {what}"
        axes.set_title(title, color=event.colour, fontsize=8.5, pad=3)


def draw_parking(axes: Any, subject: Subject) -> None:
    stops = _boresights(_stops(subject))
    reach_deg = subject.plan.mission.field_of_view.reach_deg
    radius_deg = min(separation_deg(stops, stops[-1]).max() + 2 * reach_deg, 90)
    _draw(axes, CloseUp(stops[-1], radius_deg), subject, [])


def sky_legend(subject: Subject) -> list[Any]:
    fields = {"planned": "navy"}
    if subject.is_parking:
        fields = {"parked": "navy", "before": EARLIER}
    elif any(event.part.credited for event in subject.events):
        fields["visited earlier"] = EARLIER
    kinds = {cone.kind for cone in subject.plan.mission.cones(subject.track)}
    colours = {kind: colour for kind, colour in _KEEP_OUT_COLOURS.items() if kind in kinds}
    return [
        *(Line2D([], [], color=colour, label=label) for label, colour in fields.items()),
        *(Patch(color=c, alpha=0.25, label=f"{k} keep-out") for k, c in colours.items()),
        Line2D([], [], color="grey", linestyle="--", label="kept out for part of the time"),
    ]


def _draw(axes: Any, view: Projection, subject: Subject, events: list[Event]) -> None:
    right, top = view.half_size
    axes.set(xlim=(-right, right), ylim=(-top, top), aspect=1, autoscale_on=False)
    draw_density(axes, view, [event.skymap for event in events if event.skymap is not None])
    _keep_outs(axes, view, subject)
    footprint = subject.plan.mission.field_of_view
    for event in events:
        planned = list({seen.field: seen for seen in event.observations}.values())
        draw_footprints(axes, view, footprint, event.part.credited, EARLIER)
        draw_footprints(axes, view, footprint, planned, event.colour)
    if subject.is_parking:
        draw_footprints(axes, view, footprint, _stops(subject)[:-1], EARLIER)
        draw_footprints(axes, view, footprint, _stops(subject)[-1:], "navy")
    view.finish(axes)


def _stops(subject: Subject) -> list[Attitude]:
    return [each for each in (subject.plan.opening.attitude, *subject.plan.slews) if each]


def _boresights(attitudes: Sequence[Attitude]) -> Array:
    return rotation(np.array([each.angles for each in attitudes])).apply(BORESIGHT)


def _close_up(subject: Subject, event: Event) -> CloseUp | None:
    """Around the most useful field, or the peak of the map if there is none."""
    if not (attitudes := event.observations or event.part.credited):
        return CloseUp(event.peak[0], _WIDEST_CLOSE_UP_DEG) if event.peak else None
    fields, reach_deg = _boresights(attitudes), subject.plan.mission.field_of_view.reach_deg
    best = fields[np.argmax([seen.gain for seen in event.observations] or [0])]
    near = fields[separation_deg(fields, best) < _WIDEST_CLOSE_UP_DEG]
    centre = normalised(near.mean(axis=0))
    radius_deg = separation_deg(near, centre).max() + 1.2 * reach_deg
    return CloseUp(centre, min(radius_deg, _WIDEST_CLOSE_UP_DEG + reach_deg))


def _grid(axes: Any, view: Projection, pixels_apart: float) -> tuple[Array, Array, Array]:
    """A grid of the panel's own coordinates, and the direction at each."""
    right, top = view.half_size
    rows = round(axes.bbox.height / pixels_apart)
    x, y = np.linspace(-right, right, round(rows * right / top)), np.linspace(-top, top, rows)
    return x, y, view.to_sky(*np.meshgrid(x, y))


def draw_density(axes: Any, view: Projection, skymaps: list[SkyMap]) -> None:
    """Each map as a share of its own peak."""
    x, y, directions = _grid(axes, view, 1.2)
    shade = np.zeros(directions.shape[:2])
    for skymap in skymaps:
        peak, density = peak_of(skymap)
        shown = skymap.density_at(directions.reshape(-1, 3)).reshape(shade.shape)
        # Beside a counterpart's spike, the rest of a merger's map would not show.
        beside = shown[separation_deg(directions, peak) > _POINT_DEG2**0.5].max(initial=0)
        is_spike = density * _POINT_DEG2 > 1 and beside > _FAINTEST_PER_DEG2
        shade = np.maximum(shade, np.minimum(shown / (beside if is_spike else density), 1))
        # A localisation of arcseconds is far smaller than a pixel of the picture.
        if density * _POINT_DEG2 > 1:
            axes.plot(*view.to_plane(peak), "o", color="crimson", fillstyle="none", ms=7)
    colours = _DENSITY(np.sqrt(shade), bytes=True)
    axes.imshow(colours, origin="lower", extent=(x[0], x[-1], y[0], y[-1]), interpolation="nearest")


def _keep_outs(axes: Any, view: Projection, subject: Subject) -> None:
    x, y, directions = _grid(axes, view, 4)
    track, mission = subject.track, subject.plan.mission
    known = np.flatnonzero(subject.is_known if mission.keeps_attitude else subject.is_open)
    for cone in mission.cones(track):
        usable = np.arange(len(track.time)) if cone.kind == "sun" else known
        if cone.kind not in _KEEP_OUT_COLOURS or not len(usable):
            continue
        steps = usable[np.linspace(0, len(usable) - 1, _TIMES).astype(int)]
        edge = np.cos(np.radians(np.broadcast_to(cone.half_angle_deg, track.time.shape)[steps]))
        clearance = edge[:, None] - cone.direction[steps] @ directions.reshape(-1, 3).T
        always, ever = (pick(clearance, axis=0).reshape(len(y), -1) for pick in (np.max, np.min))
        colour = _KEEP_OUT_COLOURS[cone.kind]
        if always.min() < 0:
            axes.contourf(x, y, always, levels=[-3, 0], colors=[colour], alpha=0.25)
        if ever.min() < 0 < ever.max():
            axes.contour(x, y, ever, [0], colors=[colour], linestyles="--", linewidths=0.8)


def draw_footprints(
    axes: Any, view: Projection, footprint: Footprint, fields: Sequence[Attitude], colour: str
) -> None:
    if fields:
        outlines = _outlines(footprint)
        body = normalised(np.concatenate([np.ones_like(outlines[..., :1]), outlines], axis=-1))
        frames = rotation(np.array([field.angles for field in fields])).as_matrix()
        sky = np.einsum("fij,cpj->fcpi", frames, body).reshape(-1, body.shape[1], 3)
        width = 0.5 if isinstance(view, WholeSky) else 0.8
        add_lines(axes, view, sky, colors=colour, linewidths=width, zorder=2.5)


def _outlines(footprint: Footprint) -> Array:
    """In the tangent plane, indexed by chip and then by point."""
    along = np.linspace(0, 4, 33)
    if footprint.radius_deg:
        circle = np.c_[np.cos(along * np.pi / 2), np.sin(along * np.pi / 2)]
        return np.tan(np.radians(footprint.radius_deg)) * circle[None]
    corners = (([0, 1, 1, 0, 0]), ([2, 2, 3, 3, 2]))
    sides = [[np.interp(along, range(5), box[n]) for n in corners] for box in footprint.boxes]
    return np.swapaxes(sides, 1, 2)
