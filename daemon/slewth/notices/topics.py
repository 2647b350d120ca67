"""GCN's Kafka topics whose notices Slewth can read."""

HEARTBEAT_TOPIC = "gcn.heartbeat"

_CLASSIC = (
    "FERMI_GBM_FLT_POS", "FERMI_GBM_GND_POS", "FERMI_GBM_FIN_POS", "FERMI_GBM_SUBTHRESH",
    "FERMI_LAT_POS_INI", "FERMI_LAT_POS_UPD", "FERMI_LAT_GND", "FERMI_LAT_OFFLINE",
    "SWIFT_BAT_QL_POS", "SWIFT_BAT_GRB_POS_ACK", "SWIFT_XRT_POSITION",
    "ICECUBE_ASTROTRACK_GOLD", "ICECUBE_ASTROTRACK_BRONZE",
)  # fmt: skip

TOPICS = (
    "igwn.gwalert",
    *(f"gcn.classic.voevent.{name}" for name in _CLASSIC),
    "gcn.notices.swift.bat.guano",
    "gcn.notices.svom.voevent.grm",
    "gcn.notices.svom.voevent.eclairs",
    "gcn.notices.svom.voevent.mxt",
    "gcn.notices.einstein_probe.wxt.alert",
    "gcn.notices.icecube.gold_bronze_track_alerts",
)
