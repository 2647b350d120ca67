"""The arrays that the compiled search reads and writes.

A *field* is an attitude that one event may have visited a set number of times, all at one exposure
or, if they are in several bands, each at its share of it.
A *level* is a position on the ladder of exposures; 0 means that the field is not chosen.
A *view* is a field as one event sees it: view j is field j's own, and later ones serve others.
A *region* is the pixels of one event's map that lie in the same views.
A *depth* is a column of the gain table. A region gains by the deepest of its views.
"""

from typing import NamedTuple

import numpy as np

from slewth.base.groups import Groups
from slewth.base.jit import inlined, kernel
from slewth.base.vectors import Array

NEVER = 2**48
"""Later than any time, and small enough to add up safely."""

WORTHWHILE = 3e-5
"""A field that adds less than this share of the best one's gain is not worth the spacecraft."""

VIEW = np.dtype(
    [
        ("field", np.int64),
        ("event", np.int64),
        ("next", np.int64),  # The same field's next view, or -1.
        ("visits", np.int64),  # How many of the field's visits the event needs.
        ("ready", np.int64),  # No visit counts before this.
        ("cap", np.int64),  # The greatest depth, which earlier visits may have fixed.
        ("soonest", np.int64),  # Its best first start, if the event had the spacecraft to itself.
        ("best_start", np.int64),  # Of a first visit, if it is better after a wait; or else 0.
        ("sky", np.int64),  # Its row in `skies`, or 0.
        ("least_noise", float),  # Variance a second from sky and dark current, over the field.
        ("most_noise", float),
        ("is_timed", bool),  # Its depth depends on when the visits are.
        ("is_prompt", bool),  # It holds a well-localised source, which should not be kept waiting.
        ("is_urgent", bool),  # Some view of its field is prompt, or of a source that fades.
        ("is_in_order", bool),  # Its visits are not alike, and must be placed first to last.
    ],
    align=True,
)

EVENT = np.dtype(
    [
        ("first_field", np.int64),  # Its fields follow each other, the most promising first.
        ("fields", np.int64),
        ("start", np.int64),
        ("end", np.int64),
        ("cadence", np.int64),
        ("tick", np.int64),
        ("visits", np.int64),
        ("least", np.int64),  # Its shortest exposure.
        ("most_fields", np.int64),  # What is left of its allotment, or NEVER.
        ("most_time", np.int64),
        ("sky_step", float),  # Between the samples of its skies.
        ("least_rate", float),  # The gain a millisecond that is too little to bother with.
        ("snr_squared", float),
        ("read_variance", float),
        ("shallowest_s", float),  # The equivalent exposure at depth 2; depth 1 is any at all.
        ("log_step", float),  # From each depth to the next.
        ("fades", bool),  # Or bands and the sky make its visits differ.
    ],
    align=True,
)

SKY = np.dtype([("noise", np.float32), ("read", np.float32), ("scale", np.float32)])
"""The variance a second and a readout; and what an electron is in the reference band, undimmed."""

ANGLE = np.dtype([("at", np.float32), ("rate", np.float32), ("drift", np.float32)])
"""In degrees: where an axis is, its change by the next sample, and its fastest change near then."""

TURNING_STEP_MS = 60_000


class Recipes(NamedTuple):
    band: Array
    share: Array
    """[field, visit] Its band, and its share of the field's exposure."""
    wanted: Array
    """[event, visit] The band that the event needs."""
    change: int
    """The time that a change of band takes."""


class Turning(NamedTuple):
    """A mount's axes of altitude and azimuth, on which a slew's time depends on the hour."""

    angles: Array
    """[field, sample, axis] For one turn of the sky at most."""
    pace: Array
    """[axis] Its rate and acceleration, by the millisecond."""
    start: int
    settling: int
    longest: int
    """A slew from anywhere, which a mount is given after a wait. 0 for a spacecraft."""
    tick: int


