"""Tasks that stop after a set amount of work, and so have no time limit."""

from dataclasses import replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from slewth.service.work.tasks import Task

_HUNG_S, _HUNG_FACTOR = 600, 50


def with_effort(task: "Task", effort: float | None, seed: int = 0) -> "Task":
    """A task that plans, with this effort and seed in its request. Any other is left as it is."""
    from slewth.service.work.tasks import PlanTask, SequenceTask

    if isinstance(task, SequenceTask):
        return replace(task, request=replace(task.request, effort=effort, seed=seed))
    if isinstance(task, PlanTask):
        return replace(task, request=replace(task.request, effort=effort, seed=seed))
    return task


def processor_limit_s(task: "Task") -> float | None:
    """The processor time after which a task with an effort has hung; None if it has no effort.

    Unlike time on the wall, other work on the machine does not use it up.
    """
    effort: float | None = getattr(task, "effort", None)
    return None if effort is None else _HUNG_S + _HUNG_FACTOR * effort
