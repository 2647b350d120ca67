"""The text of one cell as a number, an angle or a duration."""

import math
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from slewth.base.errors import InputError, one_line
from slewth.base.times import DAY_S, HOUR_S, MINUTE_S


def _spelt(sizes: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


UNITS = {
    "deg": _spelt({
        "deg degs degree degrees °": 1, "rad radian radians": math.degrees(1),
        "arcmin": 1 / 60, "arcsec": 1 / 3600, "hourangle h hr hrs hour hours hms": 15, "dms": 1,
    }),
    "s": _spelt({
        "s sec secs second seconds": 1, "ms": 1e-3, "ks": 1e3, "min mins minute minutes": MINUTE_S,
        "h hr hrs hour hours": HOUR_S, "d day days": DAY_S,
    }),
    "Mpc": _spelt({"mpc": 1, "pc": 1e-6, "kpc": 1e-3, "gpc": 1e3}),
    "mag": _spelt({"mag mags ab abmag mag(ab)": 1}),
    "utc": _spelt({"utc utcg utcgregorian iso-yd ut gmt z": 1}),
}  # fmt: skip
"""For each unit that a reader may ask for, those that a file may use, and their sizes."""

NOTHING = re.compile(r"[-\N{EN DASH}\N{EM DASH}\N{MINUS SIGN}]*|n/?a|none|null", re.IGNORECASE)
"""What people write in a cell that has no value."""

_TYPOGRAPHY = str.maketrans({
    "\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{NO-BREAK SPACE}": " ", "\N{THIN SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ", "\N{MASCULINE ORDINAL INDICATOR}": "°",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'", "\N{RIGHT DOUBLE QUOTATION MARK}": '"',
})  # fmt: skip
_PLAIN = re.compile(r"-?\d{1,18}(\.\d{1,2}|\.\d{4,20})?", re.ASCII)
"""Most cells, which can be read in only one way."""
_WITH_A_UNIT = re.compile(r"(.*[\d.]) ?([a-zA-Z°]+)")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+")


@dataclass(frozen=True, eq=False)
class Sheet:
    """What the table as a whole can tell of one cell."""

    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """As written."""
    notes: Sequence[str] = ()
    """Its titles, comments and metadata."""


class Cells(dict[str, str]):
    """One row, by column. Quantities are decimal numbers in the units that were asked for."""

    def __init__(
        self, cells: Mapping[str, str], stated_units: Mapping[str, str], sheet: Sheet | None = None
    ) -> None:
        super().__init__(cells)
        self.stated_units = stated_units
        """What the file said of each column's unit or time zone, or an empty string."""
        self.sheet = sheet or Sheet()


def number(cell: str, marks: str = ".,") -> float:
    """`marks` are those that the table uses before decimals, which tell what 1,250 is."""
    if _PLAIN.fullmatch(cell):
        return float(cell)
    text = cell.translate(_TYPOGRAPHY).strip()
    if either := _EITHER_WAY.fullmatch(text):
        if either[1] not in (marks or "."):
            if marks != ".":
                whole, decimal = text.replace(either[1], ""), text.replace(",", ".") + "0"
                raise InputError(f"{text} could be {whole} or {decimal}; write one of those")
            text = text.replace(",", "")
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise InputError(f"{one_line(cell, 60)!r} is not a number") from None


def decimal_marks(cells: Iterable[str]) -> str:
    """The mark that these cells show to come before decimals. None if they show both, or none."""
    found = {
        parts[1]
        for cell in cells
        if (parts := _DECIMAL.match(cell)) and not _GROUPED.fullmatch(cell.partition(" ")[0])
    }
    return found.pop() if len(found) == 1 else ""


def position(cells: Mapping[str, str]) -> tuple[float, float]:
    """The columns `ra`, brought within 0 to 360, and `dec`."""
    ra_deg, dec_deg = number(cells["ra"]), number(cells["dec"])
    if not (abs(ra_deg) <= 360 and abs(dec_deg) <= 90):
        raise InputError(f"RA {cells['ra']}, Dec {cells['dec']} is not a position in degrees")
    return ra_deg % 360, dec_deg


def in_unit(cell: str, column: str, stated: str, wanted: str, marks: str = ".,") -> str:
    """A cell in the `wanted` unit, from its own or else its column's. A duration needs one."""
    if wanted == "utc":
        return cell
    if _PLAIN.fullmatch(cell) and (stated == wanted or (not stated and wanted != "s")):
        return cell
    if NOTHING.fullmatch(cell) or cell.lower() == "nan":
        return ""
    sizes, text = UNITS[wanted], cell.translate(_TYPOGRAPHY)
    if stated and stated.lower() not in sizes:
        raise InputError(f"{column} is in {one_line(stated, 30)!r}, which is no unit like {wanted}")
    if (own := _WITH_A_UNIT.fullmatch(text)) and own[2].lower() in sizes:
        text, stated = own.groups()
    size = sizes.get(stated.lower(), 1.0)
    is_under_a_thousand = wanted == "mag" or (wanted == "deg" and size >= 1)
    if (
        wanted == "deg"
        and size >= 1
        and not re.fullmatch(r"[-+]?[\d.,]*(e[-+]?\d+)?", text.lower())
    ):
        return repr(_sexagesimal_deg(cell, size == 15 or (column == "ra" and not stated)))
    value = size * number(text, ".," if is_under_a_thousand else marks)
    if wanted == "s" and not stated and value:
        raise InputError(
            f'{column} has no unit: head it "{column} (h)" or write "{cell}h", or the like'
        )
    if not math.isfinite(value):
        raise InputError(f"{column} is {one_line(cell, 60)}, which is not a finite number")
    return repr(value)


def _sexagesimal_deg(cell: str, is_in_hours: bool) -> float:
    """`is_in_hours` holds unless the cell's own marks say otherwise."""
    from astropy.coordinates import Angle  # It takes a second to import.

    text = cell.translate(_TYPOGRAPHY).replace("''", '"').replace(",", ".")
    with suppress(ValueError, ArithmeticError), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It warns of 60 seconds, and reads them rightly.
        if len(text) < 60 and re.match(r"[-+]? ?\d+\D+\d", text):
            return round(float(Angle(text, "hourangle" if is_in_hours else "deg").deg), 10)
    raise InputError(f"{one_line(cell, 60)!r} is not a number, nor an angle such as 12:30:00")
