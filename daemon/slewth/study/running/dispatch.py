"""Keeps a cluster's workers busy, with only a few rows under way at a time."""

import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Generic, TypeVar

from distributed import Client, Future, KilledWorker

from slewth.base.errors import InputError, one_line
from slewth.service.work.run import Result
from slewth.study.running.order import Order
from slewth.study.running.station import Station, plan_row, plans_at_once

Ticket = TypeVar("Ticket")

_TRIES = 2
_ROWS_A_PLACE = 2
"""One is planned while the next is on its way."""
_COUNT_EVERY_S = 1.0
_LOST = "lost the scheduler; the same command goes on from here"


@contextmanager
def stationed(client: Client, name: str, files: dict[str, bytes]) -> Iterator[None]:
    """A study that was killed leaves its station, which the next of the same name replaces."""
    try:
        try:
            client.register_plugin(Station(name, files))
        except Exception as error:  # Whatever a worker raised.
            cause = one_line(f"{type(error).__name__}: {error}")
            raise InputError(f"cannot set the workers up; each needs Slewth ({cause})") from None
        yield
    finally:
        with suppress(Exception):  # The scheduler or a worker may be gone.
            client.unregister_worker_plugin(name)


class Dispatcher(Generic[Ticket]):
    def __init__(self, client: Client, station: str, on_places: Callable[[int], object]) -> None:
        """`on_places` is told how many plans the cluster can make at once."""
        self._client, self._station, self._on_places = client, station, on_places
        self._under_way: dict[Future, tuple[Ticket, Order, int]] = {}
        self._ended: SimpleQueue[Future] = SimpleQueue()
        self._places, self._counted_at = 0, -_COUNT_EVERY_S
        self._has_planned = False
        self.crash: str | None = None
        """Why the last row that crashed did."""
        self._cluster_fault: str | None = None

    @property
    def breakdown(self) -> str | None:
        """The cause, if the cluster has itself failed a row and has planned none."""
        return None if self._has_planned else self._cluster_fault

    def results(self, orders: Iterator[tuple[Ticket, Order]]) -> Iterator[tuple[Ticket, Result]]:
        """In the order in which they end."""
        try:
            while self._top_up(orders):
                with suppress(Empty):
                    yield from self._collect(self._ended.get(timeout=_COUNT_EVERY_S))
        except (CancelledError, ConnectionError, TimeoutError):
            raise InputError(_LOST) from None
        except Exception:  # A client that loses its scheduler within a call raises anything.
            if self._client.status != "running":
                raise InputError(_LOST) from None
            raise

    def _top_up(self, orders: Iterator[tuple[Ticket, Order]]) -> bool:
        if self._client.status != "running":
            raise InputError(_LOST)
        if time.monotonic() - self._counted_at > _COUNT_EVERY_S:
            self._places = sum(map(plans_at_once, self._threads()))
            self._counted_at = time.monotonic()
            self._on_places(self._places)
        while len(self._under_way) < max(1, _ROWS_A_PLACE * self._places):
            if (following := next(orders, None)) is None:
                break
            self._submit(*following, tries=1)
        return bool(self._under_way)

    def _threads(self) -> list[int]:
        try:
            return list(self._client.nthreads().values())
        except OSError:
            raise InputError(_LOST) from None

    def _submit(self, ticket: Ticket, order: Order, tries: int) -> None:
        key = f"slewth-{uuid.uuid4().hex}"
        future = self._client.submit(plan_row, self._station, order, key=key)
        self._under_way[future] = ticket, order, tries
        future.add_done_callback(self._ended.put)

    def _collect(self, future: Future) -> Iterator[tuple[Ticket, Result]]:
        ticket, order, tries = self._under_way.pop(future)
        if isinstance(error := future.exception(), InputError) and tries == _TRIES:
            raise error  # Such a worker would use up all the rows in no time.
        if isinstance(error, KilledWorker):
            result = Result(crash="every worker that took it was lost")
        else:
            result = Result(crash=f"{type(error).__name__}: {error}") if error else future.result()
        if result.value is None and result.crash and tries < _TRIES:
            self._submit(ticket, order, tries + 1)
            return
        if result.value is not None:
            self._has_planned = True
        elif result.crash:
            self.crash = result.crash
            self._cluster_fault = result.crash if error else self._cluster_fault
        yield ticket, result
