"""The pointings that are worth a look: a mission's grid, or the part of it that can matter."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from slewth.base.vectors import Array, ra_dec_deg, unit_vector
from slewth.planning.preparation.credit import frames_of
from slewth.planning.preparation.scene import Scene
from slewth.planning.preparation.windows import Observability
from slewth.sky.even_grid import EvenGrid
from slewth.sky.footprint import ORDER_0_SIDE_DEG
from slewth.sky.grid import ReferenceFields, fibonacci_grid, name_of_pointing, numbered
from slewth.sky.skymap import SKY_DEG2, cell_area_deg2, subdivide

_LEAST_OVERLAP = 1.5
_SPARSE = 0.9
"""Free pointing starts from a grid of its own, if the mission's fields hold less of the sky."""
_PACKED, _SPREAD = 0.94, 1.08
"""The sky for each field of that grid, in footprints: if the map can be covered, and if not."""
_SPARE, _MADE = 6, (4000, 16_000)
"""Of an even grid, so many times the fields that a plan can use are made, within these limits."""
_COARSE_ORDER = 5
"""Of the cells whose visibility stands for that of the fields in them."""
_CENTRED_HOSTS = 1000


class Offer(NamedTuple):
    grids: tuple[ReferenceFields, ...]
    overlap: float
    """How many of its fields hold a point of the sky, on average."""
    unseen: Array | bool | None
    """The patches that fields left out of it may hold; True for any, and None if none is."""
    least_turn_deg: float = 0.0
    """Between two fields, whether they are in it or not."""


def offer_for(scene: Scene, observability: Observability, most: int) -> Offer:
    """`most` is the size of the pool."""
    even, field_deg2 = scene.mission.grid.even, scene.mission.field_of_view.area_deg2()
    overlap = (even.count if even else len(scene.grid.names)) * field_deg2 / SKY_DEG2
    is_free = scene.strategy.pointing == "free"
    needed = fitting(scene, int(scene.flight.slew_ms(np.zeros(()))))
    needed = min(needed, scene.skymap.credible_area_deg2(0.999) / field_deg2)
    needed = max(min(needed, scene.strategy.max_fields or needed), 1)
    affordable = max(_LEAST_OVERLAP, most / needed)
    is_too_dense = overlap > 2 * affordable and not scene.pool_size
    count = int(np.clip(_SPARE * min(overlap, 2 * affordable) * needed, *_MADE))
    is_short = needed * field_deg2 < scene.skymap.credible_area_deg2()
    if is_free and (overlap < _SPARSE or (even and is_short)):
        own = _grid_of(field_deg2 * (_SPREAD if is_short else _PACKED))
        numbers, _ = _under_the_map(scene, observability, own, count)
        offer = Offer(
            (_off_the_grid(*own.places(numbers)),), field_deg2 * own.count / SKY_DEG2, True
        )
    elif even and is_too_dense:
        coarse = _grid_of(field_deg2 / affordable)
        places = unit_vector(*coarse.places(_under_the_map(scene, observability, coarse, count)[0]))
        offer = Offer((numbered(even, np.unique(even.nearest(places))),), affordable, True)
    elif even:
        numbers, unseen = _under_the_map(scene, observability, even, count)
        offer = Offer((numbered(even, numbers),), overlap, unseen, even.least_turn_deg)
    elif is_too_dense:
        offer = Offer(
            (_thinned(scene, round(affordable * SKY_DEG2 / field_deg2)),), affordable, True
        )
    else:
        offer = Offer((scene.grid,), overlap, None)
    if is_free and scene.hosts:
        return offer._replace(grids=(*offer.grids, _on_hosts(scene)))
    return offer


def fitting(scene: Scene, slew_ms: int) -> float:
    """How many fields the time allows, and as many again as would cover what has credit."""
    field_ms = scene.strategy.visits * (scene.least_exposure_ms + slew_ms)
    days_ms = np.diff(np.clip(scene.flight.closures_ms, scene.start_ms, scene.end_ms)).sum()
    helped_deg2 = sum(len(each.frames) * each.footprint.area_deg2() for each in scene.helps)
    credited = len(scene.credited) + helped_deg2 / scene.mission.field_of_view.area_deg2()
    return float((scene.end_ms - scene.start_ms - days_ms) / field_ms + credited)


