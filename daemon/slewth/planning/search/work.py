"""What the search's steps typically take, in seconds, for a work clock to be charged.

They were fitted to the benchmark's cases, and are mostly within a factor of two. An error changes
how long an effort takes, but not whether it repeats.
"""

from slewth.planning.search.model import COUNT, Model, Schedule


def round_s(model: Model, schedule: Schedule) -> float:
    """One of ruin, recreation and reordering."""
    visits = max(int(schedule.totals[COUNT]), 1)
    if model.is_wide:
        return 2e-5 + visits * (1.5e-5 if model.is_timed else 2.5e-6)
    if model.is_timed:
        return 8e-6 * visits
    windows_a_field = len(model.windows.items) / len(model.visits)
    fixed_s = 2e-6 + visits * (4e-7 + 3e-7 * windows_a_field)
    varies = (model.most > model.least).any()
    return fixed_s + (2e-5 + 8e-7 * visits if varies else 0.0)


def filling_s(model: Model, schedule: Schedule) -> float:
    pairs = int(schedule.totals[COUNT]) * model.choices
    timed_s = 7e-7 if model.is_wide else 4.4e-6
    return 1.4e-3 + pairs * (timed_s if model.is_timed else 2.2e-7)


def move_s(model: Model, visits: int) -> float:
    """One try at a sooner order."""
    return 8e-8 + visits * (2e-8 if model.is_timed else 1.2e-8)
