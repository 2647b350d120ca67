"""A table of exposures: one's own, SkyPortal's, ZTF's, or a plan's timeline."""

from functools import cache
from statistics import median
from typing import NamedTuple

from slewth.base.errors import InputError, one_line
from slewth.base.tables import Cells, number, position, read_table
from slewth.base.tables.spans import ZONE_SPELLINGS, Times
from slewth.base.times import DAY_S

MAX_EXPOSURES = 200_000
DEPTHS_MAG = (-5, 35)

_SPELLINGS = {
    "start": ("start", "start_time", "obstime", "dateobs", "date_obs", "utc_start", "time", "utc"),
    "jd": ("jd", "obsjd", "mjd", "obsmjd", "mjd_obs", "t_min"),
    "zone": ZONE_SPELLINGS,
    "exposure": ("exposure", "exposure_time", "exptime", "exp_time", "duration", "t_exptime"),
    "band": ("band", "filter", "filt", "bandpass", "filtercode", "filter_id", "fid"),
    "field": ("field_id", "fieldid", "field", "tile_id", "tile"),
    "ra": ("ra", "ra0", "s_ra", "field_ra", "raj2000"),
    "dec": ("dec", "dec0", "dec_00", "s_dec", "field_dec", "dej2000"),
    "roll": ("roll",),
    "depth": ("limiting_mag", "diffmaglim", "limmag", "maglim", "lim_mag", "depth"),
    "mission": ("mission",),
    "action": ("action",),
    "processed": ("processed_fraction",),
}
_UNITS = {"start": "utc", "exposure": "s", "ra": "deg", "dec": "deg", "roll": "deg"}
_JD_OF_1970, _JD_OF_MJD_0 = 2440587.5, 2400000.5
_MJDS = (40_587, 124_000)


class Reported(NamedTuple):
    """As written. It has a field, a position, or both."""

    start: float
    duration_s: float
    band: str
    field: str = ""
    place: tuple[float, float] | None = None
    roll_deg: float | None = None
    depth_mag: float | None = None
    mission: str = ""


def read_exposures(data: bytes, source: object) -> list[Reported]:
    """In the order given. Rows for the chips of one exposure become one, at their median depth."""
    times_of = cache(Times)

    def convert(cells: Cells) -> Reported | None:
        if cells.get("action", "observe") != "observe":
            return None
        text = cells.get("start") or cells.get("jd", "")
        is_a_day = text.replace(".", "", 1).isdigit() and len(text.partition(".")[0]) in (5, 7)
        start = _from_julian(text) if is_a_day or not cells.get("start") else None
        return _exposure(cells, start or times_of(cells.sheet).start(cells))

    rows = read_table(
        data,
        source,
        _SPELLINGS,
        ("exposure",),
        convert,
        units=_UNITS,
        usual_units={"exposure": "s"},
    )
    chips: dict[tuple[object, ...], list[Reported]] = {}
    for row in filter(None, rows):
        chips.setdefault((row.start, row.band, row.field or row.place, row.mission), []).append(row)
    if len(chips) > MAX_EXPOSURES:
        raise InputError(f"{source} has {len(chips):,} exposures; the limit is {MAX_EXPOSURES:,}")
    return [own[0] if len(own) == 1 else _as_one(own) for own in chips.values()]


def _exposure(cells: Cells, start: float) -> Reported:
    duration_s, field = number(cells["exposure"]), one_line(cells.get("field", ""), 200)
    place = position(cells) if cells.get("ra") and cells.get("dec") else None
    if not 0 < duration_s <= DAY_S:
        raise InputError(f"an exposure of {duration_s:g} s cannot be")
    if not (field or place):
        raise InputError("it has neither a field nor ra and dec")
    depth_mag = _depth(cells.get("depth", ""))
    if cells.get("processed") and number(cells["processed"]) == 0:
        depth_mag = DEPTHS_MAG[0]
    roll_deg = number(cells["roll"]) if cells.get("roll") else None
    band, mission = cells.get("band", ""), cells.get("mission", "")
    return Reported(start, duration_s, band, field, place, roll_deg, depth_mag, mission)


def _depth(text: str) -> float | None:
    """Pipelines write NaN, 99 or -999 where they have none."""
    if text.lower() in ("", "nan", "null", "none", "na", "n/a", "-", "--"):
        return None
    if (depth_mag := number(text)) <= -99 or depth_mag in (99, 99.9, 99.99, 999, 9999):
        return None
    if not DEPTHS_MAG[0] <= depth_mag <= DEPTHS_MAG[1]:
        raise InputError(f"{one_line(text, 40)} is no limiting magnitude")
    return depth_mag


def _from_julian(text: str) -> float:
    if not text:
        raise InputError("it has no start; head that column start, obstime, jd or mjd")
    day = number(text, ".")
    mjd = day - _JD_OF_MJD_0 if day > _JD_OF_MJD_0 else day
    if not _MJDS[0] < mjd < _MJDS[1]:
        raise InputError(f"{one_line(text, 40)} is no Julian date, nor a modified one")
    return round((mjd + _JD_OF_MJD_0 - _JD_OF_1970) * DAY_S, 3)


def _as_one(chips: list[Reported]) -> Reported:
    depths = [chip.depth_mag for chip in chips if chip.depth_mag is not None]
    return chips[0]._replace(depth_mag=median(depths) if depths else None)
