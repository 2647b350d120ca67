"""What CBC tells the search: bounds as they fall, and fields worth sequencing."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from slewth.base.vectors import Array
from slewth.planning.clock import WALL, Clock
from slewth.planning.preparation.problem import Problem
from slewth.planning.selection.branching import Node, best_first
from slewth.planning.selection.model import Selection
from slewth.planning.selection.seeds import first_offers
from slewth.planning.selection.sweeps import most_earned
from slewth.planning.selection.tariff import Tariff
from slewth.planning.selection.terms import INCUMBENT, Terms
from slewth.planning.selection.translation import terms_of

_TOLERANCE = 2e-6
"""Added to a bound, in proportion, for the tolerances of the linear programs."""
_LIKELY = 0.2
_STARTING_S = 0.02
"""What it typically takes to fork and to set the program up."""
_REPORTS = 80
"""More would fill the pipe between two looks of the search, and CBC would wait."""


@dataclass(frozen=True)
class Advice:
    bound: float
    """On any plan's gain less its charge for time, over the pool and the fields outside it."""
    levels: Array
    """[field] The exposure that CBC gives it, or 0."""
    preference: Array
    """[field] How much of it CBC chooses, from 0 to 1."""
    is_rough: bool
    """The bound holds, but the fields are not yet worth sequencing."""


def advise(
    problem: Problem, incumbent: float, time_s: float, clock: Clock = WALL
) -> Iterator[Advice]:
    """`incumbent`, the value of some plan, sets the scale; `time_s` sets how often to report."""
    clock.charge(_STARTING_S)
    # If the charge for time takes nearly all of a plan's gain, its value is no guide.
    terms = terms_of(problem, max(incumbent, 0.1 * problem.model.gain[:, -1].max()))
    reported = -np.inf
    for node in best_first(Selection(terms, clock)):
        if node.is_final or clock.now() - reported > time_s / _REPORTS:
            reported = clock.now()
            yield _advice(problem, terms, node)


def _advice(problem: Problem, terms: Terms, node: Node) -> Advice:
    fixed = (0, len(problem.fixed))
    exposure_ms = np.pad(node.exposure * (node.chosen > _LIKELY), fixed)
    bound = (node.bound + _TOLERANCE * max(node.bound, INCUMBENT)) / terms.scale
    levels = problem.levels_of(np.round(exposure_ms))
    return Advice(bound, levels, np.pad(node.chosen, fixed), node.is_rough)


def load_kernels(problem: Problem) -> None:
    """Runs the compiled parts once, without CBC, so that forked processes find them ready."""
    terms = terms_of(problem, 1.0)
    next(first_offers(terms, terms.regions @ terms.gain, 1))
    most_earned(terms, Tariff.flat(terms, 0.0))
