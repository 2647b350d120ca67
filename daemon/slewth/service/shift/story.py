"""An event's story as rows, each at the time of what it tells."""

from collections.abc import Iterator
from dataclasses import dataclass

from slewth.service.shift.history import Row

_OVERRIDES = ("held", "released", "cancelled", "requested")


@dataclass(frozen=True)
class Step:
    time: str
    word: str
    text: str


def steps(story: Row) -> list[Step]:
    """Notices, decisions and messages, in order of time."""
    found = [*_heard_and_decided(story), *map(_sending, story["messages"]), *_fates(story)]
    return sorted(found, key=lambda step: step.time)


def _heard_and_decided(story: Row) -> Iterator[Step]:
    unheard = {row["notice"]: row["received_at"] for row in story["heard"]}
    overrides = [word for word in map(_override, story["decisions"]) if word]
    # A story that is cut short may begin under a hold.
    is_held = overrides[0] == "released" if overrides else story["state"] == "held"
    for row in story["decisions"]:
        if received_at := unheard.pop(row["notice"], None):
            text = f"{row['kind'] or 'a notice'} from {row['origin'].removeprefix('by ')}"
            yield Step(received_at, "heard", text)
        is_held = word == "held" if (word := _override(row)) else is_held
        # Under a hold the rules still accept an update, but nothing follows from it.
        is_idle = is_held and row["decision"] == "followed"
        yield Step(row["time"], "qualifies" if is_idle else row["decision"], row["reason"])


def _override(decision: Row) -> str | None:
    word = decision["reason"].partition(" ")[0]
    return word if decision["decision"] == "operator" and word in _OVERRIDES else None


def _sending(message: Row) -> Step:
    text = f"{_name(message)}, effective from {message['effective_from']}"
    return Step(message["closed_at"] or message["issued_at"], message["state"], text)


def _fates(story: Row) -> Iterator[Step]:
    own = {row["event_id"] for row in story["decisions"]}
    for row in story["messages"]:
        # A verdict is a decision only in the story of the event that leads the message.
        if row["verdict_at"] and row["event_id"] not in own:
            yield Step(row["verdict_at"], row["verdict"], f"{_name(row)}, by operations")
        if row["standing"] in ("superseded", "cancelled"):
            text = f"{_name(row)}, void from {row['void_from']} by {row['superseded_by']}"
            yield Step(row["voided_at"], row["standing"], text)


def _name(message: Row) -> str:
    kind = "parking plan" if message["is_parking"] else message["type"]
    return f"{kind} {message['plan_id'] or message['message_id']}"
