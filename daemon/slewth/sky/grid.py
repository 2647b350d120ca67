"""The reference fields: a Fibonacci spiral, or a mission's own table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from slewth.base.errors import InputError
from slewth.base.files import read_text
from slewth.base.models import NearbyPath, Record
from slewth.base.tables import number, read_table
from slewth.base.vectors import Array

MAX_FIELDS = 200_000

_SPELLINGS = {
    "name": ("field", "field_id", "id", "name"),
    "ra": ("ra", "ra_deg"),
    "dec": ("dec", "dec_deg"),
}


@dataclass(frozen=True)
class ReferenceFields:
    names: Array
    ra_deg: Array
    dec_deg: Array


class Grid(Record):
    fields: Annotated[int, Field(ge=1, le=MAX_FIELDS)] | None = None
    file: NearbyPath | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.fields is None) == (self.file is None):
            raise ValueError("give either fields (a count) or file (a table)")
        return self

    def load(self) -> ReferenceFields:
        return read_grid(self.file) if self.file else fibonacci_grid(self.fields or 0)


def fibonacci_grid(count: int) -> ReferenceFields:
    i = np.arange(count)
    golden_angle_deg = 180 * (3 - np.sqrt(5))
    dec_deg = np.degrees(np.arcsin(1 - (2 * i + 1) / count))
    return ReferenceFields(i.astype(str).astype(object), i * golden_angle_deg % 360, dec_deg)


def read_grid(path: Path) -> ReferenceFields:
    rows = read_table(read_text(path), path, _SPELLINGS, ("ra", "dec"), _field)
    if not 1 <= len(rows) <= MAX_FIELDS:
        raise InputError(f"{path} has {len(rows)} fields; it must have 1 to {MAX_FIELDS}")
    names = [name or str(position) for position, (name, _, _) in enumerate(rows)]
    distinct, counts = np.unique(names, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"{path} names the field {distinct[counts.argmax()]} more than once")
    ra_deg, dec_deg = np.array([row[1:] for row in rows]).T
    return ReferenceFields(np.array(names, dtype=object), ra_deg, dec_deg)


def _field(cells: dict[str, str]) -> tuple[str, float, float]:
    ra_deg, dec_deg = number(cells["ra"]), number(cells["dec"])
    if not (abs(ra_deg) <= 360 and abs(dec_deg) <= 90):
        raise InputError(f"RA {cells['ra']}, Dec {cells['dec']} is not a position in degrees")
    return cells.get("name", ""), ra_deg % 360, dec_deg
