"""Each visit's depth against the brightness that the source is expected to have by then."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from slewth.base.times import HOUR_S
from slewth.base.vectors import Array, unit_vector
from slewth.planning.plan import Observation
from slewth.sky.skymap import SkyMap
from slewth.spacecraft.mission import AnyMission
from slewth.uplink.picture.subject import Event, Subject, band_colour

_SOURCE = "#f0592b"
_BAND_ALPHA = 0.16
_CELLS = 200


def draw_depth(axes: Any, subject: Subject, event: Event) -> None:
    """Brighter is up, so a visit detects the part of the band that lies above it."""
    strategy, since = event.part.strategy, event.part.event_time
    seen = [each for each in event.observations if each.limiting_mag is not None]
    first_s, last_s = (time - since for time in subject.span)
    first_s = max(first_s, 0.5 * (event.observations[0].start - since), 1)
    age_s = np.geomspace(first_s, max(min(last_s, strategy.deadline), 1.01 * first_s), 200)
    if brightness := _brightness(event):
        median, sigma = brightness[0] + strategy.dimming_mag(age_s), brightness[1]
        for width in (sigma, 2 * sigma):
            style = {"color": _SOURCE, "alpha": _BAND_ALPHA, "linewidth": 0}
            axes.fill_between(age_s / HOUR_S, median - width, median + width, **style)
        axes.plot(age_s / HOUR_S, median, color=_SOURCE)
    for band in dict.fromkeys(each.band or strategy.band for each in seen):
        own = [each for each in seen if (each.band or strategy.band) == band]
        start_s, end_s = np.array([(each.start, each.end) for each in own]).T - since
        # Shifted by the source's colour, so that all bands are held against one curve.
        depth = np.array([each.limiting_mag for each in own]) + strategy.dimming_mag(start_s)
        depth -= strategy.dimming_mag(start_s, band)
        depth -= _extinction_mag(subject.plan.mission, band, own) if strategy.dust else 0
        colour = band_colour(band) if strategy.mixes_bands else event.colour
        axes.hlines(depth, start_s / HOUR_S, end_s / HOUR_S, color=colour, linewidth=1.2)
        axes.plot((start_s + end_s) / 2 / HOUR_S, depth, "^", color=colour, markersize=4)
    axes.invert_yaxis()
    axes.set_xlim(age_s[[0, -1]] / HOUR_S)
    axes.set_xlabel("hours after " + (event.label if len(subject.events) > 1 else "the event"))
    axes.set_ylabel(
        f"{strategy.band} " * (not strategy.mixes_bands) + "AB mag, before dust", parse_math=False
    )


def depth_legend() -> list[Any]:
    return [
        Line2D([], [], color="navy", marker="^", markersize=4, label="depth of a visit"),
        Line2D([], [], color=_SOURCE, label="the median source"),
        Patch(color=_SOURCE, alpha=2 * _BAND_ALPHA, linewidth=0, label="68% of sources"),
        Patch(color=_SOURCE, alpha=_BAND_ALPHA, linewidth=0, label="95%"),
    ]


def _extinction_mag(mission: AnyMission, band: str, seen: list[Observation]) -> Array:
    """At each field's centre. It differs from field to field, so the depths take it."""
    from slewth.sky.dust import load_dust

    centres = unit_vector([each.ra_deg for each in seen], [each.dec_deg for each in seen])
    return mission.band(band).extinction_per_ebv * load_dust(mission.dust_map).reddening(centres)


def _brightness(event: Event) -> tuple[float, float] | None:
    """The mean and deviation of the apparent magnitude before dimming, if they can be known."""
    strategy = event.part.strategy
    sigma = strategy.magnitude_sigma or 0.0
    if strategy.appmag is not None:
        return strategy.appmag, sigma
    if strategy.absmag is None or event.skymap is None or not event.skymap.has_distance:
        return None
    modulus, spread = _distance_modulus(event.skymap)
    return strategy.absmag + modulus, float(np.hypot(sigma, spread))


def _distance_modulus(skymap: SkyMap) -> tuple[float, float]:
    """Its mean and deviation over the map. In a cell, p(r) is r^2 times a Gaussian."""
    assert skymap.distmu_mpc is not None and skymap.distsigma_mpc is not None
    valid = np.flatnonzero(skymap.valid_distance)
    mass = np.cumsum(skymap.probability[valid])
    cells = valid[np.searchsorted(mass, mass[-1] * (np.arange(_CELLS) + 0.5) / _CELLS)]
    deviates = np.linspace(-5, 6, 56)
    distance_mpc = skymap.distmu_mpc[cells, None] + skymap.distsigma_mpc[cells, None] * deviates
    distance_mpc = np.maximum(distance_mpc, 1e-6)
    weight = distance_mpc**2 * np.exp(-(deviates**2) / 2)
    weight /= _CELLS * weight.sum(axis=1, keepdims=True)
    modulus = 5 * np.log10(distance_mpc) + 25
    mean = float((weight * modulus).sum())
    return mean, float(np.sqrt((weight * (modulus - mean) ** 2).sum()))
