"""Prints a score, and writes its files."""

import io
import json
import sys
import textwrap
from pathlib import Path

import numpy as np
from astropy.table import MaskedColumn, Table

from slewth.base.errors import one_line
from slewth.base.files import write_atomically
from slewth.base.times import describe_duration, format_time
from slewth.library.event import Event
from slewth.library.observed import Observations
from slewth.library.scoring import scored
from slewth.library.setup import Setup
from slewth.uplink.picture.coverage import draw_coverage


def write_score(event: Event, observations: Observations, setup: Setup, directory: Path) -> None:
    score = scored(event, observations, setup)
    document = score.model_dump(mode="json") | {"text": score.text}
    write_atomically(directory / "score.json", json.dumps(document, indent=1).encode() + b"\n")
    print(textwrap.fill(score.text, 100, break_on_hyphens=False), flush=True)
    if left_out := score.exposures_out_of_time:
        first, last = map(describe_duration, (setup.strategy.delay, setup.strategy.deadline))
        note = f"{left_out:,} more are before --delay, {first}, or after --deadline, {last}."
        print(f"\n{note}", file=sys.stderr)
    write_atomically(directory / "exposures.ecsv", _table(observations))
    title = f"{one_line(event.label.id, 60)}: {score.covered:.1%} of the probability covered"
    if score.detection_probability is not None:
        title += f", {score.detection_probability:.1%} chance of detection"
    draw_coverage(event.skymap, score.logs, event.label.time, title, directory / "score.png")


def _table(observations: Observations) -> bytes:
    rows = [each for _, each in observations.exposures]
    reported = np.array([each.reported_mag for each in rows], float)
    columns = {
        "mission": np.array([name for name, _ in observations.exposures], str),
        "start": np.array([format_time(each.start) for each in rows], str),
        **{key: np.array([getattr(e, key) for e in rows], str) for key in ("band", "field")},
        **{
            key: np.array([getattr(each, key) for each in rows], float)
            for key in ("duration_s", "ra_deg", "dec_deg", "roll_deg")
        },
        "limiting_mag": MaskedColumn(reported, mask=np.isnan(reported)),
        "expected_limiting_mag": np.array([each.expected_mag for each in rows], float),
    }
    file = io.StringIO()
    Table(columns).write(file, format="ascii.ecsv")
    return file.getvalue().encode()
