"""Small tables as people and spreadsheets save them."""

import csv
import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from slewth.base.errors import InputError

Row = TypeVar("Row")
_DELIMITERS = ",;\t| "


def read_table(
    text: str,
    source: object,
    spellings: Mapping[str, tuple[str, ...]],
    required: tuple[str, ...],
    convert: Callable[[dict[str, str]], Row],
) -> list[Row]:
    """Convert each row of a delimited table; an error names the line.

    `spellings` gives the headings that each column may have. Titles above the header, comments,
    empty rows and other columns are passed over.
    """
    lines = [
        (number, line.strip(" "))
        for number, line in enumerate(text.split("\n"), start=1)
        if line.strip(_DELIMITERS + '"') and not line.lstrip().startswith("#")
    ]
    for position, (_, line) in enumerate(lines):
        for delimiter in _DELIMITERS:
            headings = [_heading(cell) for cell in _cells(line, delimiter)]
            columns = {
                name: index
                for name, allowed in spellings.items()
                for index, heading in enumerate(headings)
                if heading in allowed
            }
            if all(name in columns for name in required):
                return [
                    _convert(_cells(row, delimiter), columns, len(headings), convert, source, at)
                    for at, row in lines[position + 1 :]
                    if row != line
                ]
    raise InputError(f"{source} has no header row with the columns {' and '.join(required)}")


def number(cell: str) -> float:
    """A decimal number; a comma that survived the splitting of cells is a decimal comma."""
    try:
        return float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        raise InputError(f"{cell!r} is not a number") from None


def _convert(
    cells: list[str],
    columns: dict[str, int],
    width: int,
    convert: Callable[[dict[str, str]], Row],
    source: object,
    line: int,
) -> Row:
    try:
        if any(cells[width:]):
            raise InputError("more cells than the header has; quote text that holds a delimiter")
        return convert({name: cells[i] if i < len(cells) else "" for name, i in columns.items()})
    except InputError as error:
        raise InputError(f"{source}, line {line}: {error}") from None


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def _heading(cell: str) -> str:
    return re.sub(r"[^a-z0-9]+", "_", cell.lower()).strip("_")
