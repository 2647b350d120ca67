"""What an event's sources say that it is, and where."""

from slewth.campaign.state.event import Event
from slewth.campaign.state.trigger import Localisation, Trigger
from slewth.notices.pages import page_of
from slewth.service.shift.history import Row


def identity(event: Event | None) -> Row:
    """Where instruments differ, the word is that of the one whose localisation is used."""
    triggers = [*(event.live_triggers or event.triggers)] if event else []
    place = event.wish.localisation if event and event.wish else _sharpest(triggers)
    survey = place.survey if place else None
    triggers.sort(key=lambda each: not (place and each.best and each.best.key == place.key))
    said = [trigger.assessment for trigger in triggers]
    return {
        "classes": next((dict(each.classes) for each in said if each.classes), {}),
        "far_hz": next((each.far_hz for each in said if each.far_hz is not None), None),
        "has_ns": next((each.has_ns for each in said if each.has_ns is not None), None),
        "position": _position(place) if place else None,
        "area_deg2": survey and survey.area_deg2,
        "distance_mpc": survey and survey.distance_mpc,
        "links": _links(event) if event else [],
    }


def _sharpest(triggers: list[Trigger]) -> Localisation | None:
    placed = [(best.survey.area_deg2, best) for t in triggers if (best := t.best) and best.survey]
    return min(placed, key=lambda pair: pair[0])[1] if placed else None


def _position(place: Localisation) -> Row:
    """A map's mean direction can lie off the map, so it comes with the radius that holds 90%."""
    assert place.survey
    outline = place.survey.outline
    radius_deg = None if place.region else outline.major_deg
    return {"ra_deg": outline.ra_deg % 360, "dec_deg": outline.dec_deg, "radius_deg": radius_deg}


def _links(event: Event) -> list[Row]:
    """Of the mocks, only LVK's have pages."""
    return [
        {"source": trigger.source, "site": page.site, "url": page.url}
        for trigger in event.triggers
        if trigger.source == "lvk" or not event.rehearsal
        if (page := page_of(trigger.source, trigger.id, _kinds(trigger)))
    ]


def _kinds(trigger: Trigger) -> set[str]:
    """A localisation's label is its source, its type of notice, and what it is."""
    return {word for each in trigger.localisations for word in each.label.split()[1:2]}
