"""`slewth verify`."""

from pathlib import Path
from typing import Annotated

import typer

from slewth.base.errors import InputError, one_line


def verify(
    plan_file: Annotated[
        Path, typer.Argument(metavar="PLAN", help="plan.json, or a queue message.")
    ],
) -> None:
    """Check a plan and the sequence beside it from scratch. Exit 1 names each violation."""
    from slewth.base.files import read_json
    from slewth.planning.check import Violation, check
    from slewth.planning.plan import Plan
    from slewth.uplink import seqjson
    from slewth.uplink.forms import FORMS, PLAN_FILE
    from slewth.uplink.verify import verify as violations_of

    path = plan_file / PLAN_FILE if plan_file.is_dir() else plan_file
    document, sequence = read_json(path), None
    if isinstance(document, dict) and document.get("type") == "plan":
        sequence, document = document.get("sequence"), document.get("plan")
    elif path.name == PLAN_FILE and (beside := path.with_name(FORMS["seqjson"].file_name)).exists():
        sequence = read_json(beside)
    plan = Plan.checked(document, path)
    try:
        violations = violations_of(
            plan, None if sequence is None else seqjson.read_commands(sequence)
        )
    except InputError as error:
        violations = [Violation("sequence", str(error)), *check(plan)]
    for violation in violations:
        print(one_line(violation))
    if violations:
        raise typer.Exit(1)
    commands = "the commands derived from them" if sequence is None else "their sequence"
    counts = f"{len(plan.observations)} exposures, {len(plan.slews)} slews"
    print(f"{one_line(plan.plan_id)} is valid: {counts} and {commands}")
