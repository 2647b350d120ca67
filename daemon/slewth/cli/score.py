"""`slewth score`."""

from pathlib import Path
from typing import Annotated

import typer

from slewth.cli.options import OBSERVED_HELP, OutputOption
from slewth.cli.plan_input import Options, with_plan_options


@with_plan_options
def score(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="A sky map or a notice.")],
    output: OutputOption,
    observed: Annotated[list[Path], typer.Option(help=OBSERVED_HELP)],
    more: Annotated[list[Path] | None, typer.Argument(hidden=True)] = None,
    *,
    options: Options,
) -> None:
    """Say how much of a map was covered, to what depth, and with what chance of detection."""
    from slewth.cli.score_output import write_score
    from slewth.library.event import read_event
    from slewth.library.observed import read_observed
    from slewth.library.setup import read_setup

    event_time = options.pop("event_time")
    setup = read_setup(**options)
    observations = read_observed([*observed, *(more or ())], setup.mission)
    write_score(read_event(source, event_time), observations, setup, output)
