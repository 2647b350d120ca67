"""A catalogue's columns, a block of rows at a time: GLADE+, FITS such as NED-LVS, or any table."""

import csv
import gzip
import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np

from slewth.base.errors import InputError, one_line
from slewth.base.files import read_bytes
from slewth.base.tables import Cells, NoHeaderError, number, read_table
from slewth.base.tables.cells import UNITS
from slewth.base.tables.headings import Column, Heading, Wanted
from slewth.base.vectors import Array

Block = dict[str, Array]
"""By column. `name` is bytes, and a number that is missing is NaN."""

NAME = "S32"

_SPELLINGS = {
    "name": ("name", "objname", "galaxy", "galaxy_name", "id", "glade", "glade_no"),
    "ra": ("ra", "raj2000", "ra_j2000", "radeg", "right_ascension"),
    "dec": ("dec", "dej2000", "decj2000", "dec_j2000", "dedeg", "declination", "de"),
    "distance": ("distance", "dist", "distmpc", "luminosity_distance", "d_l", "dl"),
    "error": (
        "distance_error", "distance_err", "dist_err", "distmpc_unc", "distance_unc", "d_l_err",
        "e_dl", "e_dist", "distance_sigma",
    ),
    "weight": ("weight",),
    "mass": ("mstar", "stellar_mass", "mass", "m_star"),
    "log_mass": ("log_mstar", "logmstar", "log_mass", "logmass", "log_stellar_mass", "logm"),
    "absmag": ("absmag", "abs_mag", "absolute_magnitude", "b_abs"),
    "mag": ("mag", "magnitude", "appmag", "bmag", "magb", "b_mag", "kmag", "magk", "m_ks", "w1mag"),
}  # fmt: skip
_REQUIRED = ("ra", "dec", "distance")
_UNITS = {"ra": "deg", "dec": "deg", "distance": "Mpc", "error": "Mpc"}
_WANTED = Wanted(_SPELLINGS, _REQUIRED, _UNITS, others=False)
_GLADE_COLUMNS, _GLADE_KIND = (39, 40), 7
_GLADE = {"name": 0, "ra": 8, "dec": 9, "distance": 32, "error": 33, "mass": 35}
_SMALL_BYTES = 4 * 2**20
"""Up to this, a table may be in any form that `read_table` takes."""
_ROWS_AT_ONCE = 200_000
_NOTHING = ("null", "NULL", "None", "--")


