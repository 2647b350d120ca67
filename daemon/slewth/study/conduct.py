"""A study from start to finish."""

import socket
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from slewth.base.errors import InputError, one_line
from slewth.base.files import digest, write_atomically
from slewth.study.reporting.files import REPORT_FILES, SUMMARY_FILE
from slewth.study.reporting.outcomes import outcomes_of
from slewth.study.reporting.summary import summary
from slewth.study.reporting.table import Table
from slewth.study.results import Results, Row, open_results
from slewth.study.sheet import Sheet, Ticket
from slewth.study.truth.sources import Truth
from slewth.study.variants import Variant

Watcher = Callable[[Sheet, int | None], object]
"""Is shown the sheet as it fills, and how many plans can be made at once, if that is known."""


@dataclass(frozen=True)
class Study:
    files: Sequence[str]
    variants: Sequence[Variant]
    directory: Path
    truth: Truth | None = None
    scheduler: str | None = None
    workers: int | None = None


def conduct(study: Study, watch: Watcher) -> str:
    """Returns the summary. If it is interrupted, the table holds the rows that were done.

    It raises InputError, with all its files written, if crashes have left it with no plans.
    """
    with open_results(study.directory) as results:
        sheet = Sheet(study.files, study.variants, study.truth, results)
        table = Table(study.directory, study.variants, bool(study.truth))
        watch(sheet, None)
        sheet.recall()
        for name in REPORT_FILES:  # They would describe another study.
            (study.directory / name).unlink(missing_ok=True)
        table.rewrite(row for _, row in results.listed())
        fault = None
        try:
            if sheet.done < sheet.size:
                fault = _plan_the_rest(study, sheet, table.append, watch)
        finally:
            table.rewrite(row for _, row in results.listed())
        watch(sheet, None)
        text = _report(study, results)
    if fault:
        raise InputError(one_line(f"no row could be planned: {fault}"))
    return text


def _plan_the_rest(
    study: Study, sheet: Sheet, add: Callable[[Row], None], watch: Watcher
) -> str | None:
    """Returns the cause if nothing could be planned, and the inputs are not to blame."""
    from slewth.study.running.cluster import connected
    from slewth.study.running.dispatch import Dispatcher, stationed

    name = f"slewth-{digest(f'{socket.gethostname()} {study.directory.resolve()!a}'.encode())[:16]}"
    with (
        connected(study.scheduler, study.workers) as client,
        stationed(client, name, sheet.package.files),
    ):
        import_module("slewth.study.reporting.plots")  # While the workers are warming up.
        dispatcher = Dispatcher[Ticket](client, name, lambda places: watch(sheet, places))
        for ticket, result in dispatcher.results(sheet.orders()):
            add(sheet.take(ticket, result))
            watch(sheet, None)
    return dispatcher.crash if sheet.failed == sheet.size else dispatcher.breakdown


def _report(study: Study, results: Results) -> str:
    from slewth.study.reporting.plots import draw_plots

    outcomes = outcomes_of(results.listed(), study.variants)
    text = summary(outcomes, bool(study.truth))
    write_atomically(study.directory / SUMMARY_FILE, f"{text}\n".encode())
    draw_plots(outcomes, study.directory)
    return text
