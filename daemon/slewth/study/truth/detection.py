"""Whether a plan's exposures detect a known source.

This uses none of the planner's pixels, tables or curves, only the mission's footprint and CCD
equation, so that it can test the probabilities that the planner predicts.
"""

import struct
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from slewth.base.files import digest
from slewth.base.vectors import Array, unit_vector
from slewth.library.setup import Setup
from slewth.planning.strategy import Strategy
from slewth.sky.dust import load_dust
from slewth.spacecraft.attitude import rotation
from slewth.study.truth.sources import Source

Exposures = Sequence[Sequence[Any]]
"""Each one's field, start, duration in seconds, RA, Dec, roll and, optionally, band."""


def judge(source: Source, exposures: Exposures, event_time: float, setup: Setup) -> dict[str, Any]:
    """The columns that a true source adds to a row."""
    direction = unit_vector([source.ra_deg], [source.dec_deg])
    is_covered = bool(detects(exposures, event_time, setup, direction)[0])
    if setup.strategy.problem == 1:
        return {"source_covered": is_covered, "detected": is_covered}
    if (magnitude := magnitude_of(source, setup.strategy)) is None:
        return {"source_covered": is_covered}
    is_detected = is_covered and bool(
        detects(exposures, event_time, setup, direction, np.array([magnitude]))[0]
    )
    return {"source_covered": is_covered, "source_mag": magnitude, "detected": is_detected}


def magnitude_of(source: Source, strategy: Strategy) -> float | None:
    """Apparent, before dust and dimming: the source's own, or else drawn from the strategy's.

    The draw is fixed by the position, so that all variants and all runs meet the same source.
    """
    if source.appmag is not None:
        return source.appmag
    modulus = source.distance_mpc and 25 + 5 * float(np.log10(source.distance_mpc))
    if source.absmag is not None:
        return None if modulus is None else source.absmag + modulus
    share = (int(digest(struct.pack("<dd", source.ra_deg, source.dec_deg))[:12], 16) + 0.5) / 16**12
    drawn = (strategy.magnitude or 0) + (strategy.magnitude_sigma or 0) * NormalDist().inv_cdf(
        share
    )
    if strategy.absmag is None:
        return drawn
    return None if modulus is None else drawn + modulus


def detects(
    exposures: Exposures,
    event_time: float,
    setup: Setup,
    directions: Array,
    magnitudes: Array | None = None,
) -> Array:
    """For each source, whether all visits of some field hold it and reach the strategy's SNR.

    Each visit is judged alone, at its mid-time. Without magnitudes, holding it is enough.
    """
    if not exposures:
        return np.zeros(len(directions), bool)
    mission, strategy = setup.mission, setup.strategy
    fields = np.array([exposure[0] for exposure in exposures])
    start, duration_s, *angles = np.array([exposure[1:6] for exposure in exposures]).T
    bands = [exposure[6] if len(exposure) > 6 else strategy.band for exposure in exposures]
    body = np.einsum("si,eij->esj", directions, rotation(np.transpose(angles)).as_matrix())
    # Indexed by exposure, then source.
    seen = mission.field_of_view.contains(body.reshape(-1, 3)).reshape(body.shape[:2])
    if magnitudes is not None and seen.any():
        middle = start + duration_s / 2
        track, reddening = mission.track_at(middle), np.zeros(len(directions))
        if strategy.dust:
            reddening += load_dust(mission.dust_map).reddening(directions)
        for each in np.flatnonzero(seen.any(axis=1)):
            held, name = np.flatnonzero(seen[each]), bands[each]
            band, conditions = (
                mission.band(name),
                mission.conditions(name, directions[held], track, np.array(each)),
            )
            dimming = strategy.dimming_mag(middle[each] - event_time, name)
            arriving = magnitudes[held] + band.extinction_per_ebv * reddening[held] + dimming
            seen[each, held] = arriving <= band.limit_under(
                conditions, duration_s[each], strategy.snr
            )
    visits = [seen[fields == field].sum(axis=0) for field in set(fields)]
    return np.asarray(np.max(visits, axis=0) >= strategy.visits)
