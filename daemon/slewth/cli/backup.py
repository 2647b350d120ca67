"""`slewth backup`."""

from pathlib import Path
from typing import Annotated

import typer

from slewth.base.errors import InputError
from slewth.cli.options import ConfigOption, state_directory


def backup(
    file: Annotated[Path, typer.Argument(help="The copy; one that exists is replaced.")],
    config: ConfigOption = None,
) -> None:
    """Write a consistent copy of the database, also while any release's daemon runs."""
    import sqlite3

    from slewth.service.state import database
    from slewth.service.state.migration import KEPT

    directory = state_directory(config)
    if file.exists() and not file.is_file():
        raise InputError(f"{file} is not a plain file; give the name of the copy")
    if file.resolve() in [(directory / name).resolve() for name in (*database.FILES_IN_USE, KEPT)]:
        raise InputError(f"{file} belongs to the state itself; give another name")
    with database.read_only(directory) as db:
        try:
            database.copy(db, file)
        except sqlite3.OperationalError as error:
            raise InputError(f"cannot write {file}: {error}") from None
    print(f"Wrote {file}: {file.stat().st_size / 2**20:.1f} MiB, checked.")
