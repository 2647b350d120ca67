"""Swift's Burst Alert Telescope and X-ray Telescope."""

from typing import Any

from slewth.notices.voevent import VOEvent

_PACKETS = {
    82: ("BAT_GRB_POS_TEST", 0),
    97: ("BAT_QL_POS", 0),
    61: ("BAT_GRB_POS_ACK", 1),
    67: ("XRT_POSITION", 2),
}
_CATALOGUES = ("Target_in_Flt_Catalog", "Target_in_Gnd_Catalog", "Target_in_Blk_Catalog")


def from_voevent(event: VOEvent) -> dict[str, Any]:
    kind, stage = event.by_packet_type(_PACKETS)
    verdict = _verdict(event)
    return event.common_fields | {
        "source": "swift",
        "trigger_id": event.param("TrigID"),
        "kind": kind,
        "stage": stage,
        "time_is_trigger": kind != "XRT_POSITION",
        "assessment": verdict and {"classes": {verdict: 1}},
        "region": event.circle(),
    }


def _verdict(event: VOEvent) -> str | None:
    # Without its star tracker, BAT takes known sources for new ones and says GRB_Identified.
    if event.flag("StarTrack_Lost_Lock"):
        return "star tracker lost lock"
    if event.flag(*_CATALOGUES):
        return "known source"
    if event.flag("Def_NOT_a_GRB"):  # Not Cosmic_Ray, which XRT sets for bright afterglows too.
        return "not a GRB"
    if "GRB_Identified" in event.params:
        return "GRB" if event.flag("GRB_Identified") else "not a GRB"
    return None
