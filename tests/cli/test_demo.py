"""What the demo says of each message. `make test-install` runs all of it."""

from types import SimpleNamespace

from slewth.base.times import parse_time
from slewth.cli.demo_story import _show
from slewth.notices.made_up import merger_retraction
from tests.support.acting import Desk
from tests.support.making import merger


def test_a_parking_plan_says_why_it_cuts_and_ends_no_act(warm, tmp_path, capsys):
    desk, products = Desk(), tmp_path / "products"
    products.mkdir()
    desk.tell(merger())
    begun = parse_time(desk.messages[0]["plan"]["observations"][0]["start"])
    desk.tell(merger_retraction("S1", begun))
    stage = SimpleNamespace(products_of=lambda _: products)
    assert [_show(each, stage, tmp_path / "out") for each in desk.messages] == [True, False, False]
    _, _, parking, cancel = capsys.readouterr().out.split("On the queue: ")
    assert parking.startswith("a parking plan") and cancel.startswith("a cancel")
    assert "it was retracted" in parking and "it was retracted" in cancel
