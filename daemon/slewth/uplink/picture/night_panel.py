"""A ground telescope's night: twilight, the Moon, and each exposure's altitude and band."""

from typing import Any

import numpy as np

from slewth.base.vectors import unit_vector
from slewth.ground.site import DARK_DEG
from slewth.ground.telescope import GroundTelescope
from slewth.uplink.picture.subject import Subject, band_colour

_DAY, _TWILIGHT = "#fff1c2", "#dde6f5"


def draw_night(axes: Any, subject: Subject, telescope: GroundTelescope) -> None:
    track, limits = telescope.track_at(subject.track.time), telescope.keep_out
    hours, sun_deg = subject.hours(track.time), track.sun_altitude_deg
    for label, above_deg, colour in (
        ("twilight", DARK_DEG, _TWILIGHT),
        (f"Sun above {limits.sun_altitude_deg:g}°", limits.sun_altitude_deg, _DAY),
    ):
        if (sun_deg > above_deg).any():
            axes.fill_between(hours, 0, 90, sun_deg > above_deg, color=colour, lw=0, label=label)
    moon = f"the Moon, {track.moon_lit.mean():.0%} lit" + ", down" * bool(
        track.moon_altitude_deg.max() < 0
    )
    axes.plot(hours, track.moon_altitude_deg, color="dimgrey", linestyle="--", label=moon)
    axes.axhline(
        limits.min_altitude_deg, color="seagreen", lw=0.8, label=f"airmass {limits.max_airmass:g}"
    )
    for band in dict.fromkeys(seen.band for seen in subject.plan.observations):
        own = [seen for seen in subject.plan.observations if seen.band == band]
        middle = np.array([seen.start + seen.duration_s / 2 for seen in own])
        directions = unit_vector([seen.ra_deg for seen in own], [seen.dec_deg for seen in own])
        altitude_deg = telescope.altitude_deg(directions, middle)
        axes.plot(
            subject.hours(middle), altitude_deg, ".", ms=4, color=band_colour(band), label=band
        )
    axes.set(xlim=subject.hours(subject.span), ylim=(0, 90), yticks=range(0, 91, 30))
    axes.set(xlabel=subject.hours_label, ylabel="altitude, deg")
    axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False, fontsize=9)
