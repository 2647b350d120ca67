"""The blackouts and the baseline around the messages that still matter, past and to come."""

import math
from collections.abc import Iterable
from typing import Self, TypeVar, cast

from slewth.base.models import Record
from slewth.campaign.settings.policy import Policy
from slewth.spacecraft.attitude import Attitude, rotation
from slewth.spacecraft.baseline import Pointing
from slewth.spacecraft.blackouts import Blackout
from slewth.spacecraft.slew import Agility

Row = TypeVar("Row", bound=Blackout | Pointing)


class Tables(Record):
    circumstances: str = ""
    """The policy's, when these were taken from it."""
    blackouts: tuple[Blackout, ...] = ()
    baseline: tuple[Pointing, ...] = ()
    agility: Agility | None = None
    acquisition_s: float = 0.0
    parking_room_s: float = 0.0
    """A stretch this long, with no blackout or loss in it, holds any parking plan."""

    def updated(self, policy: Policy, now: float, start: float, end: float) -> Self:
        acquisition_s, pace = policy.mission.slew_time_s(None, None), policy.mission.slew
        return self.but(
            circumstances=policy.circumstances,
            blackouts=_merged(self.blackouts, policy.blackouts, now, start, end),
            baseline=_merged(self.baseline, policy.baseline, now, start, end),
            agility=pace if isinstance(pace, Agility) else None,
            acquisition_s=acquisition_s,
            parking_room_s=acquisition_s + pace.band_change + 2 * policy.planning_patience_s,
        )

    def slew_s(self, origin: Attitude | None, target: Attitude) -> float:
        if origin is None or self.agility is None:
            return self.acquisition_s
        turn = rotation(target.angles) * rotation(origin.angles).inv()
        return float(self.agility.duration_s(math.degrees(turn.magnitude())))


def _merged(
    old: Iterable[Row], new: tuple[Row, ...], now: float, start: float, end: float
) -> tuple[Row, ...]:
    """A table speaks from its first row on. Dropping what is past does not undo it."""
    since = min((now, *(row.start for row in new)))
    past = [cast(Row, row.but(end=min(row.end, since))) for row in old if row.start < since]
    return tuple(row for row in (*past, *new) if row.end > start and row.start < end)
