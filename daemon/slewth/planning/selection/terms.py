"""All that the selection model is told about a problem.

Times are whole milliseconds from the start of the span. Gains are weighted, and scaled so that the
plan in hand is worth `INCUMBENT`: small probabilities would fall under CBC's tolerances.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from slewth.base.groups import Groups
from slewth.base.vectors import Array

INCUMBENT = 1000.0


class Fields(NamedTuple):
    """The pool, as the compiled pricing reads it. Views and depths are those of the search."""

    event: Array
    visits: Array
    cadence: Array
    reserve: Array
    """[field] A slew that surely follows each visit, and is counted as part of it."""
    windows: Groups
    """Of each field, clear of the opening slew and of fixed visits."""
    grain: Array
    """[field] Starts that lie closer than this need not be told apart."""
    ladder: Array
    """[event, rung] A rung stands for all exposures from its own to the next. 0 is none."""
    views: Array
    """[field, event] Its view, or -1."""
    needs_all: Array
    """[view] It needs all the field's visits."""
    reach: Array
    """[view, rung] What the rung's longest exposure reaches: a magnitude if the source fades."""
    needed: Array
    """[view, depth] What must be reached, after dimming."""
    rising: Array
    """[row, step] The least dimming of any mid-time up to the step's end."""
    faded: Array
    """[row, step] The same from the step's start on. Both are infinite if there is none."""
    step: int
    row: Array
    """[view] Its event's, or its own if bands and the sky make its visits differ."""
    share: Array
    """[field, visit] Of the field's exposure."""
    shortest: Array
    """[field] No visit is shorter, whatever its share."""

    def lengths(self, field: Array, exposure: Array) -> Array:
        """[field, visit] At the least. Infinite for visits that it does not need."""
        shared = np.maximum(exposure[:, None] * self.share[field], self.shortest[field, None])
        is_needed = np.arange(self.share.shape[1]) < self.visits[field, None]
        return np.where(is_needed, shared.astype(int), np.inf)


class Outside(NamedTuple):
    """What the fields outside the pool could bring."""

    pieces: Array
    """Rows of start and end: the times that they could use."""
    rate: Array
    """[piece] The most that a millisecond of exposing and slewing gains, net of its price."""
    gain: float
    """The most that they gain together."""
    slew: int
    """The least between any two visits."""
    detour: int
    """The least by which one more visit lengthens the slews of any path."""
    top_gain: float
    """The most that any one of them gains."""


@dataclass(frozen=True)
class Terms:
    fields: Fields
    least: Array
    most: Array
    """[field] The rungs that it may take."""
    longest: Array
    """[field] Its longest exposure."""
    slew: Array
    """[field, field] Direct turns: no route, through any other visits, is shorter."""
    regions: csr_array
    """[view, region] 1 if the region is in the view."""
    region_event: Array
    gain: Array
    """[region, depth] The most that it gains from that depth up to the next."""
    price: Array
    """[field] The charge for a millisecond of its exposures."""
    slewing_price: float
    """The least charge for a millisecond of slewing."""
    opening_charge: float
    """The least charge for the slew to the first visit."""
    outside: Outside
    span: int
    closed: int
    """How much of the span is lost to the opening slew, blackouts, days, fixed exposures and
    changes of band."""
    closures: int
    """In how many pieces, at most, that leaves the span."""
    is_uneven: bool
    """Visits are in several bands."""
    most_fields: Array
    most_time: Array
    """[event] What is left of its allotment."""
    is_fresh: Array
    least_slewing: Array
    """[field] Whether it counts as one more; and the least time of the slews to all its visits."""
    least_overhead: int
    """The opening and the changes of band of any plan that is not empty."""
    peaks: Array
    """When each source that fades is at its brightest."""
    unit: int
    """The shortest exposure, which is the linear program's unit of time."""
    scale: float
    """What a weighted gain of 1 is worth here."""

    @property
    def horizon(self) -> int:
        """No visit's reserve lasts beyond this."""
        return self.span + max(int(self.fields.reserve.max()), self.outside.slew)
