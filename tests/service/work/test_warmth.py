"""A task finds all that it needs already loaded."""

import pickle
import subprocess
import sys

import pytest

from slewth.service.work.tasks import PlanTask, ProductsTask, SurveyTask
from slewth.sky.error_region import ErrorRegion
from tests.support.making import OPEN_SKY, fits_at, request_for

NEWLY_LOADED = """
import pickle, sys
from slewth.service.work.warm_up import warm_up
from numba.core.dispatcher import Dispatcher

def loaded():
    ours = [module for name, module in sys.modules.items() if name.startswith("slewth")]
    kernels = [x for module in ours for x in vars(module).values() if isinstance(x, Dispatcher)]
    return {*sys.modules, *(f"{x.__name__}:{len(x.signatures)}" for x in kernels)}

warm_up()
before = loaded()
for task in pickle.load(sys.stdin.buffer):
    assert list(task.run())[-1]
print(*loaded() - before)
"""


@pytest.mark.slow
def test_tasks_load_no_kernel_and_no_module_of_weight(good_plan, tmp_path):
    region = ErrorRegion(ra_deg=OPEN_SKY[0], dec_deg=OPEN_SKY[1], major_deg=3, minor_deg=3)
    tasks = [
        SurveyTask(fits_at()),
        PlanTask(fits_at(), request_for(absmag=-13, absmag_sigma=1, decay_index=1)),
        PlanTask(region, request_for("leo", pointing="free")),
        ProductsTask(fits_at(), good_plan, tmp_path),
    ]
    command = [sys.executable, "-W", "ignore", "-c", NEWLY_LOADED]
    done = subprocess.run(command, input=pickle.dumps(tasks), stdout=subprocess.PIPE, check=True)
    light = {*sys.stdlib_module_names, "PIL"}
    late = [name for name in done.stdout.decode().split() if name.split(".")[0] not in light]
    assert not late, " ".join(late)


def test_the_daemon_leaves_the_heavy_libraries_to_its_worker():
    code = "import sys, slewth.service.daemon; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "skyfield" in loaded and not {"astropy", "healpy", "matplotlib", "numba"} & {*loaded}
