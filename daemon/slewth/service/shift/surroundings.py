"""The part of the policy in force that is shown beside the timeline."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np

from slewth.base.times import DAY_S, HOUR_S, MINUTE_S
from slewth.campaign.settings.policy import Policy
from slewth.ground.site import DARK_DEG, Site
from slewth.ground.telescope import GroundTelescope
from slewth.service.shift.pulse import Span, Surroundings
from slewth.spacecraft.attitude import Attitude
from slewth.spacecraft.ephemeris import evenly

_BEHIND_S = 6 * HOUR_S
_AHEAD_S = 3 * DAY_S
_MOST_SPANS = 200


def surroundings(policy: Policy, now: float) -> Surroundings:
    def near(rows: Iterable[Any], label: Callable[[Any], str] = lambda _: "") -> tuple[Span, ...]:
        """The next one is kept however far off it is."""
        coming = islice((row for row in rows if row.end > now - _BEHIND_S), _MOST_SPANS)
        spans: list[Span] = []
        for row in coming:
            spans.append(Span(start=row.start, end=row.end, label=label(row)))
            if row.start > now + _AHEAD_S:
                break
        return tuple(spans)

    contacts, mission = policy.contacts, policy.mission
    ground = mission if isinstance(mission, GroundTelescope) else None
    return Surroundings(
        mission=policy.mission.name,
        orbit=None if ground else mission.whereabouts(),
        site=ground and ground.whereabouts(),
        sky=_sky(ground.site, ground.keep_out.sun_altitude_deg, now // HOUR_S) if ground else {},
        blackouts=near(policy.blackouts, lambda blackout: blackout.reason),
        contacts=None if contacts is None else near(contacts),
        baseline=near(policy.baseline, place_of),
    )


@lru_cache(1)
def _sky(site: Site, open_below_deg: float, hour: float) -> dict[str, tuple[Span, ...]]:
    track = site.at(evenly(hour * HOUR_S - _BEHIND_S, hour * HOUR_S + _AHEAD_S, 10 * MINUTE_S))
    sun_deg = track.sun_altitude_deg
    lit = f"{np.interp(hour * HOUR_S, track.time, track.moon_lit):.0%} lit"
    above = {
        "daylight": (sun_deg - open_below_deg, f"the Sun is above {open_below_deg:g} deg"),
        "twilight": (np.minimum(sun_deg - DARK_DEG, open_below_deg - sun_deg), ""),
        "moon": (track.moon_altitude_deg, f"the Moon is up, {lit}"),
    }
    return {
        name: tuple(Span(start=a, end=b, label=label) for a, b in track.spans_of(each).tolist())
        for name, (each, label) in above.items()
    }


def place_of(attitude: Attitude) -> str:
    return f"RA {attitude.ra_deg:.2f}, Dec {attitude.dec_deg:+.2f}"
