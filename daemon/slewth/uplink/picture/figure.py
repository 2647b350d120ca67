"""Lays the panels out and saves them. Lengths are in inches from the top left corner."""

import io
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from slewth.base.errors import one_line
from slewth.base.files import write_atomically
from slewth.base.times import format_time
from slewth.ground.telescope import GroundTelescope
from slewth.planning.plan import Plan
from slewth.sky.skymap import SkyMap
from slewth.uplink.picture import sky_panels
from slewth.uplink.picture.depth_panel import depth_legend, draw_depth
from slewth.uplink.picture.night_panel import draw_night
from slewth.uplink.picture.subject import Event, Subject
from slewth.uplink.picture.time_panels import draw_gains, draw_sun_angle, draw_visits

_WIDTH, _HEIGHT, _DEPTH_ROW = 12.0, 8.2, 2.7
_MOST_CLOSE_UPS, _MOST_DEPTH_PANELS = 9, 4


def draw(plan: Plan, skymap: SkyMap | Mapping[str, SkyMap], path: Path) -> None:
    """A lone map is the leading event's. By event id, some or all may be missing."""
    file = io.BytesIO()
    figure_of(plan, skymap).savefig(file, format="png", pil_kwargs={"compress_level": 3})
    write_atomically(path, file.getvalue())


def figure_of(plan: Plan, skymap: SkyMap | Mapping[str, SkyMap]) -> Figure:
    subject = Subject(plan, skymap if isinstance(skymap, Mapping) else {plan.event.id: skymap})
    fading = [each for each in subject.events if each.observations and _depth_varies(plan, each)]
    rows = bool(fading) + isinstance(plan.mission, GroundTelescope)
    figure = Figure(figsize=(_WIDTH, _HEIGHT + _DEPTH_ROW * rows), dpi=110)
    figure.suptitle(_title(subject), y=_height_at(figure, 0.16), parse_math=False, fontsize=12)
    _draw_sky(figure, subject)
    draw_visits(_axes(figure, 0.84, 4.9, 6.72, 2.55), subject)
    draw_outcome = draw_sun_angle if subject.is_parking else draw_gains
    draw_outcome(_axes(figure, 8.4, 4.9, 3.36, 2.55), subject)
    below = 8.45
    if isinstance(plan.mission, GroundTelescope):
        draw_night(_axes(figure, 0.84, below, 6.72, 1.9), subject, plan.mission)
        below += _DEPTH_ROW
    if fading := fading[:_MOST_DEPTH_PANELS]:
        pitch = 7.56 if len(fading) == 1 else 11.76 / len(fading)
        for n, event in enumerate(fading):
            draw_depth(_axes(figure, 0.84 + n * pitch, below, pitch - 0.84, 1.9), subject, event)
        left, top, columns = (8.3, below, 1) if len(fading) == 1 else (0.74, below - 0.3, 4)
        _legend(figure, depth_legend(), left, top, columns)
    return figure


def _depth_varies(plan: Plan, event: Event) -> bool:
    strategy = event.part.strategy
    differs = strategy.problem > 1 and (strategy.mixes_bands or plan.mission.sky_changes)
    return strategy.fades or differs


def _draw_sky(figure: Figure, subject: Subject) -> None:
    events = subject.events[:_MOST_CLOSE_UPS]
    width = 7.0 if len(events) <= 1 else 6.0
    sky_panels.draw_whole_sky(_axes(figure, 0.5, 2.6 - width / 4, width, width / 2), subject)
    for axes, event in zip(_close_up_axes(figure, len(events)), events, strict=True):
        sky_panels.draw_close_up(axes, subject, event)
    if subject.is_parking:
        sky_panels.draw_parking(next(_close_up_axes(figure, 1)), subject)
    _legend(figure, sky_panels.sky_legend(subject), 0.74, 4.5, 7)


def _close_up_axes(figure: Figure, count: int) -> Iterator[Any]:
    if count == 1:
        yield _axes(figure, 8.4, 0.9, 3.36, 3.36)
    elif count:
        columns = 2 if count <= 4 else 3
        rows = math.ceil(count / columns)
        across, down = 5.1 / columns, 3.8 / rows
        side = min(across - 0.45, down - 0.42)
        for row, column in (divmod(n, columns) for n in range(count)):
            left, top = 7.0 + (column + 0.5) * across, 0.74 + (row + 0.5) * down
            yield _axes(figure, left - side / 2 - 0.05, top - side / 2, side, side)


def _height_at(figure: Figure, top: float) -> float:
    return 1 - top / figure.get_figheight()


def _axes(figure: Figure, left: float, top: float, width: float, height: float) -> Any:
    bottom, share = _height_at(figure, top + height), height / figure.get_figheight()
    axes = figure.add_axes((left / _WIDTH, bottom, width / _WIDTH, share))
    axes.tick_params(labelsize=9)
    return axes


def _legend(figure: Figure, handles: list[Any], left: float, top: float, columns: int) -> None:
    corner = left / _WIDTH, _height_at(figure, top)
    style = {"ncols": columns, "frameon": False, "fontsize": 9, "borderaxespad": 0}
    figure.legend(handles=handles, loc="upper left", bbox_to_anchor=corner, **style)


def _title(subject: Subject) -> str:
    plan, count = subject.plan, len(subject.events)
    what = f"{one_line(plan.event.id, 60)}, {format_time(plan.event.time)}"
    if count != 1:
        what = f"{f'{count} events' if count else 'Parking'}, from {format_time(plan.opening.time)}"
    heading = "REHEARSAL: " * plan.rehearsal + f"{what}, {one_line(plan.mission.name)}"
    if not plan.observations:
        reason = plan.reason or "the spacecraft is only left at a safe attitude"
        return f"{heading}\n{one_line(f'No observations: {reason}', 130)}"
    fields = len({seen.field for seen in plan.observations})
    exposures = len(plan.observations)
    counts = f"{fields} field{'s' * (fields > 1)}, {exposures} exposure{'s' * (exposures > 1)}"
    if count == 1:
        detected = f", {plan.objective:.1%} chance of detection" * (plan.problem > 1)
        counts += f": {plan.covered:.1%} of the probability covered{detected}"
    elif plan.weighted_objective is not None:
        bound = f" (at most {plan.weighted_bound:.3g})" if plan.weighted_bound else ""
        counts += f": a weighted sum of {plan.weighted_objective:.3g}{bound}"
    return f"{heading}\n{counts}"
