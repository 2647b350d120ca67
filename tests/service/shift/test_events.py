"""Which event comes first, what it is, and why it waits."""

import pytest

from slewth.base.times import HOUR_S, format_time, parse_time
from slewth.campaign.state.changes import Changes
from slewth.notices.pages import page_of
from tests.support.making import (
    NEAR_THE_SUN,
    OPEN_SKY,
    T0,
    burst,
    gbm_notice,
    merger,
    passes,
    voevent,
)


def order(station):
    lines = station.run("status").partition("Open events:\n")[2].partition("\n\n")[0].splitlines()
    return [line.split(":")[0].strip() for line in lines if line[2] != " "]


def waits(station, name="B1"):
    station.make_rounds()
    return {row["kind"]: row for row in station.status(name)["waits"]}


def test_events_are_in_order_of_importance(station):
    station.tell(burst("sunward", T0 - 900, NEAR_THE_SUN), settle=False)
    station.tell(burst("lone", T0 - 600), settle=False)
    station.tell(merger(name="S0", place=(60, -50), time=T0 - 2000), settle=False)
    station.tell(burst("kin", T0 + 1.7, OPEN_SKY), settle=False)
    station.tell(merger())
    station.start()
    assert order(station) == ["S1", "kin", "S0", "lone", "sunward"]
    ranks = {each["event_id"]: each["rank"] for each in station.status()["events"]}
    assert ranks == {"S1": 1, "kin": 2, "S0": 3, "lone": 4, "sunward": 5}
    assert station.status("sunward")["standing"] == "refused"


def test_a_counterpart_that_no_rule_follows_stands_beside_its_merger(make_station):
    station = make_station(rules=[{"name": "merger", "sources": ["lvk"]}])
    station.tell(burst("kin", T0 + 1.7, OPEN_SKY), settle=False)
    station.tell(merger())
    assert order(station) == ["S1", "kin"] and "Lately" not in station.run("status")


def test_an_event_says_what_and_where_it_is(station):
    urls = {"gracedb": "https://elsewhere.example/"}
    station.tell(merger(name="S240919a", properties={"HasNS": 0.9}, urls=urls), settle=False)
    station.tell(burst("1001", T0 - 600, far=1e-6, data_archive_page=urls["gracedb"]))
    event = station.start().status("S240919a")
    assert (event["far_hz"], event["has_ns"], event["classes"]["BNS"]) == (1e-10, 0.9, 0.99)
    position = event["position"]
    assert (position["ra_deg"], position["dec_deg"]) == pytest.approx(OPEN_SKY, abs=0.5)
    for text in (station.run("status"), station.get("/").text):
        for words in (
            "BNS 99%", "FAR 1 in 317 yr", "HasNS 90%", "GRB 100%", "FAR 31.6 a year",
            "RA 10.000, Dec -30.000", "https://gracedb.ligo.org/superevents/S240919a/view/",
            "https://guano.swift.psu.edu/trigger_report?id=1001",
        ):  # fmt: skip
            assert words in text
        assert "elsewhere.example" not in text and "Terrestrial" not in text


def test_a_link_goes_by_the_type_of_notice(station):
    station.tell(gbm_notice(111, place=(*NEAR_THE_SUN, 5)), settle=False)
    station.tell(gbm_notice(131, params={"Trans_Num": "7"}, time=T0 + 900), settle=False)
    for packet, run in ((173, 1), (176, 2)):
        params = {"Packet_Type": packet, "run_id": run, "event_id": 9, "src_error_90": 1}
        station.tell(voevent("ivo://nasa.gsfc.gcn/AMON#ICECUBE_made_up", params), settle=False)
    station.settle()
    links = {e["event_id"]: [k["url"] for k in e["links"]] for e in station.status()["events"]}
    assert links == {
        "700000001": ["https://gcn.gsfc.nasa.gov/other/700000001.fermi"],
        "7": [],
        "1_9": ["https://gcn.gsfc.nasa.gov/notices_amon_g_b/1_9.amon"],
        "2_9": ["https://gcn.gsfc.nasa.gov/notices_amon_icecube_cascade/2_9.amon"],
    }


