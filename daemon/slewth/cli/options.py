"""Options that several commands share."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from slewth.base.errors import InputError, one_line
from slewth.base.times import HOUR_S, parse_duration
from slewth.planning.effort import check_effort_and_seed

EFFORT_HELP = "Stop after this much work, not at a time, so that plans repeat. 1 is about 1 s."
SEED_HELP = "Of the search's random choices."

ConfigOption = Annotated[
    Path | None,
    typer.Option("--config", help="By default ./config.toml, or else the built-in settings."),
]
OutputOption = Annotated[Path, typer.Option("--output", "-o", help="The directory to write to.")]
LogFormatOption = Annotated[
    Literal["auto", "json", "text"], typer.Option(help="auto: text on a terminal, else JSON.")
]


def config_path(given: Path | None) -> Path | None:
    default = Path("config.toml")
    return given or (default if default.exists() else None)


def state_directory(given: Path | None) -> Path:
    """For commands that need only the state. A bad configuration is a warning to them."""
    from slewth.service.settings.config import load_config
    from slewth.service.settings.state_directory import guess_state_directory

    path = config_path(given)
    try:
        return load_config(path).state_directory
    except InputError as error:
        if path is None:
            raise
        directory = guess_state_directory(path)
        warn(f"{error}; going on with the state in {directory}")
        return directory


def warn(text: str) -> None:
    print(f"slewth: warning: {one_line(text, 1000)}", file=sys.stderr)


def check_stopping(time_limit: str | None, effort: float | None, seed: int) -> None:
    """Here, so that an error names the option as it is typed."""
    if time_limit is not None and effort is not None:
        raise InputError("--effort takes the place of --time-limit; give only one of them")
    if time_limit is not None:
        time_limit_s(time_limit)
    check_effort_and_seed(effort, seed, "--")


def time_limit_s(text: str) -> float:
    try:
        seconds = parse_duration(text)
    except InputError as error:
        raise InputError(f"--time-limit: {error}") from None
    if not 0 < seconds <= 24 * HOUR_S:
        raise InputError("--time-limit must be above 0 and at most 24h")
    return seconds


OBSERVED_HELP = "A log of exposures, a report or a plan.json, of any mission. It can be repeated."
