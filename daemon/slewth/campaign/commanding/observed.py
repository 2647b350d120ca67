"""What reports of exposures, and other telescopes' plans, add to the facts.

They change the credit at once. The events are planned again for them only now and then.
"""

from collections import defaultdict
from collections.abc import Sequence

from slewth.base.errors import InputError, one_line
from slewth.base.times import DAY_S, HOUR_S, format_time
from slewth.campaign.forecast.facts import Facts
from slewth.campaign.forecast.forecast import UNLOGGED, forecast_of
from slewth.campaign.forecast.logbook import Logbook, Span
from slewth.campaign.state.board import Board
from slewth.campaign.state.changes import Changes, Decision
from slewth.planning.plan import Observation, Plan
from slewth.planning.taken import SHALLOW_MAG, Taken, falls_short
from slewth.spacecraft.mission import ALL_PRESETS, AnyMission, load_mission
from slewth.uplink.logs.placing import log_of, placed, taken_by
from slewth.uplink.logs.table import Reported
from slewth.uplink.messages import CancelMessage, PlanMessage
from slewth.uplink.reports import Observed

_MISSING = "planned and not made"
_SETTLING_S = 5.0
"""Reports that come together are reviewed together."""
_AHEAD_S = HOUR_S
"""No clock is so far off: an exposure that is reported for later has the wrong time zone."""


def heard(board: Board, report: Observed | list[Reported], notice_id: int) -> Changes:
    by_mission: dict[str, list[Reported]] = defaultdict(list)
    if isinstance(report, Observed):
        by_mission[report.mission] = report.rows
    for row in report if isinstance(report, list) else ():
        by_mission[row.mission].append(row)
    log, said = board.facts.log, []
    for name, rows in by_mission.items():
        mission, span = _mission_named(board, name), _span(rows, report)
        if span[1] > board.latest + _AHEAD_S:
            raise InputError(f"it reports exposures until {format_time(span[1])}, in the future")
        said.append(f"{mission.name} made {_count(len(rows))} until {format_time(span[1])}")
        rows = [row for row in rows if row.start > _oldest(board) - DAY_S]
        if mission is board.policy.mission:
            sequences = (each.sequence for each in board.facts.messages if each.sequence)
            known: Sequence[Observation | Taken] = [e for s in sequences for e in s.exposures]
            log = log.with_own(placed(rows, mission, "the report", (*log.own, *known)), span)
        else:
            known = [e for each in log.others if each.telescope == name for e in each.exposures]
            log = log.with_other(log_of(mission, placed(rows, mission, "the report", known)), span)
    return _entered(board, log, "; ".join(said) or "the table lists no exposure", notice_id)


def heard_of_other(
    board: Board, message: Plan | PlanMessage | CancelMessage, notice_id: int
) -> Changes:
    plan = message.plan if isinstance(message, PlanMessage) else message
    log, own = board.facts.log, {each.plan_id for each in board.facts.messages}
    if message.rehearsal or (isinstance(plan, Plan) and plan.plan_id in own):
        reason = "it is a rehearsal" if message.rehearsal else "it is this daemon's own plan"
        return Changes([Decision("ignored", reason, None, notice_id)])
    if not isinstance(message, Plan):
        log = log.voided(message.supersedes, message.effective_from)
    if not isinstance(plan, Plan):
        return _entered(board, log, f"another telescope cancels: {plan.reason}", notice_id)
    mission = plan.mission
    if mission.name == board.policy.mission.name:
        mission = mission.but(name=f"another {mission.name}")
    log = log.with_other(log_of(mission, taken_by(plan)))
    return _entered(board, log, f"{mission.name} plans {_count(len(plan.observations))}", notice_id)


def due_review(board: Board) -> Changes | None:
    log = board.facts.log
    if log.review_at is None or board.now < log.review_at:
        return None
    reviewed = log.but(review_at=None, reviewed_at=board.now)
    return Changes(facts=board.facts.but(log=reviewed).surprised(board.now))


def _entered(board: Board, log: Logbook, said: str, notice_id: int) -> Changes:
    facts = board.facts.but(log=log.since(_oldest(board)))
    before, after = _upsets(board.facts), _upsets(facts)
    news = {kind: len(own - before[kind]) for kind, own in after.items()}
    others = [{e for log in f.log.others for e in log.exposures} for f in (board.facts, facts)]
    is_new_abroad = any(each.end > _oldest(board) for each in others[0] ^ others[1])
    is_made_good = bool(before[_MISSING] - after[_MISSING])
    is_followed = any(event.wish for event in board.events.values())
    if is_followed and (any(news.values()) or is_made_good or is_new_abroad):
        due = max(board.now + _SETTLING_S, log.reviewed_at + board.policy.planning.review_every)
        facts = facts.but(log=facts.log.but(review_at=log.review_at or round(due, 3)))
    said += "".join(f"; {count} {kind}" for kind, count in news.items() if count)
    return Changes([Decision("observed", said, None, notice_id)], facts=facts)


def _upsets(facts: Facts) -> dict[str, set[float]]:
    """The starts of the exposures that did not go as planned."""
    forecast = forecast_of(facts)
    return {
        _MISSING: {c.time for c, caveat in forecast.caveats.items() if caveat == UNLOGGED},
        "shallower than expected": {
            seen.start
            for seen, twin in forecast.logged
            if twin and (falls_short(seen, SHALLOW_MAG) or seen.duration_s < 0.9 * twin.duration_s)
        },
        "not planned": {seen.start for seen, twin in forecast.logged if not twin},
    }


def _span(rows: list[Reported], report: Observed | list[Reported]) -> Span:
    """A report with no exposure says that there has been none lately."""
    times = [time for row in rows for time in (row.start, row.start + row.duration_s)]
    if isinstance(report, Observed):
        times += [time for time in (report.start, report.until) if time]
        times += [report.issued_at] * (not rows and not report.until)
    return round(min(times), 3), round(max(times), 3)


def _oldest(board: Board) -> float:
    """What ended before this can count for no event."""
    return board.now - max((rule.strategy.deadline for rule in board.policy.rules), default=0)


def _mission_named(board: Board, name: str) -> AnyMission:
    """A report's text is never taken for a path."""
    policy = board.policy
    known = {each.name: each for each in (*policy.peers, policy.mission)} | {"": policy.mission}
    if name in known or name in ALL_PRESETS:
        return known.get(name) or load_mission(name)
    raise InputError(f"the mission {one_line(name, 64)!r} is no preset, nor in reports.missions")


def _count(exposures: int) -> str:
    return f"{exposures:,} exposure{'s' * (exposures != 1)}"
