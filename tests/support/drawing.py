"""Positions drawn from a map, and the share of them that fields hold. No pixel is counted."""

import numpy as np
from scipy.spatial import cKDTree

from slewth.spacecraft.attitude import rotation

_ORDER = 26


def drawn(skymap, count, seed=0):
    """Directions, and the cell of each."""
    random = np.random.default_rng(seed)
    cell = random.choice(len(skymap.index), count, p=skymap.probability / skymap.probability.sum())
    levels = _ORDER - skymap.order[cell].astype(np.int64)
    index = (skymap.index[cell] << 2 * levels) + random.integers(0, 4**levels)
    return skymap.directions(np.full(count, _ORDER), index), cell


def are_held(plan, directions):
    tree, footprint = cKDTree(directions), plan.mission.field_of_view
    is_held = np.zeros(len(directions), bool)
    for angles in {tuple(seen.angles) for seen in plan.observations}:
        frame = rotation(np.array(angles)).as_matrix()
        near = np.array(tree.query_ball_point(frame[:, 0], np.radians(footprint.reach_deg)), int)
        is_held[near[footprint.contains(directions[near] @ frame)]] = True
    return is_held
