"""`slewth replay`."""

import json
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from slewth.base.errors import one_line
from slewth.cli.options import (
    EFFORT_HELP,
    SEED_HELP,
    LogFormatOption,
    OutputOption,
    check_stopping,
    time_limit_s,
)


def replay(
    notices: Annotated[
        list[Path], typer.Argument(metavar="NOTICE...", help="Notices as heard, and reports.")
    ],
    output: OutputOption,
    config: Annotated[Path | None, typer.Option(help="By default, the built-in settings.")] = None,
    time_limit: Annotated[str | None, typer.Option(help="By default, the configuration's.")] = None,
    offline: Annotated[bool, typer.Option("--offline", help="Every download fails.")] = False,
    log_format: LogFormatOption = "auto",
    effort: Annotated[float | None, typer.Option(help=EFFORT_HELP)] = None,
    seed: Annotated[int, typer.Option(help=SEED_HELP)] = 0,
) -> None:
    """Run the daemon's decisions on notice files, and write the messages that it would send."""
    check_stopping(time_limit or None, effort, seed)
    from slewth.base.files import read_bytes, write_atomically
    from slewth.service.monitoring.logs import make_log
    from slewth.service.replay import Replay
    from slewth.service.settings.config import load_config
    from slewth.service.shift import history
    from slewth.service.work.effort import with_effort
    from slewth.service.work.worker import Worker

    settings = load_config(config)
    if time_limit:
        settings = settings.but(planning=settings.planning.but(time_limit=time_limit_s(time_limit)))
    inputs = [
        (read_bytes(path, limit=2**28), one_line(f"{number}: {path.name}"))
        for number, path in enumerate(notices, start=1)
    ]
    output.mkdir(parents=True, exist_ok=True)
    player = Replay(settings, make_log(log_format), output, offline)
    with Worker(player.ledger.policy.mission) as worker:
        player.play(
            inputs, lambda task, limit_s: worker.finish(with_effort(task, effort, seed), limit_s)
        )
    decisions = history.decisions(player.connection)
    write_atomically(output / "messages.jsonl", b"".join(m.body + b"\n" for m in player.sent))
    lines = "".join(json.dumps(decision) + "\n" for decision in decisions)
    write_atomically(output / "decisions.jsonl", lines.encode())
    sent = Counter(message.type for message in player.sent)
    counts = f"notices: {len(notices)}, plans: {sent['plan']}, cancels: {sent['cancel']}"
    print(f"{counts}; see messages.jsonl and decisions.jsonl in {output}")
