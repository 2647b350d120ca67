"""The messages on the operations queue."""

import base64
from collections.abc import Iterable
from typing import Any, Literal

from pydantic import Field

from slewth.base.models import Instant, Record
from slewth.planning.plan import Plan
from slewth.uplink import seqjson
from slewth.uplink.forms import FORMS


class Message(Record):
    format_version: Literal[1] = 1
    message_id: str = Field(description="A message sent twice has the same id and the same bytes.")
    event_id: str
    rehearsal: bool = Field(description="True if the event is a mock: not for the spacecraft.")
    issued_at: Instant
    effective_from: Instant = Field(
        description="Commands of the superseded plans tagged at or after this time are void."
    )
    supersedes: tuple[str, ...] = Field(description="Plan ids; they can be of other events.")


class PlanMessage(Message):
    type: Literal["plan"] = "plan"
    plan: Plan
    sequence: dict[str, Any] = Field(description="The plan's commands as SeqJSON.")
    attachments: dict[str, str] = Field(
        description="Further forms by name, as text; fprime_binary is in base64."
    )


class CancelMessage(Message):
    type: Literal["cancel"] = "cancel"
    reason: str


def plan_message(header: Message, plan: Plan, forms: Iterable[str]) -> PlanMessage:
    attachments = {name: _as_text(name, plan) for name in forms if name != "seqjson"}
    return PlanMessage(
        **dict(header), plan=plan, sequence=seqjson.sequence(plan), attachments=attachments
    )


def _as_text(name: str, plan: Plan) -> str:
    data = FORMS[name].render(plan)
    return (base64.b64encode(data) if FORMS[name].is_binary else data).decode()
