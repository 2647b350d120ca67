"""`slewth status`."""

import json
from typing import Annotated

import typer

from slewth.cli.options import ConfigOption, state_directory


def status(
    event: Annotated[
        str | None, typer.Argument(help="An event's, a trigger's or a plan's id.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="For programs.")] = False,
    config: ConfigOption = None,
) -> None:
    """Show the daemon, its alarms, what is flying, and the events; or one event's story."""
    from slewth.service.shift import terminal
    from slewth.service.shift.pulse import read_pulse
    from slewth.service.shift.report import Report
    from slewth.service.state import database, outdated

    directory = state_directory(config)
    is_outdated, pulse = database.is_outdated(directory), read_pulse(directory)
    with (outdated.as_if_upgraded if is_outdated else database.opened)(directory) as db:
        db.execute("BEGIN")  # One moment's state throughout.
        source = Report(db, pulse, database.is_daemon_running(directory))
        report = source.story(event) if event else source.overview(with_stories=as_json)
    if is_outdated and report["daemon"]["is_alive"] and not pulse:
        # The first release leaves none, and its silence must not read as "No alarms".
        cause = "the daemon is of an earlier release, whose alarms are only in its log"
        report["daemon"]["state"] = "running"
        report["alarms"].append(
            {"alarm": "alarms_unknown", "cause": cause, "since": report["time"]}
        )
    if as_json:
        print(json.dumps(report, indent=1))
        return
    for line in terminal.story(report) if event else terminal.overview(report):
        print("".join(char if char.isprintable() else "?" for char in line))
