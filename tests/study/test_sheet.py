"""Which rows there are, and which of them an earlier run has done."""

from pathlib import Path

import pytest
from astropy.table import Table

from slewth.base.errors import InputError
from slewth.service.work.run import Result
from slewth.study.conduct import Study, conduct
from slewth.study.inputs import files_of
from slewth.study.results import open_results
from slewth.study.sheet import Sheet
from slewth.study.variants import variants_of

FIGURES = {"objective": 0.5, "detection_probability": 0.5, "span_h": 2.0, "reason": None}
PLANNED = Result(FIGURES | {"exposures": []})


def left_to_plan(files, options, vary=(), result=PLANNED):
    """The files that a run would send out. Each then gets `result`."""
    with open_results(Path("out")) as results:
        sheet = Sheet(files, variants_of(options, vary), None, results)
        sheet.recall()
        orders = list(sheet.orders())
        for ticket, _ in orders:
            sheet.take(ticket, result)
        assert sheet.done == sheet.size
    return [order.file_name for _, order in orders]


def test_only_what_has_changed_is_planned_again(maps):
    files = maps(3)
    Path("fields.csv").write_text("ra,dec\n10,10\n")
    Path("own.toml").write_text('based_on = "uvex"\ngrid.file = "fields.csv"')
    Path("curve.csv").write_text("time,dimming\n0s,0\n1d,1\n")
    options = {"mission": "own.toml", "absmag": -14, "light_curve": "curve.csv"}
    assert left_to_plan(files[:2], options) == files[:2]
    assert left_to_plan(files[::-1], options) == files[2:]
    assert left_to_plan(files, options, ["deadline=360min,3h"]) == files  # 6h is done.
    Path("1.fits").write_bytes(Path("0.fits").read_bytes())
    assert left_to_plan(files, options) == ["1.fits"]
    for change in ({"time_limit": "3s"}, {"event_time": "2025-01-01"}, {"solver": "exact"}):
        assert left_to_plan(files, options | change) == files
    for name, row in (("fields.csv", "20,20\n"), ("curve.csv", "2d,2\n")):
        Path(name).write_text(Path(name).read_text() + row)
        assert left_to_plan(files, options) == files
    assert left_to_plan(files, options) == []


def test_plans_of_another_effort_or_seed_are_not_recalled(maps):
    files = maps(1)
    settings = ({}, {"seed": 1}, {"effort": 10}, {"effort": 2}, {"effort": 2, "seed": 1})
    assert [left_to_plan(files, options) for options in settings] == [files] * 5
    assert [left_to_plan(files, options) for options in settings] == [[]] * 5
    assert left_to_plan(files, {}, ["effort=2,10", "seed=0,1"]) == files  # Only one is new.


def test_a_row_that_crashed_is_tried_again(maps):
    files = maps(1)
    assert left_to_plan(files, {}, result=Result(crash="it died")) == files
    assert left_to_plan(files, {}) == files


def test_the_table_holds_this_studys_rows_alone_whatever_they_are_called(maps):
    odd = ['a, "b".fits', "# c\n.fits", "étoile $x^$.fits", "\udcff.fits"]
    for name, file in zip(odd, maps(4), strict=True):
        Path(file).rename(name)
    left_to_plan(odd, {}, ["deadline=1h,2h"])
    variants = variants_of({}, ["deadline=1h", "band=NUV,FUV", "mission=uvex,ultrasat"])
    assert [each.fault for each in variants] == [None] * 3 + [
        "ultrasat has no band 'FUV'; it has NUV"
    ]
    conduct(Study(odd, [variants[0], variants[3]], Path("out")), lambda *_: None)
    table = Table.read("out/study.ecsv")
    assert list(table["input"][::2]) == [odd[0], r"# c\n.fits", odd[2], r"\udcff.fits"]
    assert list(table["objective"].filled(-1)) == [0.5, -1] * 4
    assert set(table["reason"][1::2]) == {variants[3].fault}
    assert "0.3                     4                 2.00      8.0" in (
        Path("out/summary.txt").read_text()
    )


def test_two_studies_cannot_share_a_directory_at_once(tmp_path):
    with open_results(tmp_path), pytest.raises(InputError, match="another study"):
        open_results(tmp_path).__enter__()
    (tmp_path / "results.sqlite").write_text("spoilt " * 100)
    with pytest.raises(InputError, match=r"cannot use .*results\.sqlite"):
        open_results(tmp_path).__enter__()


def test_a_directory_stands_for_its_files(maps):
    files = maps(11)
    Path(".hidden").touch()
    assert files_of([Path()]) == files


def test_variants_are_every_combination():
    vary = ["absmag-sigma=none, 1.3", "quantiles=0.5,0.1:0.9"]
    variants = variants_of({"absmag": -14, "absmag_sigma": 2}, vary)
    assert [(v.setup.strategy.absmag_sigma, v.setup.strategy.quantiles) for v in variants] == [
        (None, (0.5,)), (None, (0.1, 0.9)), (1.3, (0.5,)), (1.3, (0.1, 0.9)),
    ]  # fmt: skip
    assert variants[3].name == "absmag_sigma=1.3 quantiles=0.1:0.9"


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        (["deadline"], "write it as KEY=A,B"),
        (["deadline=1h,"], "write it as KEY=A,B"),
        (["dedline=1h"], "did you mean deadline"),
        (["deadline=1h,2"], "--vary deadline=2: .*2 has no unit"),
        (["deadline=1h,1h"], "each of its values once"),
        (["deadline=1h", "deadline=2h"], "give the key once"),
        (["mission=uvex,hubble"], "--vary mission=hubble"),
        (["event_time=2025-01-01,soon"], "--vary event_time=soon"),
        (
            [f"{key}=1,2,3,4,5,6,7,8,9,10,11" for key in ("snr", "visits", "absmag")],
            "1331 variants",
        ),
    ],
)
def test_a_mistake_in_vary_stops_the_study(vary, cause):
    with pytest.raises(InputError, match=cause):
        variants_of({}, vary)
