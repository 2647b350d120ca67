"""What any source can say, in one shape."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from slewth.base.errors import one_line
from slewth.base.models import Instant, Probability, Record
from slewth.sky.error_region import ErrorRegion

Source = Literal[
    "lvk", "gbm", "lat", "swift", "guano", "svom", "einstein_probe", "icecube", "other"
]  # fmt: skip
"""`other` is any further mission that writes GCN's core JSON schema."""

Role = Literal["real", "mock", "test"]
Label = Annotated[str, Field(min_length=1, max_length=80), AfterValidator(one_line)]


class Assessment(Record):
    """What the source believes the event to be."""

    significant: bool = True
    far_hz: Annotated[float, Field(ge=0)] | None = None
    has_ns: Probability | None = None
    classes: Annotated[dict[Label, Probability], Field(max_length=64)] = {}


class Notice(Record):
    source: Source
    trigger_id: Label
    kind: Label
    """The source's own name for this type of notice."""
    stage: Annotated[int, Field(ge=0, le=10**6)] = 0
    """Of two notices of one trigger, that of the higher stage is the more reliable."""
    role: Role = "real"
    issued: Instant
    event_time: Instant | None = None
    time_is_trigger: bool = True
    """False if `event_time` is only that of a later observation."""
    is_retraction: bool = False
    assessment: Assessment | None = None
    """None if this notice does not say, and an earlier one's holds."""
    region: ErrorRegion | None = None
    map_url: Annotated[str, Field(max_length=2000)] | None = None
    map_data: Annotated[bytes | None, Field(repr=False)] = None
    map_is_combined: bool = False

    @property
    def trigger_key(self) -> str:
        """The same for all notices of one trigger. Ids come with and without leading zeros."""
        return f"{self.role}:{self.source}:{self.trigger_id.lstrip('0')}"


class Heartbeat(Record):
    issued: Instant


def circle(ra_deg: object, dec_deg: object, radius_deg: object, **details: object) -> object:
    """The fields of a round error region; None for the radius of 0 or -1 that means "unknown"."""
    if None in (ra_deg, dec_deg, radius_deg) or float(radius_deg) <= 0:  # type: ignore[arg-type]
        return None
    radii = {"major_deg": radius_deg, "minor_deg": radius_deg}
    return {"ra_deg": ra_deg, "dec_deg": dec_deg, **radii, **details}