class Model(NamedTuple):
    """Fields from `choices` on are fixed visits, each with one window that it just fills."""

    slew: Array
    """[from field, to field], to which `link_of` adds the turning and any change of band."""
    first_start: Array
    """[field] The earliest that it can begin as the first of the plan."""
    opening_slew: Array
    """[field] The slew into it, if it is the first."""
    windows: Groups
    """Of each field: rows of start and end, in order."""
    blackouts: Array
    """Rows of start and end, in order. No slew may touch one."""
    event: Array
    visits: Array
    cadences: Array
    price: Array
    """[field] The gain that is charged for a millisecond of exposing it or slewing to it."""
    least: Array
    most: Array
    """[field] The levels that it may take, besides 0."""
    ladder: Array
    """[level] The exposure. Each event has a stretch of its own, which rises."""
    reach: Array
    """[event, level] The depth of that exposure without fading; 0 if it is too short to count."""
    dimming: Array
    """[event, sample] Magnitudes, at times spaced as squares from the event's start to its end."""
    views: Array
    events: Array
    regions: Groups
    """Of each view."""
    fields: Groups
    """The views of each region."""
    gain: Array
    """[region, depth] Weighted, and on top of what earlier exposures have gained."""
    neighbours: Array
    """[field, rank] The choices that are the shortest slew away."""
    choices: int
    start: int
    end: int
    typical_slew: int
    max_visits: int
    is_timed: bool
    """Some view is timed or prompt, so that the order of visits changes the value."""
    recipes: Recipes
    turning: Turning
    is_simple: bool
    """There is one band, and no turning."""
    is_wide: bool
    """There is a mount, or several bands: so hundreds of visits, and idle time that is no use."""
    skies: Array
    """[row, band, sample]"""
    is_fresh: Array
    """[field] It would be one more of its event's `most_fields`."""
    is_allotted: bool


class Schedule(NamedTuple):
    """`order`, `level` and `hold` are the decisions. The rest follows from them."""

    order: Array
    """[visit] Its field; `totals[COUNT]` of them are in use."""
    level: Array
    hold: Array
    """[field] Its first visit waits until then, for a source that is still brightening."""
    depth: Array
    """[view] Timed views are as of the last `settle`. `worth[GAIN]` always agrees with it."""
    totals: Array
    worth: Array
    start: Array
    """[visit] Its earliest start, as of the last forward pass."""
    first: Array
    last: Array
    """[field] Its first and last visit, as of the last forward pass."""
    following: Array
    """[visit] The next of the same field or -1, as of the last forward pass."""
    latest: Array
    """[visit] Its latest start, as of the last backward pass."""
    pressure: Array
    """[visit] The value lost for each millisecond that it is put off, as last weighed."""
    end: Array
    nth: Array
    link: Array
    """[visit] Its end, its place among its field's, and the way to it, as last timed."""
    band: Array
    """[visit] Scratch, for reordering."""
    spent: Array
    """Two for each event: its fresh fields and its time, if any is allotted."""


COUNT, BUSY, IDLE, STUCK = range(4)
"""Of `totals`. STUCK is the visit at which the last forward pass failed."""
GAIN, CHARGE, WAITING = range(3)
"""Of `worth`: the weighted objective, the price of the time, and the cost of being late."""
VALUE = np.array([1.0, -1.0, -1.0])
"""What each of those adds to the value."""


def empty_schedule(model: Model) -> Schedule:
    fields, room = len(model.visits), int(model.visits.sum()) + 1
    sizes = {"depth": len(model.views), "totals": 4, "worth": 3, "spent": 2 * len(model.events)}
    sizes |= dict.fromkeys(("level", "hold", "first", "last"), fields)
    return Schedule(
        *(
            np.zeros(sizes.get(name, room), float if name in ("worth", "pressure") else np.int64)
            for name in Schedule._fields
        )
    )


@inlined
def _copy(source: Array, target: Array, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@kernel
def copy_schedule(source: Schedule, target: Schedule) -> None:
    """All but the times, which are left out of date."""
    _copy(source.order, target.order, source.totals[COUNT])
    _copy(source.level, target.level, len(source.level))
    _copy(source.hold, target.hold, len(source.hold))
    _copy(source.depth, target.depth, len(source.depth))
    _copy(source.totals, target.totals, len(source.totals))
    _copy(source.worth, target.worth, len(source.worth))


@inlined
def value_of(worth: Array) -> float:
    """What the search maximises."""
    return worth[GAIN] - worth[CHARGE] - worth[WAITING]


@inlined
def time_used(totals: Array) -> float:
    """Idle time counts half: it may yet be filled, but is often in pieces too small."""
    return totals[BUSY] + 0.5 * totals[IDLE]


@inlined
def below(limit: int) -> int:
    """A random integer from 0 up to the limit. `randint` is slower, to compile and to run."""
    return int(np.random.random() * limit)


@kernel
def seed_search(seed: int) -> None:
    np.random.seed(seed)
