"""The settings of what the person on shift reads."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from slewth.base.models import PositiveSeconds, Record
from slewth.base.times import DAY_S, MINUTE_S

Kind = Literal[
    "plan", "counterpart", "cancel", "refused", "approval", "report", "alarm_raised",
    "alarm_cleared",
]  # fmt: skip
KINDS: tuple[Kind, ...] = get_args(Kind)

_HostName = Annotated[str, Field(pattern=r"^([A-Za-z0-9._-]{1,253}|[0-9A-Fa-f]*:[0-9A-Fa-f]*:.+)$")]


class Health(Record):
    address: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = 9747
    hosts: tuple[_HostName, ...] = ()
    """The names by which people reach the page, beside `localhost` and the server's address."""


class Notifications(Record):
    """Which news is pushed to people."""

    kinds: tuple[Kind, ...] = KINDS
    rehearsals: bool = False
    min_interval: Annotated[PositiveSeconds, Field(le=DAY_S / 2)] = 5 * MINUTE_S
    """Between two notifications of one kind about one event or alarm."""
    page_url: Annotated[str, Field(pattern=r"^https?://[^\s?#]+$")] | None = None
