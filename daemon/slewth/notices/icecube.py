"""IceCube's VOEvents. Its JSON notices follow the core schema."""

from typing import Any

from slewth.base.times import YEAR_S
from slewth.notices.voevent import VOEvent

_PACKETS = {173: "GOLD", 174: "BRONZE", 176: "CASCADE"}


def from_voevent(event: VOEvent) -> dict[str, Any]:
    per_year = event.params.get("FAR")
    return event.common_fields | {
        "source": "icecube",
        "trigger_id": f"{event.param('run_id')}_{event.param('event_id')}",
        "kind": event.by_packet_type(_PACKETS),
        "stage": event.params.get("Rev", 0),
        "is_retraction": event.flag("Retraction"),
        "assessment": {"far_hz": per_year and float(per_year) / YEAR_S},
        "region": event.circle(event.params.get("src_error_90")),
        "map_url": event.params.get("skymap_fits"),
    }
