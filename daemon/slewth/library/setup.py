"""The options of `plan`, checked and with their files read: a request that lacks its event."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from slewth.base.errors import InputError
from slewth.base.files import read_bytes
from slewth.base.models import PositiveSeconds, Record
from slewth.base.times import DAY_S
from slewth.planning.effort import MAX_EFFORT, MAX_SEED
from slewth.planning.plan import EventLabel
from slewth.planning.request import Request, Solver
from slewth.planning.strategy import Strategy, with_usual
from slewth.service.work.mission_files import prepare_galaxies
from slewth.spacecraft.blackouts import Blackout, parse_blackouts
from slewth.spacecraft.mission import AnyMission, Mission, load_mission
from slewth.spacecraft.observatory import Observatory
from slewth.spacecraft.orbit import Orbit, load_orbit

_MAGNITUDE_UNITS = ("mag", "mag(AB)")


class Setup(Record):
    mission: AnyMission
    strategy: Strategy
    solver: Solver = "fast"
    time_limit: Annotated[PositiveSeconds, Field(le=DAY_S)] = 10.0
    blackouts: tuple[Blackout, ...] = ()
    # Dumped only if they are set, so that a study from before they existed can be resumed.
    effort: float | None = Field(None, gt=0, le=MAX_EFFORT, exclude_if=lambda value: not value)
    seed: int = Field(0, ge=0, le=MAX_SEED, exclude_if=lambda value: not value)

    def request(self, event: EventLabel) -> Request:
        return Request(
            event,
            self.mission,
            self.strategy,
            self.solver,
            self.time_limit,
            self.blackouts,
            seed=self.seed,
            effort=self.effort,
        )


def read_setup(
    mission: Any = "uvex",
    strategy: Strategy | None = None,
    solver: Any = "fast",
    time_limit: Any = None,
    orbit: Any = None,
    blackouts: Any = None,
    effort: Any = None,
    seed: Any = 0,
    **keys: Any,
) -> Setup:
    """`keys` are those of a strategy, and override `strategy`. Raises InputError."""
    if effort is not None and time_limit is not None:
        raise InputError("give an effort or a time limit, not both")
    given = {
        key: _without_magnitude_unit(value)
        for key, value in keys.items()
        if value is not None or strategy
    }
    if not isinstance(mission, Observatory):
        mission = load_mission(mission)
    own = strategy.model_dump(exclude_unset=True) if strategy else {}
    if given.get("bands") or given.get("band"):
        replaced = ("band", "bands", "visits") if given.get("bands") else ("bands",)
        own = {key: value for key, value in own.items() if key not in replaced}
    strategy = Strategy.checked(with_usual(own | given, mission), "options")
    if orbit and not isinstance(mission, Mission):
        raise InputError(f"{mission.name} is on the ground, and has no orbit")
    if orbit:
        mission = mission.but(orbit=orbit if isinstance(orbit, Orbit) else load_orbit(orbit))
    strategy.check_against(mission)
    if strategy.galaxies:
        strategy = strategy.but(galaxies=strategy.galaxies.resolve())
        prepare_galaxies(strategy)
    if isinstance(blackouts, str | os.PathLike):
        blackouts = parse_blackouts(read_bytes(Path(blackouts)), blackouts)
    parts = {
        "mission": mission,
        "strategy": strategy,
        "solver": solver,
        "effort": effort,
        "seed": seed,
    }
    if time_limit is not None:
        parts["time_limit"] = time_limit
    return Setup.checked(parts | {"blackouts": blackouts or ()}, "options")


def _without_magnitude_unit(value: Any) -> Any:
    return value.value if str(getattr(value, "unit", "")) in _MAGNITUDE_UNITS else value
