"""SVOM's GRM, ECLAIRs and MXT."""

from typing import Any

from slewth.notices.voevent import VOEvent

_STAGES = {"GRM": 0, "ECLAIRS": 1, "MXT": 2}
_CATALOGUE_SOURCE = 203
_RETRACTION = 219


def from_voevent(event: VOEvent) -> dict[str, Any]:
    packet_type, instrument = int(event.param("Packet_Type")), event.param("Instrument").upper()
    fields = event.common_fields | {
        "source": "svom",
        "trigger_id": event.param("Burst_Id"),
        "kind": instrument,
        "stage": _STAGES.get(instrument, 0),
    }
    if packet_type == _RETRACTION:  # It repeats the position that it withdraws.
        return fields | {"kind": "RETRACTION", "is_retraction": True}
    if instrument == "MXT":  # Its own time is that of its image.
        trigger_time = event.params.get("Alert_Seq_T0")
        fields["event_time"] = trigger_time or fields["event_time"]
        fields["time_is_trigger"] = bool(trigger_time)
    if packet_type == _CATALOGUE_SOURCE:
        fields["assessment"] = {"classes": {"known source": 1}}
    return fields | {"region": event.circle()}
