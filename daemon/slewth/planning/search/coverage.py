"""The objective: each region gains by the longest exposure of any field that holds it."""

from slewth.base.jit import kernel
from slewth.base.vectors import Array
from slewth.planning.search.model import Model


@kernel
def gain_by_change(model: Model, levels: Array, field: int, level: int) -> float:
    """What the objective would gain if one field were at another level."""
    change = 0.0
    for item in range(model.regions.offsets[field], model.regions.offsets[field + 1]):
        region = model.regions.items[item]
        others = 0
        for member in range(model.fields.offsets[region], model.fields.offsets[region + 1]):
            if model.fields.items[member] != field:
                others = max(others, levels[model.fields.items[member]])
        change += model.gain[region, max(others, level)]
        change -= model.gain[region, max(others, levels[field])]
    return change


@kernel
def total_gain(model: Model, levels: Array) -> float:
    total = 0.0
    for region in range(len(model.gain)):
        level = 0
        for member in range(model.fields.offsets[region], model.fields.offsets[region + 1]):
            level = max(level, levels[model.fields.items[member]])
        total += model.gain[region, level]
    return total
