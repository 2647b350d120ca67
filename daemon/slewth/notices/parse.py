"""From bytes to a notice. To add a source, write its module and list it here."""

import json
from collections.abc import Callable
from typing import Any

from slewth.base.errors import InputError, one_line
from slewth.base.files import decode
from slewth.notices import core_schema, gbm, icecube, lat, lvk, svom, swift
from slewth.notices.notice import Heartbeat, Notice
from slewth.notices.voevent import VOEvent, read_voevent

MAX_NOTICE_BYTES = 16 * 2**20
MAX_JSON_VALUES = 100_000

Fields = dict[str, Any]

_VOEVENT_READERS: dict[str, Callable[[VOEvent], Fields]] = {  # By a part of the ivorn.
    "/lvc#": lvk.from_voevent,
    "/fermi#gbm": gbm.from_voevent,
    "/fermi#lat": lat.from_voevent,
    "/swift#": swift.from_voevent,
    "org.svom": svom.from_voevent,
    "#icecube": icecube.from_voevent,
}
_JSON_READERS: tuple[tuple[Callable[[Fields], bool], Callable[[Fields], Fields]], ...] = (
    (lambda alert: "superevent_id" in alert, lvk.from_json),
    (lambda alert: alert.get("instrument") == "GBM", gbm.from_json),
    (lambda alert: "trigger_time" in alert or "id" in alert, core_schema.from_json),
)


def parse_notice(data: bytes) -> Notice | Heartbeat:
    """Raises InputError, with the cause, for anything that cannot be understood."""
    if len(data) > MAX_NOTICE_BYTES:
        raise InputError(f"the notice is over the limit of {MAX_NOTICE_BYTES // 2**20} MiB")
    start = data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1]
    if start not in (b"<", b"{"):
        raise InputError("the notice is neither a JSON object nor XML" if start else "it is empty")
    try:
        notice = _from_xml(data) if start == b"<" else _from_json(data)
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"the notice has no {error.args[0]}") from None
    except (TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(one_line(f"a value in the notice is of the wrong kind: {error}")) from None
    if isinstance(notice, Notice) and notice.event_time is None and not notice.is_retraction:
        raise InputError("the notice gives no time for the event")
    return notice


def _from_xml(data: bytes) -> Notice:
    event = read_voevent(data.lstrip())
    for part, read in _VOEVENT_READERS.items():
        if part in event.ivorn.lower():
            return Notice.checked(read(event), "the notice")
    raise InputError(f"no reader knows the VOEvent {one_line(event.ivorn, 100)!r}")


def _from_json(data: bytes) -> Notice | Heartbeat:
    if data.count(b",") > MAX_JSON_VALUES:
        raise InputError(f"the JSON has more values than the limit of {MAX_JSON_VALUES}")
    try:
        alert = json.loads(decode(data, "the notice"))
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    for is_for, read in _JSON_READERS:
        if is_for(alert):
            return Notice.checked(read(alert), "the notice")
    if alert.keys() - {"$schema"} == {"alert_datetime"}:
        return Heartbeat.checked({"issued": alert["alert_datetime"]}, "the heartbeat")
    raise InputError("the JSON has neither a superevent_id nor a trigger_time")
