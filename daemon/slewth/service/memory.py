"""Keeps the memory of a process that runs for months near what it uses."""

import ctypes
from contextlib import suppress


def give_back_free_pages() -> None:
    """glibc keeps those that lie between live blocks, and each large document leaves more."""
    with suppress(AttributeError):  # Other C libraries lack the call.
        ctypes.CDLL(None).malloc_trim(0)
