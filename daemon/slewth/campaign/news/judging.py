"""Applies the rules to all that is known of an event."""

from slewth.base.times import HOUR_S, format_time
from slewth.campaign.settings.policy import Policy
from slewth.campaign.settings.rules import Rule
from slewth.campaign.state.event import Event, Wish
from slewth.campaign.state.trigger import Localisation, Trigger
from slewth.notices.notice import Assessment

_EARLIEST_WARNING_S = HOUR_S


def judged(event: Event, policy: Policy, now: float) -> Event:
    """The event with its wish: the smallest localisation that some rule accepts."""
    if reason := _ruled_out(event, now):
        return event.with_wish(None).but(awaited=(), is_undecided=False, reason=reason)
    wishes: list[Wish] = []
    awaited: list[Localisation] = []
    reasons: list[str] = []
    may_qualify = any(link.is_unweighed for link in event.links) and any(
        rule.min_counterpart_probability for rule in policy.rules
    )
    for trigger in event.live_triggers:
        rules, objection = _rules_for(trigger, event, policy, now)
        # A map is also needed to weigh a coincidence, whether or not it is followed.
        if (rules or event.links or event.coincident) and trigger.awaited:
            awaited.append(trigger.awaited)
        may_qualify |= bool(rules and trigger.awaited)
        verdict = _wish(trigger, rules) if rules else objection
        if isinstance(verdict, Wish):
            wishes.append(verdict)
        else:
            reasons.append(verdict)
    wish = min(wishes, key=_size, default=None)
    mixed = tuple(link for link in event.links if link.localisation and link.share and link.matters)
    wish = wish and wish.but(links=mixed)
    reason = _describe(wish) if wish else "; ".join(dict.fromkeys(reasons))
    is_undecided = may_qualify and not wish
    return event.with_wish(wish).but(
        awaited=tuple(awaited), is_undecided=is_undecided, reason=reason
    )


def _ruled_out(event: Event, now: float) -> str | None:
    if event.same_as:
        return f"it is the same burst as {event.same_as}"
    if not event.live_triggers:
        return "it was retracted"
    if event.override == "cancel":
        return "an operator cancelled it"
    if event.time > now + _EARLIEST_WARNING_S:
        return f"its time, {format_time(event.time)}, lies in the future"
    return None


def _rules_for(
    trigger: Trigger, event: Event, policy: Policy, now: float
) -> tuple[list[Rule], str]:
    """The rules that accept the trigger wherever it lies, and the last objection of the others."""
    rules, last_objection = [], f"no rule follows {trigger.source}"
    assessment = _assessment(trigger, event, policy)
    for number, rule in enumerate(_rules_of_source(trigger, event, policy)):
        if event.counterpart_probability < (rule.min_counterpart_probability or 0):
            last_objection = last_objection if number else "it has no likely counterpart"
        elif objection := rule.objection_to_event(assessment) or rule.objection_to_age(
            now - event.time, event.was_followed or bool(event.wish)
        ):
            last_objection = objection
        else:
            rules.append(rule)
    return rules, last_objection


def _rules_of_source(trigger: Trigger, event: Event, policy: Policy) -> list[Rule]:
    """A request takes the rule that it names, limits aside; else any, if none is for requests."""
    listed = [rule for rule in policy.rules if trigger.sources.intersection(rule.sources)]
    if trigger.source != "operator":
        return listed
    if event.requested_rule:
        terms = {"name", "sources", "priority", "weight", "min_probability", "strategy"}
        named = (rule for rule in policy.rules if rule.name == event.requested_rule)
        return [Rule(**{key: getattr(rule, key) for key in terms}) for rule in named]
    return listed or list(policy.rules)


def _assessment(trigger: Trigger, event: Event, policy: Policy) -> Assessment:
    """The trigger's own, unless an instrument that sees more sharply knows the source."""
    own = trigger.best and trigger.best.survey
    for other in event.live_triggers:
        known = other.is_catalogue_match and other.best and other.best.survey
        if not known or (own and own.area_deg2 <= known.area_deg2):
            continue
        # They were matched on an early position; a later one may show that they are two.
        if not own or own.outline.agrees_with(known.outline, policy.matching.allowance_deg):
            return trigger.assessment.but(
                classes=other.assessment.classes, known_as=other.assessment.known_as
            )
    return trigger.assessment


def _wish(trigger: Trigger, rules: list[Rule]) -> Wish | str:
    best, objection = trigger.best, None
    if best is None or best.survey is None:
        if trigger.awaited:
            return f"the {trigger.awaited.label} has yet to be read"
        if trigger.localisations:
            return "it has no usable sky map"
        return trigger.position_fault or "it has no position yet"
    for rule in rules:
        objection = rule.objection_to_place(best.survey.area_deg2, best.survey.distance_mpc)
        if objection is None:
            return Wish(rule=rule, localisation=best)
    return str(objection)


def _size(wish: Wish) -> float:
    assert wish.localisation.survey
    return wish.localisation.survey.area_deg2


def _describe(wish: Wish) -> str:
    place = f"{wish.localisation.label}, {float(f'{_size(wish):.3g}'):g} deg2"
    place += "".join(f", {link.share:.0%} of it moved to {link.event_id}" for link in wish.links)
    return f"it meets the rule '{wish.rule.name}' ({place})"
