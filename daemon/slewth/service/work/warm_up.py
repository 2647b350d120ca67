"""Does once, before any alert, all that is slow only the first time."""

import gc
from importlib import import_module

import mip

from slewth.planning.warming import warm_kernels
from slewth.service.work.mission_files import load_files
from slewth.spacecraft.mission import AnyMission
from slewth.uplink.forms import FORMS
from slewth.uplink.verify import verify

# What tasks import as they run. A fork that imported it would do so again for every alert.
_FOR_TASKS = (
    "slewth.planning.planner",
    "slewth.service.work.tasks",
    "slewth.sky.distance",
    "slewth.sky.error_map",
    "slewth.sky.galaxies.hosts",
    "slewth.sky.map_file",
    "slewth.sky.mixture",
)
_FOR_PICTURES = ("slewth.uplink.picture.figure", "matplotlib.backends.backend_agg", "contourpy")


def warm_up(mission: AnyMission | None = None, draws: bool = True) -> None:
    """Runs every compiled kernel: a second from numba's cache, a minute without it."""
    if mission:
        load_files(mission)
    for module in _FOR_TASKS + _FOR_PICTURES * draws:
        import_module(module)
    mip.Model(solver_name=mip.CBC)
    verify(plan := warm_kernels())
    if draws:  # As the daemon's worker does, which also reads maps and writes the forms.
        warm_map_reading()
        for form in (each for each in FORMS.values() if each.suits(plan.mission)):
            form.render(plan)
    gc.freeze()  # Or each fork would copy the pages that the collector touches.


def warm_map_reading() -> None:
    """The first map that a process reads takes several times as long as the next."""
    from slewth.sky.made_up import arc, made_up_fits
    from slewth.sky.map_file import read_skymap
    from slewth.sky.survey import Survey

    Survey.of_map(read_skymap(made_up_fits(arc(90, -60, 6, 1), distance_mpc=100)))
