"""A source's dimming against the time since its event, as a table."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from slewth.base.errors import InputError, one_line
from slewth.base.files import read_bytes
from slewth.base.models import Record
from slewth.base.tables import Cells, number, read_table
from slewth.base.times import describe_duration

MAX_ROWS = 2000
MAX_DIMMING_MAG = 100

_MAX_BYTES = 2**20
_TIME = ("time", "t", "time_since_event", "time_since_the_event", "age", "phase", "days", "hours")
_DIMMING = ("dimming", "mag", "mags", "magnitude", "magnitudes", "dmag", "delta_mag")
_FILTER = ("filter", "band", "filt", "passband", "bandpass", "filter_name")
_MOST_BRIGHTENING_MAG, _MOST_DIMMING_AT_PEAK_MAG = -5, 10
"""A curve that stays beyond either of these holds real magnitudes."""
_FAINTEST_FLUX = 1e-4


class LightCurve(Record):
    """Straight lines between rows. Dimming is added to `appmag` or `absmag`."""

    band: str | None = None
    """The band whose column was read; None if the table has one column for all."""
    time_s: Annotated[tuple[float, ...], Field(max_length=MAX_ROWS)]
    dimming_mag: tuple[float, ...]

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.time_s) < 2 or len(self.time_s) != len(self.dimming_mag):
            raise ValueError("a light curve needs at least two times, each with its dimming")
        for earlier, later in pairwise(self.time_s):
            if later <= earlier:
                raise ValueError(
                    f"times must rise, but {describe_duration(later)} "
                    f"follows {describe_duration(earlier)}"
                )
        return self


def read_light_curve(path: Path, band: str) -> LightCurve:
    """The band's own column or rows if it has any, and else the column for all bands."""
    name = _plain(band)
    own = (name, f"mag_{name}", f"{name}_mag", f"{name}_dimming", f"dimming_{name}")
    spellings = {"time": _TIME, "own": own, "dimming": _DIMMING, "filter": _FILTER}
    units = {"time": "s", "own": "mag", "dimming": "mag"}
    data = read_bytes(path, _MAX_BYTES)
    points = read_table(data, path, spellings, ("time",), lambda c: _point(c, band), units=units)
    rows = [point for point in points if point[2] is None or _plain(point[2]) == name]
    if points and not rows:
        others = one_line(", ".join(dict.fromkeys(str(point[2]) for point in points)), 80)
        raise InputError(f"{path} has no rows for the band {band}, only for {others}")
    if len(rows) > MAX_ROWS:
        raise InputError(f"{path} has {len(rows)} rows, over the limit of {MAX_ROWS}")
    time_s, dimming_mag, bands = zip(*rows, strict=True) if rows else ((), (), (None,))
    if 0 < max(dimming_mag, default=0) < _FAINTEST_FLUX and min(dimming_mag) >= 0:
        raise InputError(f"{path} seems to hold fluxes; give magnitudes")
    return LightCurve.checked(
        {"band": bands[0] and band, "time_s": time_s, "dimming_mag": dimming_mag}, path
    )


def source_from(path: Path, bands: list[str], given: Mapping[str, object]) -> dict[str, object]:
    """A strategy's keys for a table of dimming, or of magnitudes if none is `given`."""
    curves, keys = [read_light_curve(path, band) for band in bands], dict[str, object]()
    peak, faintest = (pick(m for c in curves for m in c.dimming_mag) for pick in (min, max))
    if faintest <= _MOST_BRIGHTENING_MAG or peak >= _MOST_DIMMING_AT_PEAK_MAG:
        key, kind = ("absmag", "absolute") if peak < 0 else ("appmag", "apparent")
        if added := [name for name in ("absmag", "appmag") if given.get(name)]:
            raise InputError(
                f"{path} runs from {peak:g} to {faintest:g} mag, which is no dimming to add to "
                f"{added[0]}; leave {added[0]} out, to have them read as {kind} magnitudes"
            )
        keys = {"absmag": None, "appmag": None, key: peak}
        curves = [
            c.but(dimming_mag=tuple(round(m - peak, 9) for m in c.dimming_mag)) for c in curves
        ]
    pairs = zip(bands[1:], curves[1:], strict=True)
    others = [curve.but(band=band) for band, curve in pairs if curve != curves[0]]
    return keys | {"light_curve": curves[0], "light_curves": others}


def _plain(band: str) -> str:
    return "_".join("".join(c if c.isalnum() else " " for c in band.lower()).split())


def _point(cells: Cells, band: str) -> tuple[float, float, str | None]:
    column = "own" if "own" in cells else "dimming"
    if column not in cells:
        raise InputError(f"there is no column named {band}, nor one named dimming")
    time_s, dimming = number(cells["time"]), number(cells[column])
    if not time_s >= 0:
        raise InputError("the time is before the event")
    if not abs(dimming) <= MAX_DIMMING_MAG:
        raise InputError(f"{one_line(cells[column], 40)} is not a dimming in magnitudes")
    return round(time_s, 3), dimming, band if column == "own" else cells.get("filter")
