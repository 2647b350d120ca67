"""LIGO, Virgo and KAGRA: JSON alerts, and the VOEvents of the archive."""

import re
from typing import Any

from slewth.base.errors import InputError, one_line
from slewth.notices.inline_map import decode_map
from slewth.notices.voevent import VOEvent

_STAGES = {"EARLYWARNING": 0, "PRELIMINARY": 1, "INITIAL": 2, "UPDATE": 3, "RETRACTION": 4}
_CLASSES = ("BNS", "NSBH", "BBH", "MassGap", "Terrestrial")


def from_json(alert: dict[str, Any]) -> dict[str, Any]:
    fields = _identity(alert["superevent_id"], alert["alert_type"])
    fields["issued"] = alert["time_created"]
    if fields["is_retraction"]:
        return fields
    if not (event := alert.get("event")):
        raise InputError(f"the {fields['kind']} alert has no event")
    combined = (alert.get("external_coinc") or {}).get("combined_skymap")
    return fields | {
        "event_time": event["time"],
        "assessment": {
            "significant": event.get("significant", True),
            "far_hz": event.get("far"),
            "has_ns": (event.get("properties") or {}).get("HasNS"),
            "classes": event.get("classification") or {},
        },
        "map_data": decode_map(combined or event.get("skymap")),
        "map_is_combined": bool(combined),
    }


def from_voevent(event: VOEvent) -> dict[str, Any]:
    fields = _identity(event.param("GraceID"), event.param("AlertType"))
    common, params = event.common_fields, event.params
    role = common["role"] if fields["role"] == "real" else fields["role"]
    if fields["is_retraction"]:
        return common | fields | {"role": role}
    joint = params.get("joint_skymap_fits")
    details = {
        "role": role,
        "assessment": {
            # Before 2023 only significant events were announced, and the flag did not exist.
            "significant": "Significant" not in params or event.flag("Significant"),
            "far_hz": params.get("FAR"),
            "has_ns": params.get("HasNS"),
            "classes": {name: params[name] for name in _CLASSES if name in params},
        },
        "map_url": joint or params.get("skymap_fits"),
        "map_is_combined": bool(joint),
    }
    return common | fields | details


def _identity(superevent_id: str, alert_type: str) -> dict[str, Any]:
    kind = re.sub(r"[ _]", "", alert_type).upper()
    if kind not in _STAGES:
        raise InputError(f"unknown alert type {one_line(alert_type, 40)!r}")
    return {
        "source": "lvk",
        "trigger_id": superevent_id,
        "kind": kind,
        "stage": _STAGES[kind],
        # Mocks say that they are significant; only the id tells.
        "role": {"M": "mock", "T": "test"}.get(superevent_id[:1], "real"),
        "is_retraction": kind == "RETRACTION",
    }