def _grid_of(cell_deg2: float) -> EvenGrid:
    return EvenGrid(float(np.sqrt(2 * cell_deg2 / np.sqrt(3))))


def _thinned(scene: Scene, count: int) -> ReferenceFields:
    """An even part of a dense grid, whose best fields would otherwise all cover the same sky."""
    grid, even = scene.grid, fibonacci_grid(count)
    nearest = cKDTree(unit_vector(grid.ra_deg, grid.dec_deg)).query(
        unit_vector(even.ra_deg, even.dec_deg),
        distance_upper_bound=np.radians(scene.mission.field_of_view.reach_deg),
    )[1]
    kept = np.unique(nearest[nearest < len(grid.names)])
    return ReferenceFields(grid.names[kept], grid.ra_deg[kept], grid.dec_deg[kept])


def _under_the_map(
    scene: Scene, observability: Observability, grid: EvenGrid, count: int
) -> tuple[Array, Array | None]:
    """The numbers of about `count` fields where one would hold the most; and the patches left."""
    patches, field_deg2 = scene.patches.pixels, SKY_DEG2 / grid.count
    if grid.count <= count:
        return np.arange(grid.count), None
    area_deg2 = np.where(scene.is_host, field_deg2, cell_area_deg2(patches.order))
    is_open = ~observability.always_hidden
    worth = scene.patch_gains * is_open / area_deg2
    for each in scene.helps:
        worth[patches.inside(each.frames, each.footprint).items] /= 10
    worth *= _is_visible(scene, observability)
    ranked = np.argsort(-worth)[: np.count_nonzero(worth)]
    chosen = ranked[: 1 + np.searchsorted(np.cumsum(area_deg2[ranked]), count * field_deg2)]
    order = int(np.ceil(np.log2(2 * ORDER_0_SIDE_DEG / grid.spacing_deg)))
    parts = subdivide(patches.order[chosen], patches.index[chosen], order)
    numbers = np.unique(grid.nearest(patches.skymap.directions(*parts[:2])))
    if len(rim := grid.around(numbers)) <= count:
        numbers = np.r_[numbers, rim]
        rim = grid.around(numbers)
    frames, footprint = frames_of(scene.angles_for(*grid.places(rim))), scene.mission.field_of_view
    is_inner = np.zeros(len(worth), bool)
    is_inner[chosen] = True
    beside = patches.touching(frames, footprint).items
    is_inner[np.r_[beside[~scene.is_host[beside]], patches.inside(frames, footprint).items]] = False
    return numbers, is_open & ~is_inner


def _is_visible(scene: Scene, observability: Observability) -> Array:
    patches = scene.patches.pixels
    coarse = patches.index >> 2 * (patches.order.astype(np.int64) - _COARSE_ORDER)
    _, first, cell = np.unique(coarse, return_index=True, return_inverse=True)
    frames = frames_of(scene.angles_for(*ra_dec_deg(patches.xyz[first])))
    return np.asarray(observability.has_room(frames, scene.strategy.visits)[cell])


def _on_hosts(scene: Scene) -> ReferenceFields:
    """A pointing at each of the likeliest galaxies."""
    gains = scene.patch_gains * scene.is_host
    best = np.argsort(-gains)[: min(_CENTRED_HOSTS, np.count_nonzero(gains))]
    return _off_the_grid(*ra_dec_deg(scene.patches.pixels.xyz[best]))


def _off_the_grid(ra_deg: Array, dec_deg: Array) -> ReferenceFields:
    places = np.unique(np.round(np.c_[ra_deg, dec_deg], 4), axis=0)
    names = np.array([name_of_pointing(*place) for place in places.tolist()], object)
    return ReferenceFields(names, *places.T)
