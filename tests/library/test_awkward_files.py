"""Files like those that users of other programs report as misread or refused."""

import pytest

import slewth
from slewth.base.errors import InputError
from slewth.base.tables import read_spans
from slewth.base.times import format_time
from slewth.cli.check import check
from slewth.planning.light_curve import source_from
from slewth.spacecraft.orbit_files.recognising import from_bytes
from slewth.study.truth.reading import read_truth
from slewth.uplink.reports import parse_report
from tests.campaign.news.test_counterparts import heard
from tests.support.acting import Desk
from tests.support.flyable import exposures_in_force


@pytest.fixture
def files(real):
    return real / "failing" / "more"


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("thousands", "distance_mpc", 1250),
        ("sixty_seconds", "ra_deg", 250),
        ("primes", "dec_deg", 50.70225),
    ],
)
def test_numbers_in_a_truth_table(files, name, key, value):
    source = read_truth(files / f"truth_{name}.csv").find("0", "0", None)
    assert getattr(source, key) == pytest.approx(value)


def test_unmarked_radians_are_refused(files):
    with pytest.raises(InputError, match="seem to be in radians"):
        read_truth(files / "truth_radians.dat")


@pytest.mark.parametrize("name", ["zone_in_title.csv", "zone_on_start_only.csv", "gmat.txt"])
def test_contacts(files, name):
    data = (files / f"contacts_{name}").read_bytes()
    passes = read_spans(data, name, lambda *span: [format_time(t)[11:16] for t in span[:2]])
    assert passes == [["06:20", "06:31"], ["07:58", "08:07"]][: 1 + ("gmat" in name)]


def test_light_curves(files):
    long_form = source_from(files / "curve_long_form.csv", ["NUV"], {})["light_curve"]
    assert long_form.dimming_mag == (0, 0.3, 1)
    assert source_from(files / "curve_absolute_mags.dat", ["NUV"], {})["absmag"] == -14.2
    with pytest.raises(InputError, match="leave absmag out"):
        source_from(files / "curve_absolute_mags.dat", ["NUV"], {"absmag": -16})


def test_a_null_reason_and_a_late_covariance(files):
    assert parse_report((files / "report_null_reason.json").read_bytes()).type == "lost"
    orbit = from_bytes((files / "covariance_after_last_state.oem").read_bytes(), "oem")
    assert orbit.table


@pytest.mark.parametrize(
    ("names", "decision", "words"),
    [
        (("maxi_1_known", "maxi_2_wxt"), "ignored", "known source"),
        (("nu_0_merger", "nu_km3net"), "linked", "KM3NeT"),
        (("nu_0_merger", "nu_track_search"), "linked", "+100.0 s"),
        (("lat_flare",), "ignored", "does not read"),
    ],
)
def test_notices(files, names, decision, words):
    last = heard(*((files / f"{name}.json").read_bytes() for name in names)).decisions[-1]
    assert last["decision"] == decision and words in last["reason"]


def test_a_retraction_under_a_revised_id_cancels(files, warm):
    desk = Desk(rules=[{"name": "neutrino", "sources": ["icecube"]}])
    for path in sorted(files.glob("icecube_suffix/*.json")):
        desk.tell(path.read_bytes())
    assert desk.summary[0][0] == "plan" and not exposures_in_force(desk.messages)


def test_gbms_json_topic_draws_no_warning(files, capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    check(files / "gbm_json.toml")
    assert "warning" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "mission", "keys", "cause"),
    [
        ("in_anomaly", "leo", {"deadline": "25min", "visits": 1}, "South Atlantic Anomaly"),
        ("hidden_by_earth", "uvex", {}, "the Earth's keep-out"),
    ],
)
def test_reasons(files, warm, name, mission, keys, cause):
    plan = slewth.plan(slewth.read_event(files / f"{name}.json"), mission, effort=0.2, **keys)
    assert not plan.observations and cause in plan.reason
