"""An operator's word: `hold`, `cancel`, `release`, `approve`, `withdraw` and `acknowledge`."""

import getpass
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from slewth.base.errors import InputError, one_line
from slewth.cli.options import ConfigOption, state_directory, warn

if TYPE_CHECKING:
    from slewth.service.state.record import Word

_EVENT = typer.Argument(help="An event's, a trigger's or a plan's id.")
EventArgument = Annotated[str, _EVENT]


def hold(event: EventArgument, config: ConfigOption = None) -> None:
    """Send no new plans for an event. What is in force stays, and a retraction still cancels."""
    _request("hold", event, config)


def cancel(
    event: Annotated[str | None, _EVENT] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Void all that may be in force, and every open event.")
    ] = False,
    config: ConfigOption = None,
) -> None:
    """Cancel an event's plans, and send no more."""
    if everything == (event is not None):
        raise InputError("give either an event or --all")
    if event is None:
        _cancel_all(config)
    else:
        _request("cancel", event, config)


def release(event: EventArgument, config: ConfigOption = None) -> None:
    """Undo a hold or a cancel, or try again an event that was set aside."""
    _request("release", event, config)


def acknowledge(
    alarm: Annotated[str, typer.Argument(help="The alarm's name, as `slewth status` shows it.")],
    config: ConfigOption = None,
) -> None:
    """Accept the cause of an alarm that waits for an operator, and let the daemon go on."""
    from slewth.service.state import database
    from slewth.service.state.latches import Latches

    directory = state_directory(config)
    with database.opened(directory) as db:
        standing: dict[Any, str] = Latches(db).standing()
        if (name := alarm.lower()) not in standing:
            waiting = " and ".join(standing) or "no alarm"
            raise InputError(f"{waiting} can be acknowledged now; others clear by themselves")
        Latches(db).acknowledge(name, operator(), time.time())
    print(f"Acknowledged: {standing[name]}")
    announce(directory, f"clear {name}", "slewth status")


def withdraw(
    loss: Annotated[str, typer.Argument(help="A loss's id, as `slewth status` shows it.")],
    config: ConfigOption = None,
) -> None:
    """Take back a loss that operations reported by mistake."""
    from slewth.service.state import database
    from slewth.service.state.record import Word
    from slewth.service.state.store import Store

    directory = state_directory(config)
    with database.opened(directory) as db:
        store = Store(db)
        losses = store.facts(rehearsal=False).standing_losses
        if not (spans := {(e.start, e.end) for e in losses if e.id == loss.strip().lower()}):
            known = ", ".join(each.id for each in losses[-10:]) or "none"
            raise InputError(f"there is no loss {loss!r}; those that stand: {known}")
        # A span may have been reported more than once.
        words = [
            Word.new("withdraw", e.id, operator()) for e in losses if (e.start, e.end) in spans
        ]
        with store.transaction():
            for word in words:
                word.ask(store)
    record(words, directory)
    announce(directory, f"withdraw {words[0].event_id}", "slewth status")


def operator() -> str:
    """The person, and not the account that sudo lends them."""
    with suppress(KeyError, OSError):
        return one_line(os.environ.get("SUDO_USER") or getpass.getuser(), 80)
    return f"uid {os.getuid()}"


def approve(event: EventArgument, config: ConfigOption = None) -> None:
    """Let an event whose rule asks for approval be planned and sent, from now on."""
    _request("approve", event, config)


def announce(directory: Path, promise: str, proof: str) -> None:
    """Says what will come of a request that has been stored: nothing, while no daemon runs."""
    from slewth.service.state import database

    if database.is_daemon_running(directory):
        print(f"The daemon will {promise}; `{proof}` shows when it has.")
    else:
        print(f"The request to {promise} is stored, but the daemon is not running.")
        warn("nothing is sent, and what is in force goes on flying, until the daemon is started")


def _request(command: str, name: str, config: Path | None) -> None:
    from slewth.service.shift import history
    from slewth.service.state import database
    from slewth.service.state.record import Word
    from slewth.service.state.store import Store

    directory = state_directory(config)
    with database.opened(directory) as db:
        store, event_id = Store(db), history.find_event_id(db, name)
        if store.event(event_id) is None:
            raise InputError(f"{event_id} is a mock or a test that is not being followed")
        word = Word.new(command, event_id, operator())
        with store.transaction():
            word.ask(store)
    record([word], directory)
    announce(directory, f"{command} {event_id}", f"slewth status {event_id}")


def _cancel_all(config: Path | None) -> None:
    from slewth.service.state import database
    from slewth.service.state.record import Word
    from slewth.service.state.store import Store

    directory = state_directory(config)
    with database.opened(directory) as db:
        store = Store(db)
        words = [Word.new("cancel", event.id, operator()) for event in store.open_events()]
        with store.transaction():
            store.add_request("cancel_all", "", operator(), time.time())
            for word in words:  # It stands for these, which are repeated if the database is lost.
                store.put_fact(word.name, True)
    record(words, directory)
    announce(directory, "cancel everything", "slewth status")


def record(words: "list[Word]", directory: Path, skymap: bytes | None = None) -> None:
    from slewth.service.state.record import SentRecord

    try:
        for word in words:
            SentRecord(directory).add_word(word, skymap)
    except OSError as error:
        warn(f"the request is stored, but would not outlive the database: {error}")
