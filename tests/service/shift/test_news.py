"""Which decisions are news, and what it says."""

import pytest

from slewth.base.times import HOUR_S, format_time
from slewth.campaign.state.changes import Changes, Decision
from slewth.notices.made_up import merger_alert, merger_retraction
from slewth.service.shift.notifications.news import Cursor, is_moot, read_news
from slewth.spacecraft.contacts import parse_contacts
from tests.support.acting import Desk
from tests.support.flyable import in_force
from tests.support.making import NEAR_THE_SUN, T0, fits_at

pytestmark = pytest.mark.usefixtures("warm")


def alert(kind="INITIAL", after_s=30, skymap=None):
    return merger_alert("S1", kind, T0, T0 + after_s, skymap or fits_at(length_deg=4))


def news_at(desk, kind):
    start = Cursor(decision=0, real_message=0, rehearsed_message=0)
    return [each for each in read_news(desk.connection, start)[0] if each.kind == kind]


def desk_at_t0(**keys):
    desk = Desk(**keys)
    desk.now = T0 + 30
    return desk


def test_a_merger_that_is_refused_is_told_once():
    desk = desk_at_t0()
    ra_deg, dec_deg = NEAR_THE_SUN
    for step, kind in enumerate(("INITIAL", "UPDATE")):
        skymap = fits_at(ra_deg + step, dec_deg, length_deg=2)
        assert "refused" in desk.outcomes(alert(kind, 30 + step, skymap))
    [news] = news_at(desk, "refused")
    assert news.title == "no plan for S1" and "Sun" in news.lines[0]


def test_a_merger_whose_only_map_is_unreadable_is_told():
    desk = desk_at_t0()
    assert "map_failed" in desk.outcomes(alert(skymap=fits_at()[:4000]))
    assert [each.title for each in news_at(desk, "refused")] == ["no plan for S1"]


@pytest.mark.parametrize("ending", ["approve", "retract", "refuse"])
def test_no_approval_is_asked_once_there_is_nothing_to_approve(ending):
    desk = desk_at_t0(rules=[{"name": "asked", "sources": ["lvk"], "approval": True}])
    desk.tell(alert())
    [news] = news_at(desk, "approval")
    assert desk.ledger.store.has_blob(news.plan_id) and not is_moot(desk.connection, news)
    if ending == "approve":
        desk.ask("approve", "S1")
    elif ending == "retract":
        desk.tell(merger_retraction("S1", T0 + 60))
    else:
        desk.ledger.commit(Changes([Decision("refused", "it has set", "S1")]))
    assert is_moot(desk.connection, news)


def test_a_cancel_that_waits_for_a_pass_says_how_long_the_event_flies_on():
    desk = desk_at_t0()
    passes = [(T0, T0 + 600), (T0 + 2 * HOUR_S, T0 + 3 * HOUR_S)]
    table = "\n".join(["start,end", *(",".join(map(format_time, each)) for each in passes)])
    desk.change(contacts=parse_contacts(table.encode(), "test"))
    desk.tell(alert(skymap=fits_at(length_deg=30)))
    desk.now = T0 + 1200
    desk.tell(merger_retraction("S1", desk.now))
    end = max(each.end for each, _ in in_force(desk.messages) if hasattr(each, "visit"))
    [news] = news_at(desk, "cancel")
    assert end > T0 + HOUR_S and f"S1 goes on flying until {format_time(end)}" in news.lines[1]

    # The parking plan says as much, where the cancel message is yet to come.
    desk.connection.execute("DELETE FROM messages WHERE type = 'cancel'")
    assert news_at(desk, "cancel")[0].lines[:2] == news.lines[:2]


def test_a_cancel_before_the_first_exposure_says_nothing_of_flying():
    desk = desk_at_t0()
    desk.tell(alert())
    desk.tell(merger_retraction("S1", T0 + 31))
    [news] = news_at(desk, "cancel")
    assert news.lines[0] == "it was retracted" and "are void: S1-" in news.lines[1]
