"""Delivery over HTTP, to a stand-in for the telescope on loopback."""

import json
import shutil
from collections import Counter
from itertools import count

import pytest
import structlog

from slewth.base.errors import InputError
from slewth.base.times import HOUR_S
from slewth.notices.made_up import merger_retraction
from slewth.service.delivery.contract import Refused, TooLarge
from slewth.service.delivery.destinations import open_destination
from slewth.service.settings.config import Config
from tests.support.acting import Desk
from tests.support.flyable import exposures_in_force
from tests.support.making import burst, merger
from tests.support.nights import midnight, overhead, preset
from tests.support.rig import MERGERS, Rig, wait_for
from tests.support.scheduler import TOKEN, SchedulerServer
from tests.support.servers import running

MIDNIGHT = midnight(preset("ztf"))
PLACE = overhead(preset("ztf"), MIDNIGHT)


@pytest.fixture(scope="module")
def sent(warm):
    """A merger's plan; one that cuts it for a burst; and what follows the merger's retraction."""
    desk = Desk(mission="ztf")
    desk.tell(merger(time=MIDNIGHT - HOUR_S, place=PLACE))
    time = exposures_in_force(desk.messages)[0].start - 100
    desk.tell(burst(time=time, place=(PLACE[0], 60)))
    desk.tell(merger_retraction("S1", time + 900))
    assert [each.type for each in desk.sent[:3]] == ["plan", "plan", "cancel"]
    return desk.sent


@pytest.fixture
def server():
    with running(SchedulerServer()) as server:
        yield server


def queue_to(server, directory, token=TOKEN, **keys):
    keys = {"mission": "ztf", "state_directory": directory, "queue": {"url": server.url} | keys}
    silent = structlog.wrap_logger(structlog.testing.ReturnLogger(), [])
    return open_destination(Config.checked(keys, "test"), token, silent)


def listed(server):
    targets = (each for body in server.scheduler.lists.values() for each in body["targets"])
    return Counter((each["ra"], each["filter"][-1]) for each in targets)


def assert_in_force(server, messages):
    """What was past when it was cut may be gone."""
    bodies = [json.loads(each.body) for each in messages]
    every = exposures_in_force(bodies)
    ahead = [seen for seen in every if seen.start > messages[-1].caused_at + 60]
    least, most = (Counter((e.ra_deg % 360, e.band) for e in own) for own in (ahead, every))
    assert least <= listed(server) <= most


def test_a_plan_replaces_a_cancel_deletes_and_a_retry_doubles_nothing(server, tmp_path, sent):
    queue, server.scheduler.lists["ToO_theirs_1"] = queue_to(server, tmp_path), {"targets": []}
    for number, message in enumerate(sent, start=1):
        assert queue.send(message) == server.url
        assert_in_force(server, sent[:number])
        lists, server.scheduler.requests = dict(server.scheduler.lists), []
        queue.send(message)
        assert server.scheduler.lists == lists and server.scheduler.requests == ["GET"]
    assert "ToO_theirs_1" in server.scheduler.lists


@pytest.mark.parametrize("mishap", ["drop", "lose the answer", 500, 400])
def test_whichever_request_fails_the_next_try_finishes(server, tmp_path, sent, mishap):
    queue, scheduler = queue_to(server, tmp_path), server.scheduler
    queue.send(sent[0])
    before, scheduler.requests = dict(scheduler.lists), []
    queue.send(sent[1])
    after, requests = dict(scheduler.lists), scheduler.requests
    assert {"PUT", "DELETE"} < set(requests) and any("-" in name[-15:] for name in after)
    for failing in range(len(requests)):
        numbers, scheduler.lists, scheduler.requests = count(), dict(before), []
        scheduler.mishaps = [lambda _, n=numbers, f=failing: next(n) == f and mishap]
        try:
            queue.send(sent[1])
        except Refused:
            assert scheduler.lists == before
        except OSError:
            assert mishap != "lose the answer", "reading the queue back should have settled it"
        queue.send(sent[1])
        is_a_rest_refused = mishap == 400 and len(scheduler.lists) == len(after) - 1
        assert scheduler.lists == after or is_a_rest_refused


