"""What the solvers' own steps typically take, in seconds; `search.work` has the search's."""

from slewth.planning.preparation.problem import Problem

NUDGE_S = 8e-4


def building_s(problem: Problem) -> float:
    pixels = sum(len(part.depth.pixels.probability) for part in problem.parts)
    return 3e-3 + 1.7e-7 * pixels + 6e-8 * problem.model.gain.size


def full_model_s(problem: Problem) -> tuple[float, float]:
    """CBC's root and each further node. Most rows keep a pair of visits apart."""
    rows = 30 + int(problem.model.visits.sum()) ** 2
    return 1.5e-4 * rows**1.25, 1e-5 * rows
