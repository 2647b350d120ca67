"""GCN's core JSON schema: Swift GUANO, Einstein Probe, IceCube, and missions still to come."""

import re
from typing import Any

from slewth.notices.inline_map import decode_map
from slewth.notices.notice import circle

_SOURCES = {
    "guano": "guano",
    "einstein_probe": "einstein_probe",
    "wxt": "einstein_probe",
    "icecube": "icecube",
}
_ROLES = {"current": "real", "archival": "real", "injection": "mock"}


def from_json(alert: dict[str, Any]) -> dict[str, Any]:
    origin = " ".join(str(alert.get(key, "")) for key in ("$schema", "mission", "instrument"))
    source = next((name for word, name in _SOURCES.items() if word in origin.lower()), "other")
    trigger_id = _trigger_id(alert)
    if source == "other" and alert.get("mission") not in (None, "Fermi"):
        trigger_id = f"{alert['mission']}-{trigger_id}"
    classes, far_hz = alert.get("classification"), alert.get("far")
    kind = str(alert.get("alert_type", "initial")).upper()
    return {
        "source": source,
        "trigger_id": trigger_id,
        "kind": kind,
        "stage": alert.get("record_number", int(kind != "INITIAL")),
        "role": _ROLES.get(alert.get("alert_tense", "current"), "test"),
        "issued": alert.get("alert_datetime") or alert["trigger_time"],
        "event_time": alert.get("trigger_time"),
        "is_retraction": kind == "RETRACTION",
        "assessment": {"classes": classes or {}, "far_hz": far_hz} if classes or far_hz else None,
        "region": _region(alert),
        "map_url": alert.get("healpix_url"),
        "map_data": decode_map(alert.get("healpix_file")),
    }


def _trigger_id(alert: dict[str, Any]) -> str:
    ids = alert.get("id")
    if ids not in (None, "", []):
        return str(ids[0] if isinstance(ids, list) else ids)
    return re.sub(r"[^0-9T]", "", alert["trigger_time"])[:15]


def _region(alert: dict[str, Any]) -> Any:
    """The error is a radius, or a list of semi-major axis, semi-minor axis and position angle."""
    error = alert.get("ra_dec_error")
    major, minor, angle = [*(error if isinstance(error, list) else [error]), None, None, None][:3]
    return circle(
        alert.get("ra"),
        alert.get("dec"),
        major,
        minor_deg=minor or major,
        position_angle_deg=angle or 0,
        containment=alert.get("containment_probability", 0.9),
    )
