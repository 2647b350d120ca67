"""Names the galaxies that each field holds."""

import numpy as np

from slewth.base.vectors import Array
from slewth.planning.preparation.scene import Scene

MOST_NAMED = 10


def hosts_in(scene: Scene, frames: Array) -> list[tuple[str, ...]]:
    """For each field, its likeliest, the best first."""
    if not (hosts := scene.hosts) or not len(frames):
        return [()] * len(frames)
    pixels = scene.patches.pixels
    inside, named = pixels.inside(frames, scene.mission.field_of_view), []
    for field in range(len(frames)):
        own = inside.of(field)[scene.is_host[inside.of(field)]]
        best = own[np.argsort(-pixels.probability[own])[:MOST_NAMED]]
        named.append(hosts.rows[pixels.cell[best] - hosts.first])
    names = iter(hosts.catalogue.names(np.concatenate(named)))
    return [tuple(next(names) for _ in rows) for rows in named]
