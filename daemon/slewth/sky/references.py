"""Which fields have a reference image, in which band."""

import re
from collections import defaultdict
from functools import lru_cache
from pathlib import Path

from slewth.base.errors import InputError
from slewth.base.files import read_bytes
from slewth.base.tables import Cells, read_table

_SPELLINGS = {
    "field": ("field_id", "fieldid", "field", "id", "name", "tile_id", "tile"),
    "band": ("band", "filter", "filt", "filtercode", "bandpass", "passband"),
}
_INSTRUMENTS = ("ztf", "lsst", "sdss", "des", "decam", "goto", "ps1", "bessell")


def field_key(name: str) -> str:
    """000819, 819 and 819.0 are one field, and so are 1,241 and 1241."""
    if re.fullmatch(r"\d{1,3}([, ]\d{3})+|\d{1,15}(\.0*)?|\d\.\d+[eE]\+?\d\d?", name):
        value = float(re.sub("[, ]", "", name))
        return str(int(value)) if value.is_integer() else name
    return name


def is_band(written: str, band: str) -> bool:
    """SkyPortal puts the instrument first, as in ztfg."""
    prefix = written.removesuffix(band).rstrip("_:-").lower()
    return written.endswith(band) and prefix in ("", *_INSTRUMENTS)


def fields_with(path: Path, band: str) -> set[str]:
    """By `field_key`."""
    by_band = _parse(read_bytes(path), path)
    return set().union(*(fields for written, fields in by_band.items() if is_band(written, band)))


@lru_cache(maxsize=2)  # Every plan loads it.
def _parse(data: bytes, path: Path) -> dict[str, set[str]]:
    by_band = defaultdict(set)
    for field, band in read_table(data, path, _SPELLINGS, tuple(_SPELLINGS), _row):
        by_band[band].add(field)
    return by_band


def _row(cells: Cells) -> tuple[str, str]:
    if not (cells["field"] and cells["band"]):
        raise InputError("it lacks its field or its band")
    return field_key(cells["field"]), cells["band"]
