"""The distance along each line of sight of a sky map."""

import os

from ligo.skymap.distance import parameters_to_moments

from slewth.base.vectors import Array


def distance_moments(distmu_mpc: Array, distsigma_mpc: Array) -> tuple[Array, Array]:
    """The mean and the standard deviation, in Mpc.

    ligo.skymap's OpenMP runtime binds a forked process to the first core (LLVM issue 91098), which
    the planner, CBC and every other task would then share. That is undone here.
    """
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    mean_mpc, std_mpc, _ = parameters_to_moments(distmu_mpc, distsigma_mpc)
    if cores and cores != os.sched_getaffinity(0):
        os.sched_setaffinity(0, cores)
    return mean_mpc, std_mpc
