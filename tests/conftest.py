import os
import subprocess
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Compile the kernels once, before tests that run side by side all need them."""
    if not hasattr(config, "workerinput") and getattr(config.option, "numprocesses", None):
        code = "from slewth.service.work.warm_up import warm_up; warm_up()"
        subprocess.run([sys.executable, "-W", "ignore", "-c", code], check=True)


@pytest.fixture(scope="session")
def real():
    from tests.support.real import DATA

    if not DATA.is_dir():
        pytest.skip(f"the real notices, maps and reference values are not in {DATA}")
    return DATA


@pytest.fixture(scope="session")
def warm():
    """For tests with a time limit, which loading the kernels would use up."""
    from slewth.service.work.warm_up import warm_up

    warm_up()


@pytest.fixture(scope="session")
def good_plan(warm):
    """Several fields on `leo`, which has every kind of keep-out."""
    from tests.support.making import plan_for, skymap_at

    plan = plan_for(skymap_at(length_deg=30, width_deg=3), mission="leo", deadline="4h")
    assert len({seen.field for seen in plan.observations}) >= 3
    return plan
