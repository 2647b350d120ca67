"""Slewth turns gravitational-wave and gamma-ray-burst alerts into space telescope commands.

    event = slewth.read_event("bayestar.multiorder.fits")
    plan = slewth.plan(event, mission="uvex", deadline="6h")
    assert not slewth.verify(plan)
    slewth.write_forms(plan, "out")

Each name is imported when it is first used. Type checkers find them in `__init__.pyi`.
"""

from importlib import import_module as _import_module

from slewth import _moved

__version__ = "0.2.0"

_NAMES_IN = {
    "base.errors": ("InputError",),
    "library.event": ("Event", "read_event"),
    "library.planning": ("plan",),
    "library.products": ("draw", "read_plan", "write_forms"),
    "planning.check": ("Violation",),
    "planning.plan": ("EventLabel", "Observation", "Plan"),
    "planning.planner": ("best_plan", "improving_plans"),
    "planning.request": ("Request",),
    "planning.strategy": ("Strategy",),
    "service.work.warm_up": ("warm_up",),
    "sky.map_file": ("read_skymap",),
    "sky.skymap": ("SkyMap",),
    "library.scoring": ("Score", "score"),
    "ground.telescope": ("GroundTelescope",),
    "spacecraft.mission": ("Mission", "load_mission"),
    "spacecraft.orbit": ("load_orbit",),
    "uplink.verify": ("verify",),
}
_HOMES = {name: f"slewth.{module}" for module, names in _NAMES_IN.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'slewth' has no attribute {name!r}")
    return getattr(_import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_moved.install()
