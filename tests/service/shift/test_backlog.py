"""When news is told, and how it is worded."""

import re

import markdown
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slewth.service.shift.notifications.alarm_news import AlarmNews
from slewth.service.shift.notifications.backlog import Backlog
from slewth.service.shift.notifications.news import Cursor, News
from slewth.service.shift.notifications.wording import compose, inert
from slewth.service.shift.pulse import Raised
from tests.service.shift.station import HOSTILE

INTERVAL_S = 300
START = Cursor(decision=0, real_message=0, rehearsed_message=0)


def news(kind, subjects, time, **others):
    title = f"{kind} {subjects} {time}"
    return News(kind=kind, subjects=subjects.split(), time=time, title=title, lines=(), **others)


def told(stream, until, drawn_at=0):
    """By second, the titles that go out together."""
    backlog = Backlog(cursor=START)
    sent = {}
    for now in range(until):
        backlog = backlog.with_news([each for each in stream if each.time == now], now)
        if due := backlog.due(now, INTERVAL_S, lambda _, now=now: now < drawn_at):
            sent[now] = [each.title for each in due]
            backlog = backlog.told(due, now, INTERVAL_S)
    return sent


def test_a_storm_of_updates_is_told_first_and_last():
    assert told([news("plan", "A", time) for time in range(100)], 700) == {
        0: ["plan A 0"],
        300: ["plan A 99"],
    }


def test_a_cancel_or_a_new_event_does_not_wait_behind_a_storm():
    updates = [news("plan", "A", time) for time in range(10)]
    assert told([*updates, news("plan", "A B", 20), news("cancel", "A", 30)], 700) == {
        0: ["plan A 0"],
        20: ["plan A B 20"],
        30: ["cancel A 30"],
    }


def test_the_plan_for_a_new_counterpart_is_not_held_as_a_repeat():
    stream = [news("plan", "A", 0), news("counterpart", "A B", 10), news("plan", "A", 20)]
    assert list(told(stream, 400)) == [0, 10, 20]


def test_a_storm_of_events_is_merged_and_none_is_left_out():
    stream = [news("plan", f"E{time}", time) for time in range(200)]
    sent = told(stream, 400)
    assert list(sent) == [0, 1, 2, 3, 4, 60, 120, 180, 240]
    assert [title for titles in sent.values() for title in titles] == [e.title for e in stream]


def test_a_flapping_alarm_is_told_seldom_and_ends_as_it_stands():
    kinds = ("alarm_raised", "alarm_cleared")
    sent = told([news(kinds[time % 2], "worker_down", time) for time in range(101)], 700)
    assert list(sent) == [0, 1, 2, 302]
    assert sent[302] == ["alarm_raised worker_down 100"]


@pytest.mark.parametrize(
    "sorts",
    [
        ("alarm_raised", "alarm_cleared"),
        ("cancel", "plan"),
        ("plan", "cancel"),
        ("plan", "refused"),
    ],
)
def test_news_that_reverses_the_last_word_is_not_held_as_a_repeat(sorts):
    stream = [news(sorts[step % 2], "A", 10 * step) for step in range(3)]
    assert list(told(stream, 400)) == [0, 10, 20]


def test_an_alarm_that_stands_outlasts_a_day_and_a_storm_in_the_backlog():
    alarm = news("alarm_raised", "worker_down", 0)
    backlog = Backlog(cursor=START, alarms={"worker_down": 0}).with_news([alarm], 0)
    storm = [news("plan", f"E{number}", 1e5) for number in range(300)]
    assert backlog.with_news(storm, 1e5).pending[0] == alarm


def test_what_an_address_missed_is_not_told_after_its_contrary():
    missed = [news("alarm_cleared", "worker_down", 0), news("plan", "A", 0), news("plan", "B", 0)]
    backlog = Backlog(cursor=START).missed_by_some(missed, frozenset())
    later = [news("alarm_raised", "worker_down", 9), news("cancel", "A", 9)]
    assert backlog.told(later, 9, INTERVAL_S).missed == (missed[2],)


def test_an_alarm_that_gives_way_to_a_worse_one_is_not_cleared():
    worse, alarms = {"orbit_stale": Raised(cause="it ran out", since=5)}, AlarmNews(())
    first, known = alarms.since({"orbit_getting_stale": 0}, worse, True, 5)
    assert [each.title for each in first] == ["alarm orbit_stale"]
    assert [each.kind for each in alarms.since(known, {}, True, 9)[0]] == ["alarm_cleared"] * 2


@pytest.mark.parametrize("room", [120, 700, 1500])
def test_a_digest_fits_its_room_and_opens_with_the_alarm(room):
    many = [news("plan", f"E{n}", n).but(lines=("a reason " * 30,) * 3) for n in range(9)]
    title, body = compose([news("alarm_raised", "worker_down", 0), *many], None, room)
    assert title == "Slewth: alarm_raised worker_down 0, and 9 more"
    assert len(title + body) <= room and "E8" in body


def test_a_plan_waits_for_its_picture_but_not_for_long_nor_past_its_cancel():
    plan = news("plan", "A", 0, plan_id="A-1")
    assert list(told([plan], 60, drawn_at=7)) == [7]
    assert list(told([plan], 60, drawn_at=99)) == [31]
    assert told([plan, news("cancel", "A", 3)], 60, 99) == {3: ["plan A 0", "cancel A 3"]}
    assert list(told([plan, news("cancel", "B", 3)], 60, 7)) == [3, 7]


def test_a_digest_is_short_enough_for_chat():
    many = [news("plan", f"E{n}", n).but(lines=("a reason " * 10,)) for n in range(200)]
    title, body = compose(many, "https://ops.example/slewth")
    assert title == "Slewth: plan E199 199, and 199 more"
    assert len(body) < 2000 and "194 more" in body
    assert body.endswith("\nhttps://ops.example/slewth/")


def test_ordinary_text_is_left_alone():
    text = "S240919a-db50: 46 exposures from 2024-09-19T00:17:05.337Z, 46.5% (gcn_unreachable)"
    assert inert(text) == text


PIECES = [*HOSTILE.split(), *"_*~`|<>[]()@#&\\:/ a1\n", "://", "www.", ".com", ":smile:", "\u202e"]


@settings(max_examples=150)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_no_text_becomes_markup_a_link_or_a_mention(text):
    line = f"x {inert(text)}".strip()
    assert markdown.markdown(line) == f"<p>{line}</p>"
    assert not re.search(r"[@<>&*~|`\n\u202e]|://|\.com|:smile:|(?<!\w)_", line)
