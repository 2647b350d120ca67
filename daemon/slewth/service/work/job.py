"""A piece of work that the stored state calls for, and the maps that it needs."""

from collections.abc import Callable
from dataclasses import dataclass

from slewth.campaign.state.link import Place
from slewth.campaign.state.trigger import Localisation
from slewth.service.state.ledger import Ledger
from slewth.service.work.run import Result
from slewth.service.work.tasks import MapSource, Mixture, Task

Finish = Callable[[Result], None]


@dataclass(frozen=True)
class Job:
    ticket: tuple[object, ...]
    """Work under way is killed as soon as its ticket is no longer the one wanted."""
    begin: Callable[..., tuple[Task, Finish]]
    """Takes the seconds already spent on work that news has made pointless."""
    time_limit_s: float = 0.0
    ground: tuple[object, ...] | None = None
    """While this part of the ticket holds, a result that misses some news is still of use."""
    is_ready: bool = True


def source_of(ledger: Ledger, localisation: Localisation) -> MapSource:
    return localisation.region or ledger.store.blob(localisation.key) or b""


def mixed_source_of(ledger: Ledger, place: Place) -> MapSource:
    own = source_of(ledger, place.localisation)
    others = [(source_of(ledger, k.localisation), k.share) for k in place.links if k.localisation]
    return Mixture(own, tuple(others)) if others else own


def log_trouble(ledger: Ledger, event_id: str, result: Result) -> None:
    if result.crash:
        has_result = result.value is not None
        ledger.log.warning(
            "worker_stopped", event_id=event_id, cause=result.crash, has_result=has_result
        )
    elif result.is_out_of_time:
        cause = "it was stopped at the time limit"
        ledger.log.info("worker_stopped", event_id=event_id, cause=cause, has_result=True)
