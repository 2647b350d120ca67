"""A notifier turned by hand, against services on loopback that take only part, or take long."""

import json
from unittest.mock import Mock

import pytest
from apprise import URLBase
from apprise.plugins.discord import NotifyDiscord

from slewth.base.times import HOUR_S
from slewth.service.settings.recipients import parse_recipients
from slewth.service.shift.notifications.notifier import Notifier
from slewth.service.shift.pulse import Raised
from slewth.service.state import database
from tests.service.shift.station import MailServer, Webhook
from tests.support.making import T0
from tests.support.rig import wait_for


class Shift:
    def __init__(self, directory):
        self.directory, self.now, self.alarms = directory, T0, {}

    def start(self, url):
        [recipient] = parse_recipients(url)
        self.notifier = Notifier(recipient, self.directory, lambda: self.now, Mock())

    def alarm(self, *names, cause="a cause"):
        self.alarms |= dict.fromkeys(names, Raised(cause=cause, since=self.now))
        self.pass_time(1, step_s=1)

    def pass_time(self, span_s, step_s=150):
        self.notifier.alarms = self.alarms
        for _ in range(int(span_s / step_s)):
            self.notifier.turn()
            self.now += step_s


@pytest.fixture
def shift(tmp_path, monkeypatch):
    monkeypatch.setattr(URLBase, "throttle", lambda *_, **__: None)
    connection = database.connect(tmp_path)
    yield Shift(tmp_path)
    connection.close()


def subjects(mail, name):
    return [each["Subject"] for each in mail.received if each["To"].startswith(name)]


def test_a_bad_address_brings_the_good_ones_no_repeat_and_is_told_later(shift):
    with MailServer() as mail:
        url = f"mailto://{mail.address}?from=a@ops.example&to=good@ops.example,nobody@ops.example"
        shift.start(url)
        shift.alarm("worker_down")
        shift.pass_time(900)
        shift.alarm("orbit_stale")
        assert len(mail.received) == 2 and "nobody@ops.example" in shift.notifier.trouble
        shift.start(url)
        assert shift.notifier.trouble
        mail.refuses = b"no one at all"
        shift.pass_time(900)
    assert subjects(mail, "good") == ["Slewth: alarm worker_down", "Slewth: alarm orbit_stale"]
    assert subjects(mail, "nobody") == ["Slewth: alarm orbit_stale, and 1 more"]
    assert shift.notifier.trouble is None


def test_a_refused_copy_of_a_mail_brings_few_repeats(shift):
    with MailServer() as mail:
        shift.start(
            f"mailto://{mail.address}?from=a@ops.example&to=good@ops.example&cc=nobody@ops.example"
        )
        shift.alarm("worker_down")
        shift.pass_time(HOUR_S)
    assert len(mail.received) == 3 and shift.notifier.trouble


def test_a_service_that_does_not_answer_gets_few_repeats_and_new_alarms_at_once(shift):
    with Webhook() as hook:
        hook.is_mute = True
        shift.start(f"{hook.url}?rto=0.2")
        shift.alarm("worker_down")
        shift.pass_time(HOUR_S)
        assert shift.notifier.trouble
        shift.alarm("orbit_stale")
        assert wait_for(lambda: hook.titles[3:]) == ["Slewth: alarm orbit_stale"]


@pytest.mark.parametrize(("url", "longest", "tries"), [("discord", 2000, 1), ("json", 500, 4)])
def test_a_long_batch_is_cut_to_what_the_service_takes(shift, monkeypatch, url, longest, tries):
    with Webhook() as hook:
        monkeypatch.setattr(NotifyDiscord, "notify_url", f"http://{hook.address}/discord")
        hook.longest = longest
        shift.start(f"discord://{'1' * 18}/{'t' * 60}" if url == "discord" else hook.url)
        names = [f"fault_number_{number}" for number in range(8)]
        shift.alarms = dict.fromkeys(names, Raised(cause="a_long (cause). " * 20, since=T0))
        shift.pass_time(150 * tries)
    assert all(f"_{number}" in str(hook.received) for number in range(8))
    assert len(hook.received) <= 2 and not shift.notifier.trouble


def test_pieces_of_a_split_text_that_were_refused_are_not_taken_as_told(shift, monkeypatch):
    with Webhook() as hook:
        monkeypatch.setattr(NotifyDiscord, "notify_url", f"http://{hook.address}/discord")
        monkeypatch.setattr(NotifyDiscord, "body_maxlen", 250)
        shift.start(f"discord://{'1' * 18}/{'t' * 60}?overflow=split")
        hook.longest = 180
        shift.alarm("worker_down", cause="opening " + "word " * 45)
        assert hook.received and "opening" not in str(hook.received)
        hook.longest = 250
        shift.pass_time(300)
    assert "opening" in str(hook.received)


def test_a_backlog_of_the_last_release_is_still_told(shift):
    with Webhook() as hook:
        shift.start(hook.url)
        [path] = shift.directory.glob("notifications/*.json")
        news = {"kind": "cancel", "subjects": ["S1"], "time": T0, "title": "cancel for S1"}
        stored = {
            "cursor": {"decision": 0, "real_message": 0, "rehearsed_message": 0},
            "pending": [news | {"lines": ["why"], "outcome": "", "rehearsal": False}],
            "alarms": {},
            "told_at": {"plan False S1": T0},
            "bucket": {"full_at": 0.0},
        }
        path.write_text(json.dumps(stored))
        shift.start(hook.url)
        shift.pass_time(150)
    assert hook.titles == ["Slewth: cancel for S1"]
