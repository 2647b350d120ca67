"""How an event fares, as of the last time that it was planned."""

from collections import Counter
from itertools import accumulate, pairwise
from typing import Self

from slewth.base.models import Instant, Record
from slewth.campaign.forecast.facts import Facts
from slewth.campaign.forecast.forecast import forecast_of


class Outlook(Record):
    alone: float
    """About what its objective would be if it had the spacecraft to itself."""
    gave_way_to: tuple[str, ...] = ()
    gains: tuple[tuple[Instant, float], ...] = ()
    """Its objective so far, at each time that a field has had its last visit."""

    @property
    def planned(self) -> float:
        return self.gains[-1][1] if self.gains else 0.0

    def flown_by(self, now: float) -> float:
        return max((gained for time, gained in self.gains if time <= now), default=0.0)

    def borne_out(self, facts: Facts) -> Self:
        """Without the fields that have since had a visit cancelled, rejected or lost."""
        visits, complete_at = Counter[tuple[float, float]](), set()
        for seen in forecast_of(facts).exposures:
            visits[field := (seen.ra_deg, seen.dec_deg)] += 1
            complete_at.update([seen.end] * (visits[field] >= seen.visit))
        steps = [
            (time, total - before)
            for (_, before), (time, total) in pairwise(((0.0, 0.0), *self.gains))
            if time in complete_at or time < facts.checkpoint.time
        ]
        if len(steps) == len(self.gains):
            return self
        totals = accumulate(gain for _, gain in steps)
        return self.but(gains=tuple(zip((time for time, _ in steps), totals, strict=True)))
