"""The picture of `slewth score`: where the exposures lie, and how deep each one went."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from slewth.base.errors import one_line
from slewth.base.files import write_atomically
from slewth.base.times import HOUR_S
from slewth.planning.taken import Log
from slewth.sky.skymap import SkyMap
from slewth.spacecraft.attitude import Attitude
from slewth.uplink.picture.projections import CloseUp, Projection, WholeSky
from slewth.uplink.picture.sky_panels import draw_density, draw_footprints
from slewth.uplink.picture.subject import band_colour, colour_of, peak_of

_MOST_FIELDS = 3000
_MARKERS = "os^Dv"


def draw_coverage(
    skymap: SkyMap, logs: Sequence[Log], event_time: float, title: str, path: Path
) -> None:
    figure, file = Figure(figsize=(12, 7.6), dpi=110), io.BytesIO()
    figure.suptitle(title, parse_math=False, fontsize=12)
    radius_deg = np.clip(1.5 * skymap.credible_area_deg2() ** 0.5, 1, 30)
    views: dict[tuple[float, float, float, float], Projection] = {
        (0.03, 0.44, 0.62, 0.49): WholeSky(),
        (0.7, 0.46, 0.28, 0.44): CloseUp(peak_of(skymap)[0], float(radius_deg)),
    }
    for box, view in views.items():
        _draw_sky(figure.add_axes(box), view, skymap, logs)
    _draw_depths(figure.add_axes((0.07, 0.08, 0.72, 0.29)), logs, event_time)
    figure.savefig(file, format="png")
    write_atomically(path, file.getvalue())


def _draw_sky(axes: Any, view: Projection, skymap: SkyMap, logs: Sequence[Log]) -> None:
    right, top = view.half_size
    axes.set(xlim=(-right, right), ylim=(-top, top), aspect=1, autoscale_on=False)
    draw_density(axes, view, [skymap])
    for number, log in enumerate(logs):
        angles = list(dict.fromkeys(each[3:6] for each in log.exposures))[:_MOST_FIELDS]
        fields = [Attitude(ra_deg=ra, dec_deg=dec, roll_deg=roll) for ra, dec, roll in angles]
        draw_footprints(axes, view, log.field_of_view, fields, colour_of(number))
        axes.plot([], [], color=colour_of(number), label=_label(log))
    view.finish(axes)
    if isinstance(view, WholeSky) and logs:
        axes.legend(loc="lower left", bbox_to_anchor=(-0.03, -0.05), frameon=False, fontsize=9)


def _draw_depths(axes: Any, logs: Sequence[Log], event_time: float) -> None:
    for number, log in enumerate(logs):
        for band in dict.fromkeys(each.band for each in log.exposures):
            own = [each for each in log.exposures if each.band == band]
            hours = [(each.start - event_time) / HOUR_S for each in own]
            marker, label = _MARKERS[number % len(_MARKERS)], f"{_label(log)}, {band}"
            depths = [each.depth_mag for each in own]
            axes.plot(hours, depths, marker, color=band_colour(band), ms=3, label=label)
            if any(each.reported_mag is not None for each in own):
                expected = [each.expected_mag for each in own]
                axes.plot(hours, expected, "_", color=band_colour(band), ms=4, alpha=0.3)
    axes.plot([], [], "_", color="grey", label="expected, if one is reported")
    axes.set(xlabel="hours after the event", ylabel="5-sigma depth, AB mag")
    axes.invert_yaxis()
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)


def _label(log: Log) -> str:
    return one_line(log.telescope, 24).replace("$", r"\$").lstrip("_")
