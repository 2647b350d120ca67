"""The efforts and seeds that may be asked for."""

from numbers import Integral, Real

from slewth.base.errors import InputError

MAX_EFFORT = 86_400
"""About a day, as for a time limit."""
MAX_SEED = 2**32 - 1
"""The compiled search's generator takes no more."""


def check_effort_and_seed(effort: object, seed: object, prefix: str = "") -> None:
    """`effort` may be None. `prefix` goes before the name in an error: `--` for an option."""
    if effort is not None and not (isinstance(effort, Real) and 0 < float(effort) <= MAX_EFFORT):
        raise InputError(f"{prefix}effort must be a number above 0 and at most {MAX_EFFORT}")
    if not (isinstance(seed, Integral) and 0 <= int(seed) <= MAX_SEED):
        raise InputError(f"{prefix}seed must be a whole number from 0 to {MAX_SEED}")
