"""What the header of a HEALPix file says of its frame, its ordering and its event."""

from contextlib import suppress

from astropy.io import fits
from astropy.time import Time, TimeDelta

from slewth.base.errors import InputError, one_line
from slewth.base.times import DAY_S, parse_time
from slewth.base.vectors import Array
from slewth.sky import astropy_offline  # noqa: F401
from slewth.sky.frames import ICRS_TO_ECLIPTIC, ICRS_TO_GALACTIC

_POSIX_EPOCH_MJD = 40587
_FERMI_EPOCH = "2001-01-01T00:00:00"


def rotation_to_icrs(header: fits.Header, default: str = "C") -> Array | None:
    system = str(header.get("COORDSYS") or default).strip().upper()
    if system in ("C", "Q", "CELESTIAL", "EQUATORIAL", "ICRS", "FK5"):
        return None
    if system in ("G", "GALACTIC"):
        return ICRS_TO_GALACTIC.T
    if system in ("E", "ECLIPTIC"):
        return ICRS_TO_ECLIPTIC.T
    raise InputError(f"the map has an unknown COORDSYS, {one_line(system, 30)!r}")


def is_nested(header: fits.Header) -> bool:
    ordering = str(header.get("ORDERING", "")).strip().upper()
    if ordering not in ("RING", "NESTED", "NEST"):
        # A wrong guess would scramble the sky without any sign.
        raise InputError(f"the map's ORDERING must be RING or NESTED, not {one_line(ordering)!r}")
    return ordering != "RING"


def event_time(header: fits.Header) -> float | None:
    with suppress(ValueError, TypeError):
        # In GBM's files DATE-OBS is the start of the data, minutes before the trigger.
        if "TRIGTIME" in header and header.get("TELESCOP") == "GLAST":
            elapsed = TimeDelta(float(header["TRIGTIME"]), format="sec")
            return round(float((Time(_FERMI_EPOCH, scale="utc") + elapsed).unix), 3)
        if "T" in str(header.get("DATE-OBS", "")):
            return parse_time(header["DATE-OBS"])
        for key in ("MJD-OBS", "EVENTMJD"):
            if key in header:
                return round((float(header[key]) - _POSIX_EPOCH_MJD) * DAY_S, 3)
    return None


def event_id(header: fits.Header) -> str | None:
    name = one_line(header.get("OBJECT", ""), 64)
    return None if name in ("", "0", "FULLSKY", "PARTIAL") else name
