"""A Dask client, of an existing cluster or of one that lasts as long as the study."""

import logging
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, Security

from slewth.base.errors import InputError, one_line
from slewth.study.running.station import CORES_A_PLAN, plans_at_once

_CONNECT_S = 10
_LOOPBACK = "127.0.0.1"
_KEYS = "distributed.comm.tls.ca-file, .client.cert and .client.key"
_SETTINGS = {
    # A sky map travels within its task, so that no worker's loss can lose it.
    "distributed.admin.large-graph-warning-threshold": "1TB",
    # Each connection keeps its last messages of under 1 MB, maps and all: by default, 1,000.
    "distributed.admin.low-level-log-length": 10,
}


@contextmanager
def connected(scheduler: str | None, workers: int | None) -> Iterator[Client]:
    # Faults are told in the rows' reasons, and Dask's own accounts would break up the progress bar.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_SETTINGS))
        if scheduler:
            _check_keys(scheduler)
        try:
            place = scheduler or stack.enter_context(_local(workers or plans_at_once(CPU_COUNT)))
            client = _Client(place, timeout=_CONNECT_S, set_as_default=False)
        except Exception as error:  # Each of Dask's transports fails in a way of its own.
            what = f"reach the scheduler {scheduler}" if scheduler else "start the local cluster"
            raise InputError(one_line(f"cannot {what}: {error}")) from None
        yield stack.enter_context(client)


class _Client(Client):
    def start(self, **options: Any) -> None:
        try:
            super().start(**options)
        except BaseException:
            self.close()  # Left until Python exits, closing fails with a traceback.
            raise


def _check_keys(scheduler: str) -> None:
    """Dask's own errors name neither the setting nor the file."""
    if not scheduler.startswith(("tls://", "wss://")):
        return
    try:
        context = Security().get_connection_args("client")["ssl_context"]
    except (OSError, ValueError) as error:
        cause = f"cannot load the TLS keys that Dask's {_KEYS} name: {error}"
        raise InputError(one_line(cause)) from None
    if context is None and scheduler.startswith("tls://"):
        raise InputError(f"{one_line(scheduler)} needs TLS keys: set Dask's {_KEYS}")


@contextmanager
def _local(plans: int) -> Iterator[LocalCluster]:
    """One worker in this process will do: the plans run in processes of their own."""
    with (
        tempfile.TemporaryDirectory(prefix="slewth-") as scratch,
        # Dask runs a web server even without a dashboard; this leaves it no pages.
        dask.config.set({f"distributed.{who}.http.routes": [] for who in ("scheduler", "worker")}),
        # Its profiler would take time from the plans, and keep an hour of samples.
        dask.config.set({"distributed.worker.profile.enabled": False}),
        LocalCluster(
            n_workers=1,
            threads_per_worker=plans * CORES_A_PLAN,
            processes=False,
            host=_LOOPBACK,
            security=True,  # Throw-away TLS keys, or any user of the machine could submit code.
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
            memory_limit=0,
            local_directory=scratch,
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        yield cluster
