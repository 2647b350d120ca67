"""`slewth request`."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from slewth.base.errors import InputError
from slewth.cli.options import ConfigOption, config_path
from slewth.cli.override import announce, operator, record

_MAX_MAP_BYTES = 64 * 2**20
_DEFAULT_ERROR_DEG = 1 / 3600


def _option(text: str, *names: str) -> object:
    return typer.Option(*names, help=text)


def request(
    name: Annotated[str, typer.Argument(help="What to call it, such as AT2017gfo.")],
    ra: Annotated[str | None, _option("ICRS; degrees, or hours as 13:09:48.1.")] = None,
    dec: Annotated[str | None, _option("Degrees, or as -23:22:53.")] = None,
    error: Annotated[float | None, _option("The 90% radius in degrees; or 1 arcsec.")] = None,
    skymap: Annotated[Path | None, _option("A sky map, in place of a position.", "--map")] = None,
    rule: Annotated[str | None, _option("The rule to follow it by.")] = None,
    host: Annotated[
        str | None, _option("The event that it is the counterpart of.", "--for")
    ] = None,
    since: Annotated[str | None, _option("ISO 8601: its clock's start; or now.", "--time")] = None,
    config: ConfigOption = None,
) -> None:
    """Ask for a position or a sky map to be observed. It then lives like any event."""
    from slewth.base.files import digest, read_bytes
    from slewth.campaign.news.operating import Wanted
    from slewth.service.settings.config import load_config
    from slewth.service.shift import history
    from slewth.service.shift.pulse import read_pulse
    from slewth.service.state import database
    from slewth.service.state.record import Word
    from slewth.service.state.store import Store

    if (skymap is None) == (ra is None) or (ra is None) != (dec is None) or (skymap and error):
        raise InputError("give either --ra and --dec, with --error if you like, or --map")
    settings = load_config(config_path(config))
    if rule and rule not in (names := [each.name for each in settings.rules]):
        raise InputError(f"there is no rule {rule!r}; there are {', '.join(map(repr, names))}")
    data = _checked_map(read_bytes(skymap, _MAX_MAP_BYTES), skymap) if skymap else None
    keys = {"name": name, "time": since, "rule": rule, "map_key": data and digest(data)}
    wanted = Wanted.checked(keys | {"region": _region(ra, dec, error)}, "the request")
    with database.opened(settings.state_directory) as db:
        store = Store(db)
        if objection := history.objection_to_name(db, wanted.name):
            raise InputError(objection)
        if host and store.event(host := history.find_event_id(db, host)) is None:
            raise InputError(f"{host} is a mock or a test that is not being followed")
        wanted = wanted.but(counterpart_of=host)
        word = Word.new("request", wanted.name, operator(), wanted.model_dump_json())
        with store.transaction():
            if data:
                store.put_blob(digest(data), data, time.time())
            word.ask(store)
    # If it has to be repeated from the record, its clock must not start again.
    pulse = read_pulse(settings.state_directory)
    dated = wanted.but(time=wanted.time or (pulse.now if pulse else word.asked_at))
    record([replace(word, details=dated.model_dump_json())], settings.state_directory, data)
    where = wanted.region and f" at RA {wanted.region.ra_deg:.5f}, Dec {wanted.region.dec_deg:+.5f}"
    announce(
        settings.state_directory,
        f"take up {wanted.name}{where or ''}",
        f"slewth status {wanted.name}",
    )


def _region(ra: str | None, dec: str | None, error_deg: float | None) -> dict[str, float] | None:
    from slewth.base.tables.cells import in_unit, position

    if ra is None or dec is None:
        return None
    ra_deg, dec_deg = position(
        {
            name: in_unit(text.strip(), name, "", "deg") or "?"
            for name, text in (("ra", ra), ("dec", dec))
        }
    )
    radius_deg = _DEFAULT_ERROR_DEG if error_deg is None else error_deg
    return {"ra_deg": ra_deg, "dec_deg": dec_deg, "major_deg": radius_deg, "minor_deg": radius_deg}


def _checked_map(data: bytes, path: Path) -> bytes:
    from slewth.sky.map_file import read_skymap

    try:
        read_skymap(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return data