@pytest.mark.parametrize(("status", "error"), [(413, TooLarge), (307, Refused), (403, Refused)])
def test_a_refusal_leaves_nothing(server, tmp_path, sent, status, error):
    scheduler = server.scheduler
    scheduler.mishaps = [lambda method: method == "PUT" and scheduler.lists and status]
    with pytest.raises(error, match=f"HTTP {status}"):
        queue_to(server, tmp_path).send(sent[0])
    assert not scheduler.lists


def test_a_token_that_the_server_repeats_is_hidden(server, tmp_path):
    with pytest.raises(OSError, match=r"HTTP 401.*Bearer \[secret\]"):
        queue_to(server, tmp_path, "wrong-token").probe()
    with pytest.raises(InputError, match="token has a character") as caught:
        queue_to(server, tmp_path, "wrong\ntoken")
    assert "wrong" not in str(caught.value)


def test_a_start_reads_back_what_arrived_and_what_is_unknown(server, tmp_path, sent):
    queue, known = queue_to(server, tmp_path), {each.id for each in sent}
    queue.send(sent[0])
    found = queue.read_back(known, 0)
    assert found.seen_ids == {sent[0].id} and not found.gap
    server.scheduler.mishaps = [lambda method: method == "DELETE" and 500]
    with pytest.raises(OSError, match="HTTP 500"):
        queue.send(sent[1])
    assert not queue.read_back(known, 0).seen_ids
    shutil.rmtree(tmp_path / "lists")
    assert "unknown lists" in queue.read_back(known, 0).gap
    server.scheduler.mishaps = []
    queue.send(sent[1])
    assert not any(
        sent[0].plan_id in name and "-" not in name[-15:] for name in server.scheduler.lists
    )


def test_each_message_is_copied_to_other_daemons(server, tmp_path, sent):
    (tmp_path / "file").touch()
    queue = queue_to(server, tmp_path, copy_to=[tmp_path / "file/no", tmp_path / "theirs"])
    queue.send(sent[0])
    assert [path.read_bytes() for path in (tmp_path / "theirs").iterdir()] == [sent[0].body]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"queue": {"url": "http://telescope.invalid/"}}, "https://"),
        ({"queue": {"url": "https://me:word@telescope.invalid/"}}, "as a credential"),
        ({"queue": {"url": "https://telescope.invalid/?token=word"}}, "as a credential"),
        ({"queue": {"url": "https://telescope.invalid/", "brokers": "b"}}, "not both"),
        ({"queue": {"url": "https://telescope.invalid/"}, "mission": "uvex"}, "on the ground"),
        ({"queue": {"forms": ["list_queue"]}, "mission": "uvex"}, "does not suit a spacecraft"),
    ],
)
def test_a_configuration_that_cannot_work_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Config.checked({"mission": "ztf"} | keys, "test").load_mission()
    assert "word" not in str(caught.value)


def test_the_daemon_fills_the_queue_hears_the_log_and_empties_the_queue(server, tmp_path):
    noon, lists = MIDNIGHT - 12 * HOUR_S, server.scheduler.lists
    with Rig(tmp_path, now=noon + 60) as rig:
        rig.environment["QUEUE_PASSWORD"] = TOKEN
        queue = {"brokers": None, "url": server.url}
        rig.configure(mission="ztf", queue=queue, reports={"spool": "reports"})
        rig.start().gcn.send(MERGERS, merger(time=noon, place=PLACE))
        assert rig.logged("published", type="plan")["destination"] == server.url and lists
        (rig.state / "reports/night.csv").write_text(
            f"jd,field,fid,exptime\n{(MIDNIGHT - 24 * HOUR_S) / 86400 + 2440587.5},"
            f"{next(iter(lists.values()))['targets'][0]['field_id']},1,30\n"
        )
        assert "ztf made 1 exposure" in rig.logged("decision", decision="observed")["reason"]
        rig.kill()
        rig.start().gcn.send(MERGERS, merger_retraction("S1", rig.now))
        wait_for(lambda: not lists, "the lists to go")
        assert not rig.log("alarm_raised", alarm="state_lost")
    files = (path for path in tmp_path.rglob("*") if path.is_file())
    assert not any(TOKEN.encode() in path.read_bytes() for path in files)