@pytest.mark.parametrize("name", ["../1", "1?a=b", "1\n", "\u0661", '1"><b>', "S240919a/..", ""])
def test_an_id_of_no_known_form_gets_no_link(name):
    assert page_of("swift", "1").url == "https://gcn.gsfc.nasa.gov/other/1.swift"
    assert [page_of(source, name) for source in ("lvk", "swift", "guano")] == [None] * 3


def test_the_first_exposure_is_told_before_and_after_it(station):
    station.tell(burst())
    first, second = station.messages[0]["plan"]["observations"]
    minutes = round((parse_time(first["start"]) - T0) / 60)
    text = station.start().run("status")
    assert f"First look at {first['start'][11:19]} (in" in text and waits(station) == {}
    station.now = parse_time(second["start"]) - 1
    station.make_rounds()
    event = station.status("B1")
    assert (event["first_exposure"], event["next_exposure"]) == (first["start"], second["start"])
    told = f"First seen at {first['start'][11:19]}, {minutes} min after the event"
    assert told in station.run("status") and told in station.get("/").text


def test_it_waits_for_approval_a_pass_and_a_hold(make_station):
    station = make_station(rules=[{"name": "ask", "sources": ["guano"], "approval": True}])
    station.now = T0
    station.change(contacts=passes(1, 2))
    station.tell(burst())
    assert [*waits(station.start())] == ["approval"]
    station.ask("approve", "B1")
    assert {k: row["until"] for k, row in waits(station).items()} == {
        "pass": format_time(T0 + HOUR_S)
    }
    for text in (station.run("status"), station.get("/").text):
        assert "Waits until 01:00:00 (in 1 h 0 min): its plan needs a pass" in text
    station.now = T0 + HOUR_S + 1
    station.ask("hold", "B1")
    assert [*waits(station)] == ["hold"]


def test_it_waits_for_an_answer(station):
    station.change(hears_reports=True, accept_within_s=3000)
    station.tell(burst("B0", place=OPEN_SKY))
    station.now += 1200
    station.tell(burst(time=station.now))
    assert "operations have yet to answer" in waits(station.start())["planning"]["reason"]
    assert waits(station, "B0") == {}
    station.report("accepted", station.messages[0])
    assert waits(station) == {} and station.status("B1")["exposures_to_come"]


def test_it_waits_after_rejections_and_under_an_alarm_that_stops_planning(station):
    station.change(hears_reports=True)
    station.tell(burst())
    for _ in range(3):
        station.report("rejected", station.messages[-1])
    assert "keep rejecting" in waits(station.start())["planning"]["reason"]
    station.alarms.set("clock_wrong", "it is an hour out")
    assert "clock_wrong" in waits(station)["planning"]["reason"]


def test_it_waits_for_a_daemon_that_is_down(station):
    station.tell(burst())
    with station.ledger.store.transaction():
        station.ledger.store.apply(Changes(events=[station.event("B1").afresh(T0)]), None, T0)
    assert "Waits: no plan is made, since the daemon is not running." in station.run("status")


def test_losses_are_shown_by_the_id_that_withdraws_them(station):
    station.now = T0
    station.change(hears_reports=True)
    for start, end, reason in ((0, 1, "safe hold"), (20, 21, "<b>burn</b>")):
        span = {"from": format_time(T0 + start * HOUR_S), "until": format_time(T0 + end * HOUR_S)}
        station.report("lost", **span, reason=reason)
    station.tell(burst())
    report = station.start().status()
    current, ahead = (row["loss_id"] for row in report["timeline"]["lost"])
    assert report["now"]["loss_id"] == current
    [(kind, wait)] = waits(station).items()
    assert (kind, wait["until"]) == ("loss", format_time(T0 + HOUR_S)) and current in wait["reason"]
    for text in (station.run("status"), page := station.get("/").text):
        assert f"{current}, now, until 01:00:00: safe hold" in text
        assert f"{ahead}, 20:00:00 (in 20 h 0 min), until 21:00:00" in text
    assert "<b>burn" not in page
    station.run("withdraw", ahead)
    station.settle()
    assert [row["loss_id"] for row in station.status()["timeline"]["lost"]] == [current]
