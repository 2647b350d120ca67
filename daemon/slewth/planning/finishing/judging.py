"""The points of a map on which fields are scored."""

from collections.abc import Sequence

import numpy as np

from slewth.planning.preparation.depth import Cover, Depth
from slewth.sky.skymap import cell_area_deg2

_PIXELS = 300_000
_MOST_LEVELS = 4


def judging_points(patches: Depth, covers: Sequence[Cover], is_apart: bool) -> Depth:
    """If `is_apart`: as fine as can be afforded, and each anywhere in its pixel.

    A search can bring a field's edge just past the centres that it sees, and so claim whole pixels
    for halves. It cannot do that with these.
    """
    if not is_apart:
        return patches.under(*covers)
    count = sum(
        len(each.frames) * each.footprint.area_deg2() / cell_area_deg2(np.array(each.order))
        for each in covers
    )
    levels = int(np.clip(np.log(_PIXELS / max(count, 1)) / np.log(4), 0, _MOST_LEVELS))
    return patches.under(*(each._replace(order=each.order + levels) for each in covers)).scattered()
