import os
import subprocess
import sys

import pytest

FORKING = """
import os, numpy
from slewth.sky.distance import distance_moments

ones = numpy.ones(500)
distance_moments(ones, ones)
if os.fork() == 0:
    distance_moments(ones, ones)
    print(len(os.sched_getaffinity(0)), flush=True)
    os._exit(0)
os.wait()
"""


def test_a_forked_task_keeps_all_its_cores():
    if (cores := len(os.sched_getaffinity(0))) < 2:
        pytest.skip("needs two cores")
    assert int(subprocess.check_output([sys.executable, "-c", FORKING])) == cores
