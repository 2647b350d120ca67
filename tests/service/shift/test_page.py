"""The page over HTTP, and in a browser."""

import shutil
import socket
import sqlite3
from contextlib import ExitStack, closing, suppress

import pytest

from slewth.base.times import format_time
from slewth.notices.made_up import burst_alert, merger_alert, merger_retraction
from slewth.service.shift import server
from slewth.service.shift.page import site, views
from tests.service.shift.station import HOSTILE, Station
from tests.support.making import ELSEWHERE, NEAR_THE_SUN, OPEN_SKY, T0, burst, fits_at, merger

QUIET = (
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
)  # fmt: skip


@pytest.fixture(scope="module")
def busy(warm, tmp_path_factory):
    directory = tmp_path_factory.mktemp("page")
    blackouts = directory / "blackouts.csv"
    blackouts.write_text(
        f"start,end,reason\n{format_time(T0 + 3000)},{format_time(T0 + 3300)},<b>dump</b>\n"
    )
    station = Station(directory, blackout_file=blackouts, health={"hosts": ["Ops.example"]})
    station.tell(merger_alert("S1a", "INITIAL", T0, T0 + 30, fits_at(length_deg=4)))
    station.tell(burst_alert("<img src=x>", T0, *OPEN_SKY, 0.05, classification={HOSTILE[:60]: 1}))
    station.plan_id = station.messages[0]["plan"]["plan_id"]
    yield station
    station.stop()


@pytest.fixture
def served(busy):
    yield busy.start()
    busy.stop()


def raw(station, request):
    with socket.create_connection(("127.0.0.1", station.watch.port), 10) as client:
        client.sendall(request)
        with suppress(ConnectionError):
            return client.recv(100)
    return b""


def test_only_expected_hosts_get_the_page_and_any_gets_health(served):
    picture = f"/products/{served.plan_id}/plan.png"
    for host in ("localhost:9747", "127.0.0.1", "[::1]:1", "ops.EXAMPLE.:443"):
        assert served.get("/", host=host).status_code == 200
    for host in ("other.example", "localhost.other.example", "127.0.0.2", "[", ""):
        assert {served.get(path, host=host).status_code for path in ("/", picture)} == {403}
    assert served.get("/health", host="other.example").json() == {"status": "ok", "alarms": []}
    assert "slewth_alarm" in served.get("/metrics", host="other.example").text
    assert b" 501 " in raw(served, b"POST / HTTP/1.1\r\nHost: localhost\r\n\r\n")


def test_only_known_products_are_served(served):
    products = served.directory / "products"
    own = products / served.plan_id
    assert served.get(f"/products/{own.name}/plan.json").content == (own / "plan.json").read_bytes()
    shutil.copytree(own, products / "stray")
    (own / "notes.txt").write_text("private")
    (own / "sequence.bin").unlink()
    (own / "sequence.bin").symlink_to(served.config_file)
    for path in (
        "products/stray/plan.json", f"products/{own.name}/notes.txt", f"products/{own.name}/",
        f"products/{own.name}/sequence.bin", f"products/{own.name}/../../slewth.db",
        "products/../plan.json", "products/%2e%2e/slewth.db", "slewth.db", "event?id=none",
    ):  # fmt: skip
        assert b" 404 " in raw(served, f"GET /{path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())


def test_idle_or_long_winded_clients_lock_nobody_out(served):
    with ExitStack() as clients:
        idle = [
            clients.enter_context(socket.create_connection(("127.0.0.1", served.watch.port), 3))
            for _ in range(server._MOST_CONNECTIONS + 5)
        ]
        assert served.get("/").status_code == 200
        assert idle[0].recv(1) == b""
    assert raw(served, b"GET / HTTP/1.1\r\n" + b"A: " + b"b" * 20_000 + b"\r\n\r\n") == b""


def test_many_visitors_share_one_rendering_which_blocks_no_write(served, monkeypatch):
    rendered = []

    def view(visit):
        rendered.append(views.overview(visit))
        with closing(sqlite3.connect(served.directory / "slewth.db", timeout=0)) as writer, writer:
            writer.execute("INSERT OR REPLACE INTO inputs VALUES ('a', 'b')")
        return rendered[-1]

    monkeypatch.setitem(views.VIEWS, "/", view)
    monkeypatch.setattr(site, "_FRESH_S", 100)
    assert {served.get(f"/?{n}").status_code for n in range(5)} == {200}
    assert len(rendered) == 1


@pytest.fixture
def page():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on the PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser.new_page(viewport={"width": 360, "height": 740})
        browser.close()


def test_a_shift_in_the_browser(served, page):
    asked, complaints = [], []
    page.on("request", lambda request: asked.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.clock.install()

    def fits():
        return page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    def refreshed(selector):
        for _ in range(100):
            page.clock.fast_forward(2000)
            page.wait_for_timeout(250)
            if page.locator(selector).count():
                return True
        return False

    page.goto(served.url)
    assert page.locator(".lane.exposure rect title").count() > 1
    assert "<b>dump</b>" in page.locator(".lane.blackout title").first.text_content()
    assert fits()
    page.get_by_role("link", name="<img src=x>").click()
    assert "<script>alert(1)</script>" in page.inner_text("#story")
    assert page.locator("main script, main img").count() == 0 and fits()

    page.goto(f"{served.url}/event?id=s1a")
    assert page.evaluate("document.querySelector('#sky img').naturalWidth") > 0
    with page.expect_download() as download:
        page.get_by_role("link", name="sequence.json").first.click()
    assert download.value.suggested_filename == f"{served.plan_id}-sequence.json"
    served.tell(merger_retraction("S1a", T0 + 60))
    assert refreshed("#summary .pill:text('retracted')")
    assert complaints == [] and all(url.startswith(served.url) for url in asked)

    port = served.watch.port
    served.stop()
    assert refreshed("#lost:visible:has-text('Lost contact with the daemon')")
    served.start(port=port)
    assert refreshed("#lost[hidden]")


def test_on_a_wall_a_merger_and_its_counterpart_lead_in_colours_of_their_own(station, page):
    station.tell(burst("refused", T0 - 9000, NEAR_THE_SUN), settle=False)
    for n in range(7):
        place = (ELSEWHERE[0] + 5 * n, ELSEWHERE[1])
        station.tell(burst(f"B{n}", T0 - 600 * (n + 1), place), settle=False)
    station.tell(burst("counterpart", T0 + 1.7, OPEN_SKY), settle=False)
    station.tell(merger(name="S240919a"))
    page.set_viewport_size({"width": 1920, "height": 1080})
    page.goto(station.start().url)
    names = page.locator(".event h2 a:first-child")
    first, second, *_, last = names.all_inner_texts()
    assert (first, second, last) == ("S240919a", "counterpart", "refused")
    for card in (*page.locator(".event").all()[:2], page.locator("#now")):
        assert (box := card.bounding_box())["y"] + box["height"] < 1080
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        assert len(set(names.evaluate_all("all => all.map(a => getComputedStyle(a).color)"))) == 10
    link = page.get_by_role("link", name="GraceDB").get_attribute("href")
    assert link == "https://gracedb.ligo.org/superevents/S240919a/view/"
