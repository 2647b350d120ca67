"""Made-up notices in the real formats, for the demo and the benchmarks."""

import base64
import json
from typing import Any

from slewth.base.times import format_time


def merger_alert(
    event_id: str, kind: str, event_time: float, issued: float, skymap: bytes, **changes: Any
) -> bytes:
    """An LVK alert for a binary neutron star merger; `changes` replace keys of its `event`."""
    event = {
        "time": format_time(event_time),
        "far": 1e-10,
        "significant": True,
        "group": "CBC",
        "properties": {"HasNS": 1.0, "HasRemnant": 1.0},
        "classification": {"BNS": 0.99, "NSBH": 0.0, "BBH": 0.0, "Terrestrial": 0.01},
        "skymap": base64.b64encode(skymap).decode(),
    }
    return _lvk(event_id, kind, issued, event | changes)


def merger_retraction(event_id: str, issued: float) -> bytes:
    return _lvk(event_id, "RETRACTION", issued, None)


def burst_alert(
    trigger_id: str, time: float, ra_deg: float, dec_deg: float, error_deg: float, **changes: Any
) -> bytes:
    """A Swift GUANO notice, in GCN's core schema; `changes` replace its keys."""
    alert = {
        "mission": "Swift",
        "instrument": "BAT-GUANO",
        "id": [trigger_id],
        "alert_type": "initial",
        "alert_datetime": format_time(time + 10),
        "trigger_time": format_time(time),
        "ra": ra_deg,
        "dec": dec_deg,
        "ra_dec_error": error_deg,
        "classification": {"GRB": 1},
    }
    return json.dumps(alert | changes).encode()


def heartbeat(time: float) -> bytes:
    return json.dumps({"alert_datetime": format_time(time)}).encode()


def _lvk(event_id: str, kind: str, issued: float, event: dict[str, Any] | None) -> bytes:
    header = {"superevent_id": event_id, "alert_type": kind, "time_created": format_time(issued)}
    return json.dumps(header | {"event": event, "external_coinc": None}).encode()
