"""The parts of migrations that SQL cannot say. They work on plain JSON, since records change."""

import json
from typing import Any

from slewth.base.files import digest
from slewth.base.times import parse_time

_UPGRADED = "upgraded "
_FIGURES = ("problem", "objective", "covered", "detection_probability", "time_to_half_s")


def with_events_on_pieces(document: str, plans_by_id: str) -> str:
    """Under schema 1 a piece was of one event, and knew no more of its plan than the band."""
    timeline, plans = json.loads(document), json.loads(plans_by_id)
    proposed = (timeline["proposal"] or {}).get("piece")
    for piece in filter(None, (*timeline["pieces"], proposed)):
        plan, band = plans[piece["plan_id"]], piece.pop("band")
        label = {"event_id": plan["event"]["id"], "event_time": plan["event"]["time"]}
        piece["events"] = [label | {key: plan[key] for key in (*_FIGURES, "credited", "strategy")}]
        piece["opening_attitude"] = plan["opening"]["attitude"]
        piece["hold_s"] = float(plan["mission"]["slew"]["hold"].removesuffix("s"))
        for seen in piece["observations"]:
            seen |= {"event_id": piece["event_id"], "band": band}
    return json.dumps(timeline)


def still_settled(document: str) -> str:
    """Rules and missions have gained keys, so their digests no longer say what has been planned."""
    event = json.loads(document)
    if wish := event["wish"]:
        key = wish["localisation"]["key"]
        fingerprint = digest((key + _compact(wish["rule"])).encode())[:16]
        if (event["settled"] or "").startswith(fingerprint):
            event["settled"] = _UPGRADED + key
    return _compact(event)


def with_progress(document: str) -> str:
    """Under schema 3, six fields of an event said how far its planning had got."""
    event = json.loads(document)
    settled, sits_out, dismissal = (
        event.pop(k, None) for k in ("settled", "sits_out", "dismissal")
    )
    progress = {
        key: event.pop(key, None) for key in ("review_at", "preview_id", "is_preview_drawn")
    }
    crashes = event.pop("planning_crashes", 0)
    if wish := event["wish"]:
        links = ((k["localisation"] or k["host"], k["share"]) for k in wish.get("links", ()))
        key = " ".join([wish["localisation"]["key"], *(f"{m['key']} {s:.2f}" for m, s in links)])
        fingerprint = digest((key + _compact(wish["rule"])).encode())[:16]
        if (settled or "").startswith((fingerprint, _UPGRADED + key)):
            state = "dismissed" if dismissal else "exhausted" if sits_out else "planned"
            if wish["rule"].get("approval") and not event.get("is_approved"):
                state = "awaiting approval"
            progress |= {"state": state, "reason": dismissal}
            event["progress"] = {key: value for key, value in progress.items() if value}
        elif crashes:
            event["progress"] = {"state": "suspect", "crashes": crashes}
    return _compact(event | {"was_followed": bool(wish)})


def as_facts(document: str, now: float, messages_json: str, last_serial: int) -> str:
    """Under schema 3 a timeline held what the messages add up to. `now` is the last time known."""
    timeline = json.loads(document)
    proposal, pieces = timeline["proposal"] or {}, timeline["pieces"]
    uplinks = {each["message_id"]: each["uplink_at"] for each in timeline.get("unanswered", ())}
    messages = sorted(json.loads(messages_json), key=lambda message: message["serial"])
    for message in messages:
        issued, effective, supersedes, opening = message.pop("header")
        is_tried = message["id"] == proposal.get("message_id") and proposal["is_attempted"]
        if message["state"] != "waiting" or is_tried:
            start = uplinks.get(message["id"], issued if parse_time(effective) < now else effective)
            message |= {"queued_at": issued, "uplink": {"start": start, "end": start}}
        message |= {"issued_at": issued, "effective_from": effective, "supersedes": supersedes}
        message |= {
            "open_tries": int(is_tried),
            "is_trusted": bool(opening and parse_time(opening) < now),
        }
    is_doomed = any("everything" in (p.get("danger") or "") and not p["void_from"] for p in pieces)
    strays = timeline.get("strays", [])
    first = messages[0]["serial"] if messages else last_serial + 1
    return _compact(
        {
            "rehearsal": timeline["rehearsal"],
            "revision": 1,
            "checkpoint": {"serial": first - 1, "forgiven_until": now},
            "messages": messages,
            "losses": [
                loss | {"id": f"loss-{digest(_compact(loss).encode())[:6]}"}
                for loss in timeline.get("lost", ())
            ],
            "cancelled_through": last_serial if is_doomed or strays else 0,
            "unknown_plans": strays,
            "rejections": {
                "count": timeline.get("rejections", 0),
                "last_serial": last_serial if timeline.get("rejections") else 0,
                "heard_at": timeline.get("rejected_at", 0.0),
            },
        }
    )


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


FUNCTIONS = (with_events_on_pieces, still_settled, with_progress, as_facts)
