"""Compilation of the inner loops with numba."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar

import numba

from slewth.base.files import cache_directory

Function = TypeVar("Function", bound=Callable[..., object])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that allocates no arrays.

    Without allocation numba's reference counting can be off, which makes calls that pass tuples
    of arrays several times cheaper.
    """
    given = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = given or str(cache_directory() / _key(function.__module__)[:16])
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = given


def inlined(function: Function) -> Function:
    """A kernel that becomes part of those that call it, so that a call costs nothing.

    It has no entry for Python, and a call from there crashes the process.
    """
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


@cache
def _key(module: str) -> str:
    """numba notices a change to a kernel's own file, but not to the kernels that it calls."""
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8") if path.is_file() else ""
    if __name__ not in source and module != __name__:
        return ""
    imported = re.findall(r"^from (slewth\.[\w.]+) import", source, re.MULTILINE)
    return hashlib.sha256("".join([source, *map(_key, imported)]).encode()).hexdigest()
