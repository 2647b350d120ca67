"""A pointing of its own for a localisation that fits in one field."""

import numpy as np
from scipy.spatial.transform import Rotation

from slewth.base.vectors import Array, normalised, ra_dec_deg
from slewth.planning.preparation.candidates import Candidates, new_candidates
from slewth.planning.preparation.scene import Scene
from slewth.planning.preparation.windows import Observability
from slewth.sky.grid import name_of_pointing
from slewth.spacecraft.attitude import rotation

FITS = 0.9
"""The probability that one footprint must hold for the localisation to fit in it."""

_MAX_CHIPS_TRIED = 16


def centred_candidate(
    scene: Scene, observability: Observability
) -> tuple[Candidates, float] | None:
    """The pointing that puts the map's middle on the middle of a chip, and what it holds."""
    patches, footprint = scene.patches.pixels, scene.mission.field_of_view
    if scene.mission.grid.references:
        return None
    mean = patches.probability @ patches.xyz
    if np.linalg.norm(mean) < FITS * np.cos(np.radians(footprint.reach_deg)) - (1 - FITS):
        return None
    aims = footprint.aim_points[:_MAX_CHIPS_TRIED]
    ra_deg, dec_deg = _boresights(normalised(mean), aims, scene)
    names = np.array(
        [name_of_pointing(*pair) for pair in zip(ra_deg, dec_deg, strict=True)], object
    )
    candidates = new_candidates(scene, observability, names, ra_deg, dec_deg)
    pixels = scene.patches.under(scene.cover(candidates.frames)).pixels
    inside = pixels.inside(candidates.frames, footprint)
    held = np.array([pixels.probability[inside.of(n)].sum() for n in range(len(candidates))])
    if not len(held) or held.max() < FITS:
        return None
    best = int(np.round(held, 4).argmax())  # Of equals, the chip nearest to the boresight.
    return candidates.take(np.array([best])), float(held[best])


def _boresights(target: Array, aims: Array, scene: Scene) -> tuple[Array, Array]:
    """Where to point so that `target` falls on each aim point; the roll follows, so iterate."""
    boresight = np.tile(target, (len(aims), 1))
    for _ in range(5):
        aimed = rotation(scene.angles_for(*ra_dec_deg(boresight))).apply(aims)
        boresight = Rotation.from_rotvec(np.cross(aimed, target)).apply(boresight)
    return ra_dec_deg(boresight)
