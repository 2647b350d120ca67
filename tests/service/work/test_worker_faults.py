import psutil
import pytest

from slewth.notices.made_up import burst_alert, merger_alert, merger_retraction
from tests.support.flyable import assert_valid, kind_of
from tests.support.making import OPEN_SKY, T0, fits_at
from tests.support.real import ROOT
from tests.support.rig import BURSTS, MERGERS, wait_for

pytestmark = pytest.mark.slow

SIGNS = {
    "cbc hangs": None,
    "cbc crashes": "CBC failed",
    "planner hangs": "stopped at the time limit",
    "planner crashes": "process died",
}


def next_plan(rig):
    """A parking plan follows a cancel, if the sequence had begun."""
    messages = iter(rig.next_message, None)
    return assert_valid(next(each for each in messages if kind_of(each) != "parking"))


def test_a_checked_plan_goes_out_though_the_solver_hangs_or_crashes(rig):
    fault_file = rig.directory / "fault"
    fault_file.write_text("")
    rig.environment |= {
        "PYTHONPATH": f"{ROOT}/tests/support/broken_cbc:{ROOT}/daemon",
        "FAULT_FILE": str(fault_file),
    }
    rig.configure(planning={"time_limit": "2s"})
    rig.start().logged("ready")
    (warm_process,) = psutil.Process(rig.process.pid).children()
    for number, (fault, sign) in enumerate(SIGNS.items()):
        fault_file.write_text(fault)
        name = f"S{number}"
        rig.gcn.send(
            MERGERS, merger_alert(name, "PRELIMINARY", T0, T0 + 30, fits_at(length_deg=40))
        )
        assert next_plan(rig).objective > 0.2
        assert sign is None or sign in str(rig.log(event_id=name))
        rig.gcn.send(MERGERS, merger_retraction(name, T0 + 40))
        wait_for(lambda: rig.next_message()["type"] == "cancel", "the cancel")
    wait_for(lambda: warm_process.children(recursive=True) == [], "the hung processes to be gone")

    fault_file.write_text("")
    warm_process.kill()
    rig.gcn.send(BURSTS, burst_alert("B1", T0, *OPEN_SKY, 0.05))
    assert next_plan(rig).event.id == "B1"
    rig.logged("alarm_cleared", alarm="worker_down")