def blocks_of(path: Path) -> Iterator[Block]:
    try:
        with _opened(path) as file:
            first, is_small = file.readline(2**16), len(file.read(_SMALL_BYTES)) < _SMALL_BYTES
        if first.startswith(b"SIMPLE  ="):
            yield from _from_fits(path)
        elif _is_glade(first.split()):
            columns = {name: Column(index, "") for name, index in _GLADE.items()}
            yield from _from_text(path, columns, None, 0, is_glade=True)
        elif is_small:
            yield _from_any_table(path)
        else:
            yield from _from_text(path, *_header_of(path))
    except (OSError, EOFError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', 0) or error}") from None


def _opened(path: Path) -> IO[bytes]:
    with path.open("rb") as file:
        is_packed = file.read(2) == b"\x1f\x8b"
    return gzip.open(path) if is_packed else path.open("rb")  # type: ignore[return-value]


def _is_glade(cells: list[bytes]) -> bool:
    return len(cells) in _GLADE_COLUMNS and cells[0].isdigit() and cells[_GLADE_KIND] in b"GQ"


def _from_any_table(path: Path) -> Block:
    rows = read_table(read_bytes(path), path, _SPELLINGS, _REQUIRED, _row, units=_UNITS)
    block = {name: np.array([row[name] for row in rows]) for name in (rows[0] if rows else ())}
    if "name" in block:
        block["name"] = np.char.encode(block["name"]).astype(NAME)
    return block or dict.fromkeys(_REQUIRED, np.empty(0))


def _row(cells: Cells) -> dict[str, object]:
    if cells.get("name", "").lower() in ("total", "sum"):
        raise InputError("it is a sum, and no galaxy; take that row out")
    return {
        name: one_line(text) if name == "name" else _value(text) for name, text in cells.items()
    }


def _value(text: str) -> float:
    return np.nan if text.lower() in ("", "nan") or text in _NOTHING else number(text)


def _columns(headings: Sequence[Heading], path: Path) -> dict[str, Column]:
    # VizieR heads GLADE+'s stellar mass M*.
    headings = [Heading("mstar") if each.text == "M*" else each for each in headings]
    if not _WANTED.are_among(headings):
        has = one_line(", ".join(each.text for each in headings), 200)
        raise NoHeaderError(f"{path} lacks the columns {', '.join(_REQUIRED)}; it has {has}")
    return _WANTED.columns(headings)


def _in_units(block: Block, columns: Mapping[str, Column], path: Path) -> Block:
    for name in block.keys() & _UNITS.keys():
        sizes, unit = UNITS[_UNITS[name]], columns[name].unit.lower()
        if unit and unit not in sizes:
            raise InputError(f"{path}: {name} is in {unit}, which is no unit like {_UNITS[name]}")
        block[name] = block[name] * sizes.get(unit, 1.0)
    return block


def _from_fits(path: Path) -> Iterator[Block]:
    from astropy.io import fits  # It takes a second to import.

    with fits.open(path) as hdus:
        tables = [hdu for hdu in hdus if isinstance(hdu, fits.BinTableHDU)]
        if not tables:
            raise InputError(f"{path} has no binary table")
        own, rows = tables[0].columns, tables[0].header["NAXIS2"]
        columns = _columns([Heading(each.name, each.unit or "") for each in own], path)
        layout, start = own.dtype.newbyteorder(">"), tables[0].fileinfo()["datLoc"]
    with _opened(path) as file:  # A memory map of gigabytes would count against the daemon.
        file.seek(start)
        for done in range(0, rows, _ROWS_AT_ONCE // 4):
            size = layout.itemsize * min(_ROWS_AT_ONCE // 4, rows - done)
            if len(data := file.read(size)) < size:
                raise InputError(f"{path} is cut short")
            table, block = np.frombuffer(data, layout), Block()
            for name, column in columns.items():
                values, kind = table[layout.names[column.index]], own[column.index]
                scale, zero = kind.bscale or 1, kind.bzero or 0
                is_name = name == "name"
                block[name] = (
                    values.astype(NAME) if is_name else scale * values.astype(float) + zero
                )
            yield _in_units(block, columns, path)


def _header_of(path: Path) -> tuple[dict[str, Column], str | None, int]:
    """The columns, the delimiter and the lines to skip, of a large table of plain numbers."""
    with _opened(path) as file:
        lines = [line.decode("utf-8-sig", "replace").strip() for line in islice(file, 1000)]
    at = next((n for n, line in enumerate(lines) if line and line[0] != "#"), 0)
    for line in (lines[at], lines[max(at - 1, 0)].lstrip("# ")):
        delimiter = next((each for each in ",\t|;" if each in line), None)
        cells = next(csv.reader([line], delimiter=delimiter)) if delimiter else line.split()
        if _WANTED.are_among(headings := [Heading(cell.strip()) for cell in cells]):
            break
    return _columns(headings, path), delimiter, at + (line == lines[at])


def _from_text(
    path: Path,
    columns: dict[str, Column],
    delimiter: str | None,
    skipped: int,
    is_glade: bool = False,
) -> Iterator[Block]:
    names, indices = list(columns), [column.index for column in columns.values()]
    if is_glade:
        names, indices = [*names, "kind"], [*indices, _GLADE_KIND]
    layout = [(name, NAME if name in ("name", "kind") else float) for name in names]
    with _opened(path) as file:
        lines, first = islice(file, skipped, None), skipped + 1
        while text := b"".join(islice(lines, _ROWS_AT_ONCE)).decode("latin-1"):
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # Of a block that is all comments.
                    table = np.loadtxt(
                        _filled(text, delimiter), layout, delimiter=delimiter, usecols=indices,
                        quotechar=None if is_glade else '"', ndmin=1,
                    )  # fmt: skip
            except ValueError as error:
                raise InputError(f"{path}, from line {first}: {one_line(error)}") from None
            table, first = (
                table[table["kind"] == b"G"] if is_glade else table,
                first + _ROWS_AT_ONCE,
            )
            block = {name: table[name] for name in columns}
            if is_glade:
                block["name"] = np.char.add(b"GLADE+ ", block["name"]).astype(NAME)
            yield _in_units(block, columns, path)


def _filled(text: str, delimiter: str | None) -> list[str]:
    """Its lines, with NaN for what is missing."""
    text = "\n" + text.replace("\r", "").replace('""', "nan") + "\n"
    for nothing in _NOTHING:
        text = text.replace(nothing, "nan")
    if delimiter:
        for left, right in ((delimiter, delimiter),) * 2 + (("\n", delimiter), (delimiter, "\n")):
            text = text.replace(left + right, f"{left}nan{right}")
    return text.split("\n")
