"""The reference pages name all that they promise to."""

import re
from typing import get_args

import pytest

from slewth.base.models import keys_of
from slewth.campaign.state.changes import Outcome
from slewth.ground.telescope import GroundTelescope
from slewth.service.monitoring.alarms import ALARMS
from slewth.service.settings.config import Config
from slewth.spacecraft.mission import Mission
from slewth.uplink.schemas import schemas
from tests.support.real import ROOT

SOURCE = "".join(path.read_text() for path in (ROOT / "daemon/slewth/service").rglob("*.py"))
LOG_EVENTS = re.findall(r'log\.(?:info|warning|error)\(\s*"(\w+)"', SOURCE)


@pytest.mark.parametrize(
    ("pages", "names"),
    [
        ("*", set(keys_of(Config))),
        ("*", set(keys_of(Mission))),
        ("*", set(keys_of(GroundTelescope))),
        ("*", set(get_args(Outcome))),
        ("*", set(LOG_EVENTS)),
        (
            "runbook",
            {
                *ALARMS,
                *re.findall(r"Slewth\w+", (ROOT / "deploy/alerts.yml").read_text()),
            },
        ),
    ],
)
def test_every_name_is_documented(pages, names):
    text = "".join(page.read_text() for page in (ROOT / "docs").glob(f"{pages}.md"))
    quoted = " ".join(re.findall(r"`([^`\n]+)`", text))
    assert len(names) > 10
    assert names - set(re.findall(r"\w+", quoted)) == set()


def test_the_schemas_are_current():
    assert {path.name: path.read_text() for path in (ROOT / "docs/schemas").iterdir()} == schemas()
