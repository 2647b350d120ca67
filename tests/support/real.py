"""Real notices, sky maps and reference values, which are not part of the repository."""

import csv
import os
from pathlib import Path

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("SLEWTH_DATA", ROOT.parent / "shared" / "data"))


def reference(name):
    lines = (DATA / "reference" / f"{name}.csv").read_text().splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))
