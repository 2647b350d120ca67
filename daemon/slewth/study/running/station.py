"""What a study keeps on each Dask worker: its files, and a warm process that plans.

A Dask worker has threads and so cannot fork safely, and a plan may crash or hang. So plans run as
they do in the daemon, in forks of a warm process. This module imports little, because Dask's
scheduler and workers load it in their event loops.
"""

import shutil
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from distributed import WorkerPlugin, get_worker

from slewth import __version__
from slewth.base.errors import InputError
from slewth.service.work.run import Result, Run
from slewth.service.work.worker import Worker
from slewth.study.running.order import Order

CORES_A_PLAN = 2
"""The search takes one, and CBC the other."""


def plans_at_once(threads: int) -> int:
    return max(1, threads // CORES_A_PLAN)


def plan_row(station_name: str, order: Order) -> Result:
    """The Dask task. It raises InputError only if this worker can plan nothing at all."""
    station: Any = get_worker().plugins[station_name]
    return station.plan(order)


class Station(WorkerPlugin):
    """Dask sets it up on every worker, also on those that join later."""

    def __init__(self, name: str, files: dict[str, bytes]) -> None:
        self.name, self._files, self._version = name, files, __version__

    def setup(self, worker: Any) -> None:
        self._address, self._is_closed = worker.address, False
        self._directory = Path(tempfile.mkdtemp(prefix="slewth-", dir=worker.local_directory))
        while self._files:
            name, data = self._files.popitem()
            (self._directory / name).write_bytes(data)
        self._turns = threading.Semaphore(plans_at_once(worker.state.nthreads))
        self._lock = threading.Lock()
        self._planner = self._started()

    def teardown(self, worker: Any) -> None:
        self._is_closed = True
        self._planner.stop()
        shutil.rmtree(self._directory, ignore_errors=True)

    def plan(self, order: Order) -> Result:
        if self._version != __version__:
            raise InputError(f"{self._address} has Slewth {__version__}, not {self._version}")
        with self._turns, self._submitted(order) as run:
            while (result := run.result(wait_s=0.05)) is None:
                if self._is_closed:
                    return Result(crash="its worker was closed")
        return result

    def _submitted(self, order: Order) -> Run:
        with self._lock:
            if self._is_closed:
                raise ConnectionError("the worker is closing")
            if not self._planner.is_warm() and self._planner.failure:
                self._planner.stop()
                self._planner = self._started()
            try:
                self._planner.wait_until_warm()
            except InputError as error:
                raise InputError(f"on {self._address}, {error}") from None
            return self._planner.submit(_RowTask(self._directory, order), order.time_limit_s)

    def _started(self) -> Worker:
        return Worker(draws=False, preload=partial(_preload, self._directory))


@dataclass(frozen=True)
class _RowTask:
    directory: Path
    order: Order

    @property
    def effort(self) -> float | None:
        return self.order.effort

    def run(self) -> Iterator[object]:
        from slewth.study.running.figures import improving_figures

        order = self.order
        return improving_figures(self.directory / order.variant_file, order.file_name, order.data)


def _preload(directory: Path) -> None:
    from slewth.study.running.figures import load_variants

    load_variants(directory)
