"""The reference fields: a Fibonacci spiral, an even grid, or a mission's own table."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from slewth.base.errors import InputError, one_line
from slewth.base.files import read_bytes
from slewth.base.models import NearbyPath, Record
from slewth.base.tables import Cells, NoHeaderError, position, read_table
from slewth.base.vectors import Array
from slewth.sky.even_grid import EvenGrid
from slewth.sky.references import field_key, fields_with

MAX_FIELDS = 200_000

_PREFIXES = ("", "field", "field_", "tile_", "target_", "center_", "centre_")
_SUFFIXES = ("j2000", "_j2000", "2000", "_icrs", "_center", "_centre", "_cen", "cen", "_c")


def _spellings(short: str, *others: str) -> tuple[str, ...]:
    return (*(p + short for p in _PREFIXES), *(short + s for s in _SUFFIXES), *others)


_SPELLINGS = {
    "name": (
        "field_id", "fieldid", "field", "id", "name", "field_name", "fieldname", "tile_id",
        "tileid", "tile", "tilename",
    ),
    "ra": _spellings("ra", "radeg", "r_a", "right_ascension"),
    "dec": _spellings("dec", "decdeg", "dedeg", "decl", "declination", "dej2000", "de_icrs", "de"),
}  # fmt: skip
_UNITS = {"ra": "deg", "dec": "deg"}
_USUAL_COLUMNS = (("field", "ra", "dec"), ("ra", "dec"))


@dataclass(frozen=True)
class ReferenceFields:
    names: Array
    ra_deg: Array
    dec_deg: Array


class Grid(Record):
    fields: Annotated[int, Field(ge=1, le=MAX_FIELDS)] | None = None
    file: NearbyPath | None = None
    columns: Annotated[tuple[str, ...], Field(max_length=100)] = ()
    """The leading columns of a table with no header."""
    references: NearbyPath | None = Field(default=None, exclude_if=lambda path: not path)
    """A table of the fields that have a reference image in each band. No others are planned."""
    spacing_deg: float | None = Field(default=None, ge=0.005, le=60, exclude_if=lambda deg: not deg)
    """Between the neighbours of an `EvenGrid`."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(each is not None for each in (self.fields, self.file, self.spacing_deg)) != 1:
            raise ValueError("give either fields (a count) or file (a table), or spacing_deg")
        if self.spacing_deg and self.references:
            raise ValueError("references needs a grid that is listed, and not spacing_deg")
        if self.columns and self.file is None:
            raise ValueError("columns describes a file, and there is none")
        return self

    @property
    def even(self) -> EvenGrid | None:
        return EvenGrid(self.spacing_deg) if self.spacing_deg else None

    def load(self, *bands: str) -> ReferenceFields:
        """The fields that can be observed in all of these bands. None, if they are too many."""
        if even := self.even:
            return numbered(even, np.arange(even.count if even.count <= MAX_FIELDS else 0))
        grid = read_grid(self.file, self.columns) if self.file else fibonacci_grid(self.fields or 0)
        if not (self.references and bands):
            return grid
        usable = set.intersection(*(fields_with(self.references, band) for band in set(bands)))
        is_kept = np.array([field_key(name) in usable for name in grid.names])
        return ReferenceFields(grid.names[is_kept], grid.ra_deg[is_kept], grid.dec_deg[is_kept])


def name_of_pointing(ra_deg: float, dec_deg: float) -> str:
    """Off the grid a field is named by its position, so that later plans know it again."""
    return f"J{ra_deg:08.4f}{dec_deg:+08.4f}"


def place_named(name: str) -> tuple[float, float] | None:
    parts = re.fullmatch(r"J([0-3]\d\d\.\d+)([-+][0-8]\d\.\d+)", name)
    return (float(parts[1]), float(parts[2])) if parts else None


def numbered(grid: EvenGrid, numbers: Array) -> ReferenceFields:
    return ReferenceFields(numbers.astype(str).astype(object), *grid.places(numbers))


def fibonacci_grid(count: int) -> ReferenceFields:
    i = np.arange(count)
    golden_angle_deg = 180 * (3 - np.sqrt(5))
    dec_deg = np.degrees(np.arcsin(1 - (2 * i + 1) / count))
    return ReferenceFields(i.astype(str).astype(object), i * golden_angle_deg % 360, dec_deg)


def read_grid(path: Path, columns: Sequence[str] = ()) -> ReferenceFields:
    fields = _parse(read_bytes(path), path, tuple(columns))
    return ReferenceFields(fields.names.copy(), fields.ra_deg.copy(), fields.dec_deg.copy())


@lru_cache(maxsize=2)  # Every plan loads the grid.
def _parse(data: bytes, path: Path, columns: tuple[str, ...]) -> ReferenceFields:
    try:
        return _fields(data, path, columns)
    except NoHeaderError as error:
        if columns:
            raise InputError(f"{error}, nor rows that fit grid.columns") from None
        for usual in _USUAL_COLUMNS:
            with suppress(InputError):
                if _can_only_be(fields := _fields(data, path, usual), usual):
                    return fields
        raise InputError(
            f'{error}; add one, or name the columns: grid.columns = ["field", "ra", "dec"]'
        ) from None


def _can_only_be(fields: ReferenceFields, columns: tuple[str, ...]) -> bool:
    """Whether the values bear out a guess at the columns: no other order or unit would fit."""
    could_count = columns[0] == "ra" or len(set(fields.ra_deg)) == len(fields.ra_deg)
    whole = could_count and np.all(fields.ra_deg % 1 == 0)
    return bool(
        np.any((fields.ra_deg > 90) & (fields.ra_deg < 270))  # So it is no declination,
        and not whole  # and no running number.
        and np.abs(fields.dec_deg).max() > np.pi
        and not any("." in name for name in fields.names)
    )


def _fields(data: bytes, path: Path, columns: tuple[str, ...]) -> ReferenceFields:
    rows = read_table(data, path, _SPELLINGS, ("ra", "dec"), _field, units=_UNITS, leading=columns)
    if not 1 <= len(rows) <= MAX_FIELDS:
        raise InputError(f"{path} has {len(rows)} fields; it must have 1 to {MAX_FIELDS}")
    names = [row[0] or str(number) for number, row in enumerate(rows)]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{path} names the field {name} more than once")
    ra_deg, dec_deg = np.array([row[1] for row in rows]).T
    return ReferenceFields(np.array(names, dtype=object), ra_deg, dec_deg)


def _field(cells: Cells) -> tuple[str, tuple[float, float]]:
    return one_line(cells.get("name", ""), 200), position(cells)
