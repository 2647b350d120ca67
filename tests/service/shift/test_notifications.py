"""Apprise itself, against servers on loopback."""

import base64
import socket
import sys
import threading

import pytest

from slewth.base.errors import InputError
from slewth.notices.made_up import burst_alert, merger_alert, merger_retraction
from slewth.service.settings.config import Config
from slewth.service.settings.credentials import load_credentials
from slewth.service.settings.recipients import parse_recipients
from slewth.service.shift.notifications import notifier
from tests.service.shift.station import HOSTILE, MailServer, Webhook
from tests.support.making import OPEN_SKY, T0, fits_at
from tests.support.rig import wait_for

BURST = burst_alert("1001", T0, *OPEN_SKY, 0.05)


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    monkeypatch.setattr(notifier, "_LOOK_EVERY_S", 0.02)


@pytest.fixture
def hook():
    with Webhook() as hook:
        yield hook


def pass_time(station, until, step_s=20):
    """For the pauses between tries."""

    def step():
        station.now += step_s
        station.make_rounds()
        return until()

    wait_for(step, patience_s=30)


def test_each_recipient_hears_its_kinds_once_across_a_restart(station, hook):
    with MailServer() as mail:
        urls = f"{hook.url}\ncancel=mailto://{mail.address}?from=a@ops.example&to=b@ops.example"
        station.now = T0
        station.start(urls)
        station.tell(merger_alert("S1a", "INITIAL", T0, T0 + 30, fits_at(length_deg=4)))
        plan = wait_for(lambda: hook.received)[0]
        assert plan["title"] == "Slewth: plan for S1a"
        assert station.messages[0]["plan"]["plan_id"] in plan["message"]
        assert base64.b64decode(plan["attachments"][0]["base64"]).startswith(b"\x89PNG")

        station.stop()
        station.tell(merger_retraction("S1a", T0 + 600))
        station.start(urls)
        wait_for(lambda: mail.received and hook.received[1:])
        station.alarms.set("queue_unreachable", "the password queue-secret is wrong")
        pass_time(station, lambda: hook.received[2:])
        station.alarms.set("queue_unreachable", None)
        pass_time(station, lambda: hook.received[3:])
    assert hook.titles[1:] == [
        "Slewth: cancel for S1a",
        "Slewth: alarm queue_unreachable",
        "Slewth: alarm queue_unreachable cleared",
    ]
    assert "the password (secret) is wrong" in hook.received[2]["message"]
    assert [message["Subject"] for message in mail.received] == ["Slewth: cancel for S1a"]


def test_a_lasting_alarm_is_neither_cleared_nor_raised_again_by_a_restart(station, hook):
    station.now = T0
    station.start(hook.url)
    for alarm in ("orbit_stale", "worker_down"):
        station.alarms.set(alarm, "a cause")
    pass_time(station, lambda: hook.received)
    station.stop()
    station.start(hook.url)
    station.alarms.set("orbit_stale", "a cause")
    pass_time(station, lambda: hook.received[1:])
    assert hook.titles[1:] == ["Slewth: alarm worker_down cleared"]


def test_no_alarm_is_cleared_before_the_restarted_daemon_could_raise_it(make_station, hook):
    station = make_station(gcn={"heartbeat_silence": "10min"})
    station.now = T0
    station.start(hook.url).alarms.set("heartbeat_silent", "a cause")
    pass_time(station, lambda: hook.received)
    station.stop()
    started_at = station.start(hook.url).now
    pass_time(station, lambda: hook.received[1:], step_s=40)
    assert station.now - started_at > 600
    assert "has not come back since a restart" in hook.received[1]["message"]


def test_a_dead_service_holds_up_nobody_and_is_told_when_it_is_back(station, hook):
    hook.code, station.now = 500, T0
    with Webhook() as sound, socket.create_server(("127.0.0.1", 0)) as mute:
        urls = f"json://127.0.0.1:{mute.getsockname()[1]}?rto=60 plan={hook.url} {sound.url}"
        station.start(urls)
        station.tell(BURST)
        assert wait_for(lambda: sound.titles, patience_s=30) == ["Slewth: plan for 1001"]
        pass_time(station, lambda: sound.received[1:])
        [alarm] = station.status()["alarms"]
        assert alarm["cause"].startswith("URL 2 (json): ") and "500" in alarm["cause"]
        assert sound.titles[1] == "Slewth: alarm notifications_failing"
    station.stop()
    hook.code, hook.refuses_pictures = 200, True
    station.start(f"plan={hook.url}")
    pass_time(station, lambda: hook.received)
    assert hook.titles == ["Slewth: plan for 1001"]
    for path in filter(lambda each: each.is_file(), station.directory.rglob("*")):
        assert b"a-very-secret-token" not in path.read_bytes()


def test_a_notice_s_text_stays_text_in_slack_discord_and_mail(station, hook, monkeypatch):
    from apprise.plugins.discord import NotifyDiscord
    from apprise.plugins.slack import NotifySlack

    monkeypatch.setattr(NotifySlack, "webhook_url", f"http://{hook.address}/slack")
    monkeypatch.setattr(NotifyDiscord, "notify_url", f"http://{hook.address}/discord")
    with MailServer() as mail:
        station.now = T0
        station.start(
            f"slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ discord://{'1' * 18}/{'t' * 60} "
            f"mailto://{mail.address}?from=a@ops.example&to=b@ops.example&format=html"
        )
        station.alarms.set("orbit_file_bad", HOSTILE)
        pass_time(station, lambda: mail.received and hook.received[1:])
    for text in (*map(str, hook.received), mail.received[0].get_body(["html"]).get_content()):
        assert "alert(1)" in text
        for active in ("<script", "<!channel", "@everyone", "<@", "**", "`", "](", "http://e"):
            assert active not in text


def test_the_threads_end_with_the_watch(station, hook):
    before = set(threading.enumerate())
    station.start(hook.url).stop()
    wait_for(lambda: set(threading.enumerate()) <= before, patience_s=10)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hooks.example/sEcReT", "entry 1 is not SCHEME"),
        ("json://127.0.0.1 nonesuch://sEcReT", r"does not accept URL 2 \(nonesuch\)"),
        ("plans=json://127.0.0.1/sEcReT", "must be among plan, counterpart"),
        ("json://127.0.0.1/sEcReT,json://127.0.0.1/sEcReT", "URL 2 .* repeats URL 1"),
        ("json://127.0.0.1/sEcReT " * 17, "the limit is 16"),
    ],
)
def test_a_bad_url_is_named_by_its_place_alone(text, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        parse_recipients(text)
    assert "sEcReT" not in str(refusal.value)


def test_urls_are_credentials(tmp_path, monkeypatch):
    url = "json://user:hunter%402@127.0.0.1/a-very-secret-token"
    (tmp_path / "notify_urls").write_text(f"# The night shift\r\nplan,cancel={url}\r\n")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    config = Config.checked({"gcn": {"security": "plaintext"}}, "test")
    credentials = load_credentials(config)
    assert [each.kinds for each in credentials.recipients] == [("plan", "cancel")]
    assert credentials.hide(f"{url} hunter@2 a-very-secret-token") == "[secret] [secret] [secret]"
    monkeypatch.setitem(sys.modules, "apprise", None)
    with pytest.raises(InputError, match=r"\[notify\]"):
        load_credentials(config)
