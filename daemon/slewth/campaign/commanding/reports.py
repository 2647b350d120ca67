"""What operations' reports add to the facts."""

from slewth.base.files import digest
from slewth.base.times import DAY_S, describe_duration, format_time
from slewth.campaign.forecast.facts import Facts, Loss, Rejections, Sent
from slewth.campaign.forecast.forecast import forecast_of
from slewth.campaign.state.board import Board
from slewth.campaign.state.changes import Changes, Decision
from slewth.uplink.reports import Lost, Verdict

_FARTHEST_LOSS_S = 21 * DAY_S
"""From its report. A slip in the month or the year is farther."""
_LONGEST_LOSS_S = 3 * DAY_S


def with_verdict(board: Board, message: Sent, verdict: Verdict) -> Facts:
    """Either verdict shows that the message reached the queue, and says nothing of any other."""
    judged = message.but(state="sent", verdict=verdict.type, verdict_at=verdict.issued_at)
    facts, is_rejected = board.facts.with_messages(judged), verdict.type == "rejected"
    if message.state == "doubtful" or is_rejected != (message.verdict == "rejected"):
        facts = facts.surprised(board.now)
    if message.serial <= facts.rejections.last_serial or verdict.type == message.verdict:
        return facts
    if not is_rejected:
        return facts.but(rejections=Rejections(last_serial=facts.rejections.last_serial))
    last_out = max(each.serial for each in facts.messages if each.is_out)
    heard_at = max(board.now, board.news_at)
    return facts.but(
        rejections=Rejections(count=board.rejections + 1, last_serial=last_out, heard_at=heard_at)
    )


def lost(board: Board, report: Lost, notice_id: int) -> Changes:
    name = f"loss-{digest(f'{report.start} {report.until} {report.issued_at}'.encode())[:6]}"
    loss = Loss(
        id=name, start=report.start, end=report.until, reason=report.reason, doubt=_doubt(report)
    )
    if any(each.id == name for each in board.facts.losses):
        return Changes([Decision("duplicate", "the span is already known", None, notice_id)])
    facts = board.facts.but(losses=(*board.facts.losses, loss))
    if any(
        (each.start, each.end) == (loss.start, loss.end) for each in board.facts.standing_losses
    ):
        reason = "the span is already known to be lost"
        return Changes([Decision("duplicate", reason, None, notice_id)], facts=facts)
    facts = facts.with_news(board.now)
    left = set(forecast_of(facts).exposures)
    gone = [seen.event_id for seen in board.forecast.exposures if seen not in left]
    span = describe(loss)
    decisions = [
        Decision(
            "lost", f"{gone.count(each)} of its exposures give no data: {span}", each, notice_id
        )
        for each in sorted(set(gone), key=str)
    ]
    none = Decision("lost", f"no exposure that counted is touched: {span}", None, notice_id)
    return Changes(decisions or [none], facts=facts)


def loss_withdrawn(board: Board, loss_id: str, by: object) -> Changes:
    losses = [e.but(is_withdrawn=True) if e.id == loss_id else e for e in board.facts.losses]
    if not (found := [each for each in board.facts.standing_losses if each.id == loss_id]):
        return Changes()
    decision = Decision("operator", f"withdrawn {by}: {describe(found[0])}")
    return Changes([decision], facts=board.facts.but(losses=tuple(losses)).with_news(board.now))


def loss_confirmed(board: Board) -> Changes:
    """The one that the alarm names."""
    first = next(each for each in board.facts.standing_losses if each.doubt)
    losses = (each.but(doubt=None) if each is first else each for each in board.facts.losses)
    return Changes(facts=board.facts.but(losses=tuple(losses)))


def describe(loss: Loss) -> str:
    reason = f" ({loss.reason})" if loss.reason else ""
    return f"{loss.id}, from {format_time(loss.start)} until {format_time(loss.end)}{reason}"


def _doubt(report: Lost) -> str | None:
    ahead_s, length_s = report.start - report.issued_at, report.until - report.start
    if abs(ahead_s) > _FARTHEST_LOSS_S:
        side = "after" if ahead_s > 0 else "before"
        return f"it begins {describe_duration(abs(ahead_s))} {side} its report"
    return f"it lasts {describe_duration(length_s)}" if length_s > _LONGEST_LOSS_S else None
