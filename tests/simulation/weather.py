"""A telescope that reports what it has exposed, and the clouds that take some of that away."""

import numpy as np

from slewth.base.times import HOUR_S, format_time
from slewth.base.vectors import ra_dec_deg
from tests.support.consumer import X
from tests.support.operations import report


class Logger:
    def __init__(self, world):
        self._world, self._until = world, world.setup.date
        every_s, chance = world.setup.logs_every_s, world.habits
        for time in np.arange(self._until + every_s, world.end, every_s).tolist():
            world.at(time, None, self._report)
        self.hazes = []
        for _ in range(chance.choice([0, 1, 2])):
            start = round(chance.choice(world.busy_times) + chance.choice([0, 900, 2 * HOUR_S]))
            span = start, start + chance.choice([600, HOUR_S])
            chance.choice([world.centre.clouds, self.hazes]).append(span)
            for time in span:
                world.at(time, "the sky changes", lambda: self._note(every_s))

    def _note(self, every_s):
        self._world.note("cloud", self._world.now + HOUR_S + 2 * every_s)

    def _report(self):
        """Up to the exposure that is under way."""
        world = self._world
        flight = world.centre.flight()
        commanded = (*flight.exposures, *flight.wasted)
        until = min([world.now, *(e.start for e in commanded if e.start < world.now < e.end)])
        made = [seen for seen in flight.exposures if self._until <= seen.start < until]
        if any(self._until <= seen.start < until for seen in commanded):
            span = {"from": format_time(self._until), "until": format_time(until)}
            rows = [self._row(seen) for seen in made]
            world.centre.send(report("observed", world.now, exposures=rows, **span))
            self._until = until

    def _row(self, seen):
        ra_deg, dec_deg = map(float, ra_dec_deg(seen.attitude.apply(X)))
        row = {"start": format_time(seen.start), "duration_s": round(seen.end - seen.start, 3)}
        row |= {"band": seen.band, "ra_deg": ra_deg, "dec_deg": dec_deg}
        is_hazy = any(start < seen.start < end for start, end in self.hazes)
        return row | ({"limiting_mag": 17.0} if is_hazy else {})
