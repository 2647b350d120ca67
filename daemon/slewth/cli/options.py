"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from slewth.base.errors import InputError
from slewth.base.times import HOUR_S, parse_duration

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


def time_limit_s(text: str) -> float:
    try:
        seconds = parse_duration(text)
    except InputError as error:
        raise InputError(f"--time-limit: {error}") from None
    if not 0 < seconds <= 24 * HOUR_S:
        raise InputError("--time-limit must be above 0 and at most 24h")
    return seconds
