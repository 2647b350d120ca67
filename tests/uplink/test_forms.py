import json
import subprocess
import sys
import sysconfig
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from astropy.table import QTable
from scipy.spatial.transform import Rotation

from slewth.base.times import format_time
from slewth.base.vectors import unit_vector
from slewth.planning.plan import Observation
from slewth.spacecraft.attitude import rotation
from slewth.spacecraft.ephemeris import propagate
from slewth.spacecraft.mission import load_mission
from slewth.uplink import ecsv, treasure_map
from slewth.uplink.commands import commands_of
from slewth.uplink.forms import write_forms
from slewth.uplink.seqjson import read_commands
from slewth.uplink.verify import verify
from tests.support.making import NEAR_THE_SUN, T0, plan_for, skymap_at
from tests.support.sequences import BURST, only_parking, shared_with_a_burst

OWN_DICTIONARY = """
based_on = "uvex"
[commands]
component = "Obs.seq"
time_resolution = "1s"
seqjson_enum = "string"
band.arguments = [
    { name = "f", carries = "band", type = "enum", enum_type = "I32", values = ["FUV", "NUV"] },
]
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
    return {
        "preset": good_plan,
        "own": own,
        "empty": plan_for(skymap_at(*NEAR_THE_SUN)),
        "shared": shared_with_a_burst(good_plan.but(mission=load_mission("uvex"))),
        "parking": only_parking(good_plan),
    }


@pytest.fixture(params=["preset", "own", "empty", "shared", "parking"])
def plan(request, plans, tmp_path):
    write_forms(plans[request.param], tmp_path)
    return plans[request.param]


def test_seqjson_meets_its_schema(plan, tmp_path):
    schema = Path(sysconfig.get_path("purelib"), "seq-json-schema", "schema.json")
    sequence = json.loads((tmp_path / "sequence.json").read_text())
    jsonschema.validate(sequence, json.loads(schema.read_text()))
    assert read_commands(sequence) == commands_of(plan)


@pytest.mark.parametrize("plan", ["preset", "own", "empty"], indirect=True)
def test_the_written_sequence_verifies(plan, tmp_path):
    assert verify(plan, read_commands(json.loads((tmp_path / "sequence.json").read_text()))) == []


@pytest.mark.parametrize(
    ("plan", "kind", "sent"),
    [("preset", "symbol", b"\1"), ("own", "string", b"\0\0\0\1")],
    indirect=["plan"],
)
def test_the_dictionary_says_how_an_enum_is_written(plan, kind, sent, tmp_path):
    (band,) = json.loads((tmp_path / "sequence.json").read_text())["steps"][0]["args"]
    assert (band["type"], band["value"]) == (kind, "NUV")
    packet = b"\0\0\0\0\x10\1" + sent
    assert (
        (tmp_path / "sequence.bin").read_bytes()[20:].startswith(len(packet).to_bytes(4) + packet)
    )


@pytest.mark.parametrize("plan", ["shared", "own"], indirect=True)
def test_fprime_seqgen_compiles_the_text_to_the_same_bytes(plan, tmp_path):
    seqgen = Path(sys.executable).with_name("fprime-seqgen")
    arguments = ["--dictionary", "fprime_dictionary.json", "sequence.seq", "theirs.bin"]
    subprocess.run([seqgen, *arguments], cwd=tmp_path, check=True)
    assert (tmp_path / "theirs.bin").read_bytes() == (tmp_path / "sequence.bin").read_bytes()


def test_astropy_reads_the_timeline(plan, tmp_path):
    table = QTable.read(tmp_path / "timeline.ecsv")
    assert table.colnames[:5] == ["action", "start_time", "duration", "target_coord", "roll"]
    assert len(table) == len(plan.activities)
    for row, seen in zip(
        table[table["action"] == "observe"] if len(table) else [], plan.observations, strict=True
    ):
        assert row["start_time"].isot + "Z" == format_time(seen.start)
        assert row["duration"].to_value("s") == seen.duration_s
        assert row["target_coord"].dec.deg == pytest.approx(seen.dec_deg)
        assert row["field_id"] == (int(seen.field) if seen.field.isdigit() else -1)
        is_burst = seen.event_id == BURST
        assert (row["event_id"], row["bandpass"]) == (
            (BURST, "FUV") if is_burst else ("made-up", "NUV")
        )


@pytest.mark.parametrize(
    ("names", "ids"),
    [(["000245", "J040.0000-55.0000"], [245, -1]), (["7", "north 7"], ["7", "north 7"])],
)
def test_field_ids_are_numbers_unless_the_grid_has_names(good_plan, names, ids):
    seen = [each.but(field=name) for each, name in zip(good_plan.observations, names, strict=False)]
    table = QTable.read(ecsv.render(good_plan.but(observations=seen)).decode(), format="ascii.ecsv")
    assert table["field_id"].compressed().tolist() == ids


@pytest.mark.parametrize("plan", ["shared"], indirect=True)
def test_each_event_gets_its_own_list_for_the_treasure_map(plan, tmp_path):
    merger = json.loads((tmp_path / "treasure_map.json").read_text())
    (burst,) = (json.loads(path.read_text()) for path in tmp_path.glob("treasure_map-*.json"))
    assert (merger["graceid"], burst["graceid"]) == ("made-up", BURST)
    assert len(merger["pointings"]) + len(burst["pointings"]) == 1 + len(plan.observations)
    flown, planned, seen = *merger["pointings"][:2], plan.observations[0]
    assert flown == {
        "status": "completed",
        "instrumentid": "uvex",
        "ra": seen.ra_deg,
        "dec": seen.dec_deg,
        "pos_angle": pytest.approx(-seen.roll_deg % 360, abs=1e-4),
        "time": "2024-09-19T00:04:10",
        "depth": pytest.approx(planned["depth"], abs=0.02),
        "depth_unit": "ab_mag",
        "band": "other",
        "central_wave": 2365,
        "bandwidth": 670,
    }
    band = plan.mission.band("NUV")
    sun = propagate(plan.mission.orbit, np.array([seen.start])).sun[0]
    sky_e_s = band.sky_e_s(unit_vector([seen.ra_deg], [seen.dec_deg]), sun)
    assert band.snr(planned["depth"], seen.duration_s, sky_e_s) == pytest.approx(5, rel=0.01)
    assert planned["status"] == "planned"
    assert {each["central_wave"] for each in burst["pointings"]} == {1645}


@pytest.mark.parametrize("roll_deg", [30, -110])
def test_the_treasure_map_lays_a_footprint_where_the_telescope_had_it(roll_deg):
    attitude = {"ra_deg": 200, "dec_deg": -40, "roll_deg": roll_deg}
    seen = Observation(**attitude, start=T0, duration_s=900, field="1", visit=1)
    [pointing] = json.loads(treasure_map.render("S1", [], [seen], load_mission("uvex")))[
        "pointings"
    ]
    corners = registered = unit_vector([0, 2, 0.5], [1, 0, -3])
    # As its project_footprint does: row vectors, times a matrix for each of three turns.
    turns = {"x": -pointing["pos_angle"], "y": pointing["dec"], "z": -pointing["ra"]}
    for axis, angle_deg in turns.items():
        corners = corners @ Rotation.from_euler(axis, angle_deg, degrees=True).as_matrix()
    assert corners == pytest.approx(rotation(seen.angles).apply(registered), abs=1e-6)


def test_a_coarse_time_resolution_is_kept_in_every_tag(plans):
    commands = commands_of(plans["own"])
    assert "IMAGE" in {command.stem for command in commands}
    assert all(command.tag.endswith(".000") for command in commands)
