"""How much of the galaxies' total weight a catalogue holds: one number, or a table by distance."""

from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from slewth.base.files import read_bytes
from slewth.base.models import Probability
from slewth.base.tables import Cells, number, read_table

MAX_ROWS = 2000

_SPELLINGS = {
    "distance": ("distance", "dist", "distmpc", "d", "d_l", "dl"),
    "completeness": ("completeness", "complete", "fraction", "share", "f", "c"),
}

Rows = tuple[tuple[float, float], ...]


def _as_rows(given: object, info: ValidationInfo) -> object:
    with suppress(ValueError, TypeError):
        return [(0.0, float(given))]  # type: ignore[arg-type]
    if not isinstance(given, str | Path):
        return given
    path = (info.context or {}).get("directory", Path()) / Path(given).expanduser()
    data, names = read_bytes(path, 2**20), tuple(_SPELLINGS)
    units, usual = {"distance": "Mpc"}, names
    return sorted(read_table(data, path, _SPELLINGS, names, _row, units=units, leading=usual))


def _row(cells: Cells) -> tuple[float, float]:
    share = cells["completeness"]
    return number(cells["distance"]), number(share.rstrip("%")) / (100 if "%" in share else 1)


def _rising(rows: Rows) -> Rows:
    if any(near >= far for (near, _), (far, _) in pairwise(rows)):
        raise ValueError("its distances must rise")
    return rows


Completeness = Annotated[
    tuple[tuple[Annotated[float, Field(ge=0)], Probability], ...],
    BeforeValidator(_as_rows),
    Field(min_length=1, max_length=MAX_ROWS),
    AfterValidator(_rising),
]
"""Mpc and share, joined by straight lines and level beyond. A number or a path stands for them."""
