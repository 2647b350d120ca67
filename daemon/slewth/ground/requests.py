"""How a telescope's queue, or SkyPortal, wants a request to be signed and its filters named."""

from typing import Annotated, Literal

from pydantic import Field, PositiveInt

from slewth.base.models import Record

Word = Annotated[str, Field(min_length=1, max_length=200)]


class Requests(Record):
    user: Word = "slewth"
    program_pi: Word = "slewth"
    filter_prefix: Annotated[str, Field(max_length=20)] = ""
    """SkyPortal calls ZTF's g ztfg."""
    filter_ids: dict[str, int] = {}
    """With these, targets also get the keys that ZTF's scheduler needs."""
    program_id: Literal[2, 3] = 2
    subprogram: Word = "GW"
    allocation_id: PositiveInt | None = None
    localization_name: Word = "bayestar.multiorder.fits,0"
    """These two are SkyPortal's."""
