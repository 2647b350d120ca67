"""`slewth plan`."""

from pathlib import Path
from typing import Annotated

import typer

from slewth.base.errors import InputError
from slewth.cli.options import OBSERVED_HELP, OutputOption
from slewth.cli.plan_input import Options, with_plan_options


@with_plan_options
def plan(
    source: Annotated[Path, typer.Argument(metavar="INPUT", help="A sky map or a notice.")],
    output: OutputOption,
    no_picture: Annotated[bool, typer.Option("--no-picture", help="Leave plan.png out.")] = False,
    observed: Annotated[list[Path] | None, typer.Option(help=OBSERVED_HELP)] = None,
    more: Annotated[list[Path] | None, typer.Argument(hidden=True)] = None,
    *,
    options: Options,
) -> None:
    """Make one plan, with its sequences and picture, from a sky map or a notice file."""
    from slewth.service.work.loading import import_healpy_alone, uncollected
    from slewth.service.work.worker import Worker

    if more and not observed:
        raise InputError(f"one INPUT is planned at a time, and {more[0]} is a second")
    # The worker loads the planner on one core, while this process does all else on the other.
    with Worker(draws=False) as worker, uncollected():
        from slewth.library.setup import read_setup

        event_time = options.pop("event_time")
        setup = read_setup(**options)
        import_healpy_alone()
        from slewth.cli.plan_output import make_products
        from slewth.library.event import read_event

        event = read_event(source, event_time)
        request = setup.request(event.label)
        if observed:
            from slewth.library.observed import read_observed

            request = read_observed([*observed, *(more or ())], setup.mission).credited_to(request)
        output.mkdir(parents=True, exist_ok=True)
        make_products(worker, request, event.skymap, output, not no_picture)
