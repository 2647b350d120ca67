"""Fermi's Large Area Telescope."""

from typing import Any

from slewth.notices.voevent import VOEvent

_PACKETS = {
    124: ("POS_TEST", 0),
    120: ("POS_INI", 0),
    121: ("POS_UPD", 1),
    122: ("POS_DIAG", 2),
    127: ("GND", 3),
    128: ("OFFLINE", 4),
}


def from_voevent(event: VOEvent) -> dict[str, Any]:
    kind, stage = event.by_packet_type(_PACKETS)
    return event.common_fields | {
        "source": "lat",
        "trigger_id": event.param("TrigID"),
        "kind": kind,
        "stage": stage,
        "assessment": {"classes": {"not a GRB": 1}} if event.flag("Def_NOT_a_GRB") else None,
        "region": event.circle(),
    }
