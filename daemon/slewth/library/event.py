"""An event and its sky map, from a map file or a notice."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from slewth.base.errors import InputError, one_line
from slewth.base.files import read_bytes
from slewth.base.times import parse_time
from slewth.notices.notice import Notice
from slewth.notices.parse import parse_notice
from slewth.planning.plan import EventLabel
from slewth.service.work.tasks import load_map
from slewth.sky.fits_stream import looks_like_fits
from slewth.sky.skymap import SkyMap

FileName = str | os.PathLike[str]
_Found = tuple[str | None, float | None, SkyMap]


@dataclass(frozen=True)
class Event:
    label: EventLabel
    skymap: SkyMap = field(repr=False)


def read_event(
    source: FileName | bytes | SkyMap, event_time: Any = None, *, file_name: str = "the input"
) -> Event:
    """A sky map or a notice: its file, its bytes, or a map that has been read.

    `event_time` overrides the input's own. `file_name` stands in where `source` has none.
    """
    time = None if event_time is None else parse_time(event_time)
    if not isinstance(source, bytes | SkyMap):
        source = Path(source)
        file_name = str(source)
    try:
        name, own_time, skymap = _read(source, Path(file_name).name)
    except InputError as error:
        raise InputError(f"{file_name}: {error}") from None
    except OSError as error:
        raise InputError(f"{file_name}: {error.strerror}") from None
    if (time := own_time if time is None else time) is None:
        raise InputError(
            f"{file_name} does not say when the event was; give --event-time (event_time in Python)"
        )
    name = name or one_line(Path(file_name).name.split(".")[0], 64) or "event"
    return Event(EventLabel(id=name, time=time), skymap)


def as_event(event: Event | SkyMap | FileName | bytes, event_time: Any = None) -> Event:
    if not isinstance(event, Event):
        return read_event(event, event_time)
    if event_time is None:
        return event
    return replace(event, label=event.label.but(time=parse_time(event_time)))


def _read(source: Path | bytes | SkyMap, file_name: str) -> _Found:
    if not isinstance(source, SkyMap):
        if not (looks_like_fits(_start_of(source)) or ".fit" in file_name.lower()):
            return _from_notice(source if isinstance(source, bytes) else read_bytes(source))
        source = load_map(source)
    return source.event_id, source.event_time, source


def _start_of(source: Path | bytes) -> bytes:
    if isinstance(source, bytes):
        return source[:16]
    with source.open("rb") as file:
        return file.read(16)


def _from_notice(data: bytes) -> _Found:
    """A position in the notice is preferred to a map that would have to be downloaded."""
    notice = parse_notice(data)
    if not isinstance(notice, Notice) or notice.is_retraction:
        what = "retraction" if isinstance(notice, Notice) else "heartbeat"
        raise InputError(f"it is a {what}, so there is nothing to plan")
    region = None if notice.position_fault else notice.region
    source = notice.map_data or region or (notice.map_url and _download(notice.map_url))
    if not source:
        raise InputError(
            notice.position_fault or "it has neither a position with an error nor a sky map"
        )
    return notice.trigger_id, notice.event_time, load_map(source)


def _download(url: str) -> bytes:
    from slewth.service.intake.download import TryAgain, download
    from slewth.service.settings.config import Downloads

    try:
        return download(url, Downloads())
    except (TryAgain, InputError) as error:
        raise InputError(f"cannot download its sky map, {url}: {error}") from None
