"""The timeline as an ECSV table, with M4OPT's column names."""

import io

import numpy as np

from slewth.base.times import format_time
from slewth.planning.plan import Plan, Slew


def render(plan: Plan) -> bytes:
    """A slew's row holds the attitude that it leads to."""
    # Imported here because a daemon that sends no ECSV has no other use for astropy.
    from astropy import units
    from astropy.coordinates import SkyCoord
    from astropy.table import QTable
    from astropy.time import Time

    from slewth.sky import astropy_offline  # noqa: F401

    activities = plan.activities
    ra_deg, dec_deg, roll_deg = np.array([a.angles for a in activities]).reshape(-1, 3).T
    columns = {
        "action": np.array(["slew" if isinstance(a, Slew) else "observe" for a in activities], str),
        "start_time": Time(
            np.array([format_time(a.start) for a in activities], str), format="isot"
        ),
        "duration": [activity.duration_s for activity in activities] * units.s,
        "target_coord": SkyCoord(ra_deg, dec_deg, unit="deg"),
        "roll": roll_deg * units.deg,
    }
    meta = {"plan_id": plan.plan_id, "event_id": plan.event.id, "objective": plan.objective}
    file = io.StringIO()
    QTable(columns, meta=meta | {"rehearsal": plan.rehearsal}).write(file, format="ascii.ecsv")
    return file.getvalue().encode()
