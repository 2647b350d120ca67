"""What became of a plan, and when."""

import pytest

from slewth.base.times import format_time, parse_time
from slewth.notices.made_up import merger_retraction
from slewth.service.shift.story import steps
from tests.support.making import OPEN_SKY, T0, burst, merger, passes


def rows(station, name):
    return [(parse_time(s.time) - T0, s.word) for s in steps(station.status(name))]


def test_each_row_has_the_time_of_what_it_tells(station):
    station.change(hears_reports=True)
    station.tell(burst(), settle=False)
    station.now = T0 + 15
    station.settle()
    station.now = T0 + 20
    station.report("accepted", station.messages[0])
    station.tell(merger(after_s=40))
    station.now = T0 + 50
    station.report("accepted", station.messages[1])
    told = rows(station, "B1")
    words = ("sent", "accepted", "superseded")
    assert told[:2] == [(10, "heard"), (15, "followed")]
    assert [row for row in told if row[1] in words] == [
        (15, "sent"), (20, "accepted"), (40, "sent"), (40, "superseded"), (50, "accepted"),
    ]  # fmt: skip
    assert [row for row in rows(station, "S1") if row[1] in words] == [
        (40, "sent"),
        (50, "accepted"),
    ]


@pytest.mark.parametrize("word", ["retracted", "cancelled"])
def test_what_flies_on_until_a_pass_is_marked_and_so_is_its_picture(station, word):
    station.now = T0
    station.change(contacts=passes(0, 0.5, 2))
    station.tell(merger())
    [plan] = (message["plan"] for message in station.messages)
    station.now = next(
        start + 1 for o in plan["observations"] if (start := parse_time(o["start"])) > T0 + 2400
    )
    report = station.start().status()
    assert {row["unwanted"] for row in report["timeline"]["activities"]} == {None}
    assert "This picture" not in station.get("/event?id=s1").text

    if word == "retracted":
        station.tell(merger_retraction("S1", station.now))
    else:
        station.ask("cancel", "S1")
    assert [kind for kind, _ in station.summary] == ["plan", "parking"]
    report, text = station.status(), station.run("status")
    exposures = [row for row in (report["now"], *report["next"]) if row["kind"] == "exposure"]
    assert exposures[0] == report["now"] and len(exposures) > 1
    assert {(row["unwanted"], row["caveat"]) for row in exposures} == {(word, None)}
    assert text.count(f"s [{word}]") == len(exposures)
    assert station.get("/").text.count(f'"pill bad">{word}') == len(exposures)

    cut, parking = station.status("S1")["messages"]
    assert (cut["standing"], cut["superseded_by"]) == ("cancelled", parking["plan_id"])
    assert (cut["voided_at"], parking["is_parking"]) == (format_time(station.now), True)
    for path in ("/", "/event?id=S1"):
        note = f"This picture is of a cancelled plan, void from {cut['void_from'][11:19]}"
        assert note in station.get(path).text


def test_a_picture_is_marked_while_that_of_the_next_plan_is_not_drawn(station):
    station.tell(burst(place=OPEN_SKY))
    station.now = T0 + 1200
    station.tell(burst("B2", station.now))
    old, new = (message["plan"]["plan_id"] for message in station.messages)
    (station.directory / "products" / new / "plan.png").unlink()
    text = station.start().get("/").text
    assert f"products/{old}/plan.png" in text and "This picture is of a superseded plan" in text
