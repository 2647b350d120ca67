import json
import subprocess
import sys
import sysconfig
from pathlib import Path

import jsonschema
import pytest
from astropy.table import QTable

from slewth.base.times import format_time
from slewth.spacecraft.mission import load_mission
from slewth.uplink.commands import commands_of
from slewth.uplink.forms import write_forms
from slewth.uplink.seqjson import read_commands
from slewth.uplink.verify import verify
from tests.support.making import NEAR_THE_SUN, T0, plan_for, skymap_at

OWN_DICTIONARY = """
based_on = "uvex"
[commands]
component = "Obs.seq"
time_resolution = "1s"
band.arguments = [{ name = "f", carries = "band", type = "enum", values = ["X", "NUV", "FUV"] }]
expose.stem = "IMAGE"
expose.arguments = [{ name = "ms", carries = "duration_ms", type = "U32" }]
slew.arguments = [
    { name = "seconds", carries = "duration_s", type = "U16" },
    { name = "w", carries = "qw", type = "F32" }, { name = "x", carries = "qx", type = "F32" },
    { name = "y", carries = "qy", type = "F32" }, { name = "z", carries = "qz", type = "F32" },
]
"""


@pytest.fixture(scope="module")
def plans(good_plan, tmp_path_factory):
    path = tmp_path_factory.mktemp("mission") / "own.toml"
    path.write_text(OWN_DICTIONARY)
    own = plan_for(
        skymap_at(), mission=load_mission(path), time=T0 + 0.123, absmag=-12.4, absmag_sigma=1
    )
    return {"preset": good_plan, "own": own, "empty": plan_for(skymap_at(*NEAR_THE_SUN))}


@pytest.fixture(params=["preset", "own", "empty"])
def plan(request, plans, tmp_path):
    write_forms(plans[request.param], tmp_path)
    return plans[request.param]


def test_seqjson_meets_its_schema_and_verifies(plan, tmp_path):
    schema = Path(sysconfig.get_path("purelib"), "seq-json-schema", "schema.json")
    sequence = json.loads((tmp_path / "sequence.json").read_text())
    jsonschema.validate(sequence, json.loads(schema.read_text()))
    assert read_commands(sequence) == commands_of(plan)
    assert verify(plan, read_commands(sequence)) == []


@pytest.mark.parametrize("plan", ["preset", "own"], indirect=True)
def test_fprime_seqgen_compiles_the_text_to_the_same_bytes(plan, tmp_path):
    seqgen = Path(sys.executable).with_name("fprime-seqgen")
    arguments = ["--dictionary", "fprime_dictionary.json", "sequence.seq", "theirs.bin"]
    subprocess.run([seqgen, *arguments], cwd=tmp_path, check=True)
    assert (tmp_path / "theirs.bin").read_bytes() == (tmp_path / "sequence.bin").read_bytes()


def test_astropy_reads_the_timeline(plan, tmp_path):
    table = QTable.read(tmp_path / "timeline.ecsv")
    assert table.colnames == ["action", "start_time", "duration", "target_coord", "roll"]
    assert len(table) == len(plan.activities)
    for row, seen in zip(
        table[table["action"] == "observe"] if len(table) else [], plan.observations, strict=True
    ):
        assert row["start_time"].isot + "Z" == format_time(seen.start)
        assert row["duration"].to_value("s") == seen.duration_s
        assert row["target_coord"].dec.deg == pytest.approx(seen.dec_deg)


def test_a_coarse_time_resolution_is_kept_in_every_tag(plans):
    commands = commands_of(plans["own"])
    assert "IMAGE" in {command.stem for command in commands}
    assert all(command.tag.endswith(".000") for command in commands)
