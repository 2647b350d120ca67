"""Which ends of a task are worth a warning."""

from multiprocessing import Pipe
from types import SimpleNamespace

import pytest
import structlog

from slewth.service.work.job import log_trouble
from slewth.service.work.run import Run


@pytest.mark.parametrize(
    ("last_word", "levels"),
    [(("done", None), []), (None, ["info"]), (("crash", "ValueError"), ["warning"])],
)
def test_only_a_fault_is_a_warning(last_word, levels):
    ours, worker = Pipe()
    said = [("pid", 0), ("result", "a plan"), last_word or ("result", None)]
    for message in said:
        worker.send(message)
    with worker, Run(ours, SimpleNamespace(effort=None), time_limit_s=0) as run:
        while (result := run.result(wait_s=0.02)) is None:
            pass
    with structlog.testing.capture_logs() as lines:
        log_trouble(SimpleNamespace(log=structlog.get_logger()), "S1", result)
    assert result.value == "a plan"
    assert [line["log_level"] for line in lines] == levels
