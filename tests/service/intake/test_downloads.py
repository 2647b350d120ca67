import gzip
import time

import pytest

from slewth.base.errors import InputError
from slewth.notices.made_up import burst_alert
from slewth.service.intake.download import TryAgain, download
from slewth.service.settings.config import Downloads
from tests.support.flyable import assert_valid
from tests.support.making import OPEN_SKY, T0, fits_at, gbm_notice
from tests.support.rig import BURSTS, wait_for
from tests.support.servers import Archive, running


@pytest.fixture
def archive(tmp_path):
    with running(Archive(tmp_path)) as archive:
        yield archive


def fetch(archive, *script, scheme="https", **limits):
    archive.script = script
    config = Downloads(**{"hosts": [archive.host], "ca_file": archive.ca_file} | limits)
    return download(f"{scheme}://{archive.host}/map.fits", config)


def the_map(request):
    request.answer(200, fits_at())


def redirect(place):
    return lambda request: request.answer(302, Location=place)


def test_a_redirect_within_the_allowed_hosts_is_followed_and_http_becomes_https(archive):
    assert fetch(archive, redirect("/elsewhere.fits"), the_map, scheme="http") == fits_at()


@pytest.mark.parametrize(
    ("answer", "limits", "cause"),
    [
        (the_map, {"hosts": []}, "not in downloads.hosts"),
        (redirect("https://127.0.0.1:1/map.fits"), {}, "127.0.0.1:1 is not in downloads.hosts"),
        (redirect("http://127.0.0.1:1/map.fits"), {}, "not an https address"),
        (redirect("/again"), {}, "more than 5 redirects"),
        (the_map, {"max_mib": 0.1}, "over the limit of 0.1 MiB"),
        (
            lambda r: r.answer(200, gzip.compress(bytes(9 * 2**20))),
            {"max_unpacked_mib": 8},
            "unpacked",
        ),
    ],
)
def test_what_is_refused_for_good(archive, answer, limits, cause):
    with pytest.raises(InputError, match=cause):
        fetch(archive, answer, **limits)


def trickle(request):
    request.answer(200, length=10**6)
    for _ in range(100):
        request.wfile.write(b"x")
        time.sleep(0.05)


@pytest.mark.parametrize(
    ("answer", "limits", "cause"),
    [
        (the_map, {"ca_file": None}, "CERTIFICATE_VERIFY_FAILED"),
        (trickle, {"timeout": "1s"}, "not finished in 1 s"),
        (lambda r: r.answer(200, fits_at()[:5000]), {}, "not a whole FITS file"),
        (lambda r: r.answer(200, gzip.compress(fits_at())[:5000]), {}, "not a whole gzip file"),
    ],
)
def test_what_is_worth_another_try(archive, answer, limits, cause):
    with pytest.raises(TryAgain, match=cause):
        fetch(archive, answer, **limits)


@pytest.mark.slow
def test_gbm_is_planned_at_once_and_again_after_a_404_a_stall_and_a_cut(rig, archive):
    def stall(request):
        wait_for(lambda: rig.log("published", event_id="B1"))
        time.sleep(1.5)

    archive.script = [
        lambda request: request.answer(404),
        stall,
        lambda request: request.answer(200, fits_at()[:5000], length=len(fits_at())),
        lambda request: (wait_for(lambda: len(rig.log("published")) > 1), the_map(request)),
    ]
    rig.configure(
        downloads={
            "hosts": [archive.host],
            "ca_file": str(archive.ca_file),
            "timeout": "1s",
            "first_retry": "0.05s",
        }
    )
    rig.configure(planning={"min_gain": 0.001})  # Beside B1, GBM's burst weighs little.
    plot = f"http://{archive.host}/glg_locplot_all_bn1.png"
    rig.start().logged("ready")
    rig.gcn.send(BURSTS, gbm_notice(115, params={"LocationMap_URL": plot}, place=(*OPEN_SKY, 5)))
    from_model = assert_valid(rig.next_message())
    rig.gcn.send(BURSTS, burst_alert("B1", T0 - 900, 10, -30, 0.05))
    assert rig.next_message()["event_id"] == "B1"

    rig.logged("downloaded")
    rig.logged("planning", localisation="gbm FIN_POS map")
    on_the_map = assert_valid(rig.next_message()).events[-1]
    assert on_the_map.event_id == from_model.event.id and on_the_map.covered > from_model.covered
    assert len(archive.requests) >= 4 and set(archive.requests) == {"/glg_healpix_all_bn1.fit"}
    assert len(rig.log("download_delayed")) == 1
