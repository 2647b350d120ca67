"""The rules that hold where the configuration gives none. config.toml spells out the same, and
docs/rules.md gives the reason for each figure."""

from typing import Any

from slewth.base.times import parse_duration
from slewth.campaign.settings.rules import Rule
from slewth.notices.notice import Source
from slewth.planning.strategy import Strategy, with_usual
from slewth.spacecraft.mission import AnyMission

_BURST_SOURCES: tuple[Source, ...] = ("swift", "guano", "svom", "einstein_probe", "lat", "gbm")
_PRIORITY = 30

_KILONOVA: dict[str, Any] = {
    "absmag": -12.4,
    "absmag_sigma": 1.3,
    "max_exposure": "1h",
    "min_gain_per_hour": 0.002,
}
_AFTERGLOW: dict[str, Any] = {
    "delay": "0s",
    "appmag": 23,
    "appmag_sigma": 3,
    "reference_time": "1000s",
    "decay_index": 1.15,
    "max_exposure": "30min",
}

DEFAULT_RULES = (
    Rule(
        name="neutron star merger",
        sources=("lvk",),
        priority=_PRIORITY,
        weight=100,
        min_has_ns=0.1,
        classes=("BNS", "NSBH"),
        min_class_probability=0.1,
        strategy=Strategy(**_KILONOVA),
    ),
    Rule(
        name="well localised burst",
        sources=_BURST_SOURCES,
        priority=_PRIORITY,
        weight=20,
        classes=("GRB",),
        max_area_deg2=10,
        strategy=Strategy(
            **_AFTERGLOW | {"deadline": "12h", "dust": False, "min_gain_per_hour": 0.03}
        ),
    ),
    Rule(
        name="poorly localised burst",
        sources=_BURST_SOURCES,
        priority=_PRIORITY,
        weight=2,
        classes=("GRB",),
        strategy=Strategy(**_AFTERGLOW | {"min_gain_per_hour": 0.005}),
    ),
    Rule(
        name="request",
        sources=("operator",),
        priority=_PRIORITY,
        weight=100,
        strategy=Strategy.model_validate(
            {"delay": "0s", "deadline": "12h", "min_gain_per_hour": 0.005}
        ),
    ),
)

_OPTICAL_KILONOVA = {"absmag": -16.0, "absmag_sigma": 1.0}
_LONGEST_EXPOSURES = 10
"""In usual ones."""


def default_rules(mission: AnyMission) -> tuple[Rule, ...]:
    """A telescope with usual ways keeps its own deadline, since an alert may come at noon."""
    if not (usual := mission.usual_strategy):
        return DEFAULT_RULES
    rules = []
    for rule in DEFAULT_RULES:
        keys = rule.strategy.model_dump(exclude_unset=True, exclude={"deadline"})
        keys |= _OPTICAL_KILONOVA if "absmag" in keys else {}
        keys |= {"cadence": "0s"} if rule.max_area_deg2 else {}  # No asteroid is taken for it.
        if "max_exposure" in keys:
            keys["max_exposure"] = f"{_LONGEST_EXPOSURES * parse_duration(usual['exposure'])}s"
        rules.append(rule.but(strategy=Strategy(**with_usual(keys, mission))))
    return tuple(rules)
