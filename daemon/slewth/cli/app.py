"""The `slewth` command. Each subcommand imports what it needs only when it runs."""

import io
import os
import sys

import typer

from slewth import __version__
from slewth.base.errors import InputError, one_line
from slewth.cli import (
    backup,
    check,
    demo,
    override,
    plan,
    replay,
    request,
    run,
    score,
    status,
    study,
    verify,
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (
    run.run, demo.demo, plan.plan, score.score, study.study, replay.replay, verify.verify,
    check.check, status.status, override.hold, override.cancel, override.release,
    override.acknowledge, override.approve, override.withdraw, request.request, backup.backup,
):  # fmt: skip
    app.command()(command)


@app.callback(invoke_without_command=True)
def _options(version: bool = typer.Option(False, "--version", help="Show the version.")) -> None:
    """Turns gravitational-wave and gamma-ray-burst alerts into commands for a telescope."""
    if version:
        print(__version__)
        raise typer.Exit


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # Names need not fit the locale.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        sys.exit(app(standalone_mode=False))
    except InputError as error:
        _fail(error)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else error)
    except typer.Abort:
        sys.exit(130)
    except Exception as error:
        if not hasattr(error, "format_message"):  # Only usage errors have it.
            raise
        _fail(error.format_message() or "a command is needed")


def _fail(cause: object) -> None:
    print(f"slewth: {one_line(cause, 1000)}", file=sys.stderr)
    sys.exit(2)
