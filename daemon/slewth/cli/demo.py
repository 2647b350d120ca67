"""`slewth demo`."""

from pathlib import Path
from typing import Annotated

import typer


def demo(
    output: Annotated[Path, typer.Option("--output", "-o", help="Where its files go.")] = Path(
        "slewth-demo"
    ),
    stay: Annotated[bool, typer.Option("--stay", help="Keep running, with its page.")] = False,
    mission: Annotated[str, typer.Option(help="A preset: uvex, ztf, rubin, goto...")] = "uvex",
) -> None:
    """Run the daemon on an embedded broker with made-up alerts. Needs no account or network."""
    from slewth.cli.demo_story import tell

    tell(output, stay, mission)
