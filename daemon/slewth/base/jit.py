"""Compilation of the inner loops with numba."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def _cache_directory() -> Path:
    # numba notices a change to a kernel's own file but not to the kernels it calls, so the cache
    # is keyed on all of them.
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    key = hashlib.sha256(b"".join(s for s in sources if b"slewth.base.jit" in s)).hexdigest()
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser())
    return Path(os.environ.get("CACHE_DIRECTORY") or user_cache / "slewth") / key[:16]


numba.config.CACHE_DIR = numba.config.CACHE_DIR or str(_cache_directory())


def kernel(function: Function) -> Function:
    """Compile a function that allocates no arrays.

    Without allocation numba's reference counting can be off, which makes calls that pass tuples
    of arrays several times cheaper.
    """
    return numba.njit(cache=True, _nrt=False, error_model="numpy", no_cfunc_wrapper=True)(function)
