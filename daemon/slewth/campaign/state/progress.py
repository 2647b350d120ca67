"""How far the planning of an event has got. It begins afresh with each wish."""

from typing import Literal

from slewth.base.models import Instant, Record

State = Literal[
    "wanted", "planned", "exhausted", "dismissed", "awaiting approval", "stopped", "suspect",
    "set aside",
]  # fmt: skip
"""
wanted             it has yet to be planned
planned            it has its share of the sequence in force, which may be nothing
exhausted          it is done or hopeless, and is left out when others are planned
dismissed          what is in force for it looks in the wrong place, and is to be cancelled
awaiting approval  its plan is only a preview
stopped            its plan could not be sent
suspect            it was being planned when the planner crashed
set aside          it keeps crashing the planner
"""


class Progress(Record):
    state: State = "wanted"
    reason: str | None = None
    """Why it is dismissed or stopped."""
    surprises: int = 0
    cuts: int = 0
    """The facts' counts when it came to this state. If they have moved on, it is planned again."""
    review_at: Instant | None = None
    """When to plan it again in any case."""
    resume_at: Instant | None = None
    """Where its planning goes on: after a loss, a full message, or a sequence not sent."""
    longest_s: float | None = None
    most_commands: int | None = None
    """Both of one plan, since the queue has refused a larger one."""
    crashes: int = 0
    preview_id: str | None = None
    is_preview_drawn: bool = False
