"""The memory of a process and all that it has started."""

import threading
from contextlib import suppress

import psutil


def total_mb(pid):
    """Proportional set size: a page that forked processes share is counted once."""
    total = 0
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            with suppress(psutil.Error):
                total += process.memory_full_info().pss
    return total / 1e6


class PeakMemory:
    def __init__(self, pid):
        self.mb, self._pid, self._done = 0.0, pid, threading.Event()
        self._sampler = threading.Thread(target=self._sample)

    def __enter__(self):
        self._sampler.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._sampler.join()

    def _sample(self):
        while not self._done.wait(0.05):
            self.mb = max(self.mb, total_mb(self._pid))
