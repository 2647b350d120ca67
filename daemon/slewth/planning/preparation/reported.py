"""What exposures with a known depth are worth to an event: its telescope's, and those of others."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slewth.base.vectors import Array
from slewth.planning.plan import Observation
from slewth.planning.preparation.fading import Fading
from slewth.planning.taken import DEPTH_SNR, SPOILT_MAG, Log, Taken
from slewth.sky.dust import DustMap
from slewth.sky.footprint import Footprint
from slewth.spacecraft.attitude import rotation

_VISITS_OF_OTHERS = 2


class Help(NamedTuple):
    """Fields that count for an event, though its plans do not build on them."""

    footprint: Footprint
    frames: Array
    depth_s: Array
    """The equivalent exposure of each."""


@dataclass(frozen=True)
class Reach:
    """Turns a depth in any band into an equivalent exposure in the event's reference band."""

    fading: Fading
    dust: DustMap | None
    extinction_per_ebv: dict[str, float]

    def depths_s(self, visits: Sequence[Observation | Taken], frames: Array) -> Array:
        fading, strategy = self.fading, self.fading.strategy
        start, length_s = np.array([(each.start, each.duration_s) for each in visits]).T
        if strategy.problem == 1:
            return np.asarray(length_s)
        limit = np.array([e.depth_mag if isinstance(e, Taken) else e.limiting_mag for e in visits])
        limit += fading.reference_mag - 2.5 * np.log10(strategy.snr / DEPTH_SNR)
        bands, age_s = np.array([e.band for e in visits]), start + length_s / 2 - fading.event_time
        reddening = self.dust.reddening(frames[..., 0]) if self.dust else 0.0
        for band in set(bands.tolist()):
            dustier = self.extinction_per_ebv[band] - fading.band.extinction_per_ebv
            limit -= (bands == band) * (strategy.dimming_mag(age_s, band) + dustier * reddening)
        return fading.band.exposure_s(limit, fading.sky_range(frames)[:, 0], strategy.snr)


def help_from(log: Log, fading: Fading, dust: DustMap | None) -> Help | None:
    """A field counts with two exposures, in any bands, as deep as the second best.

    Under a strategy of one visit, one will do.
    """
    strategy, needed = fading.strategy, min(fading.strategy.visits, _VISITS_OF_OTHERS)
    visits = log.between(fading.event_time, fading.event_time + strategy.deadline).exposures
    if strategy.problem == 1:
        visits = tuple(each for each in visits if each.expected_mag - each.depth_mag < SPOILT_MAG)
    if not visits:
        return None
    angles = np.array([(each.ra_deg, each.dec_deg, each.roll_deg) for each in visits])
    frames, by_field = rotation(angles).as_matrix(), defaultdict(list)
    depths_s = Reach(fading, dust, dict(log.extinction_per_ebv)).depths_s(visits, frames)
    for number in np.argsort(-depths_s, kind="stable").tolist():
        by_field[tuple(angles[number])].append(number)
    worst = [numbers[needed - 1] for numbers in by_field.values() if len(numbers) >= needed]
    return Help(log.field_of_view, frames[worst], depths_s[worst]) if worst else None
