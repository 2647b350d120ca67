"""Keeps a module that has moved importable under its old name."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "slewth.campaign.assigning": "slewth.campaign.commanding.assignment",
    "slewth.campaign.board": "slewth.campaign.state.board",
    "slewth.campaign.cancelling": "slewth.campaign.commanding.objections",
    "slewth.campaign.changes": "slewth.campaign.state.changes",
    "slewth.campaign.commanding.accounting": "slewth.campaign.commanding.event_result",
    "slewth.campaign.commanding.assigning": "slewth.campaign.commanding.assignment",
    "slewth.campaign.commanding.cancelling": "slewth.campaign.commanding.objections",
    "slewth.campaign.commanding.closing": "slewth.campaign.commanding.safety",
    "slewth.campaign.commanding.crashing": "slewth.campaign.commanding.crashes",
    "slewth.campaign.commanding.proposing": "slewth.campaign.commanding.draft",
    "slewth.campaign.commanding.ranking": "slewth.campaign.commanding.ranks",
    "slewth.campaign.commanding.rebuilding": "slewth.campaign.forecast.forecast",
    "slewth.campaign.commanding.reporting": "slewth.campaign.commanding.reports",
    "slewth.campaign.commanding.settling": "slewth.campaign.commanding.results",
    "slewth.campaign.default_rules": "slewth.campaign.settings.default_rules",
    "slewth.campaign.delivery": "slewth.campaign.commanding.delivery",
    "slewth.campaign.event": "slewth.campaign.state.event",
    "slewth.campaign.hearing": "slewth.campaign.news.hearing",
    "slewth.campaign.judging": "slewth.campaign.news.judging",
    "slewth.campaign.policy": "slewth.campaign.settings.policy",
    "slewth.campaign.rules": "slewth.campaign.settings.rules",
    "slewth.campaign.settling": "slewth.campaign.commanding.results",
    "slewth.campaign.state.piece": "slewth.campaign.forecast.sequence",
    "slewth.campaign.state.timeline": "slewth.campaign.forecast.facts",
    "slewth.campaign.timeline": "slewth.campaign.forecast.facts",
    "slewth.planning.assemble": "slewth.planning.finishing.assemble",
    "slewth.planning.bounds": "slewth.planning.solvers.bounds",
    "slewth.planning.budget": "slewth.planning.solvers.budget",
    "slewth.planning.candidates": "slewth.planning.preparation.candidates",
    "slewth.planning.centring": "slewth.planning.preparation.centring",
    "slewth.planning.curves": "slewth.planning.preparation.curves",
    "slewth.planning.depth": "slewth.planning.preparation.depth",
    "slewth.planning.exact": "slewth.planning.solvers.exact",
    "slewth.planning.excuses": "slewth.planning.finishing.reasons",
    "slewth.planning.fast": "slewth.planning.solvers.fast",
    "slewth.planning.free": "slewth.planning.solvers.free",
    "slewth.planning.full_model": "slewth.planning.solvers.full_model",
    "slewth.planning.nudging": "slewth.planning.solvers.nudging",
    "slewth.planning.polish": "slewth.planning.solvers.polish",
    "slewth.planning.pool": "slewth.planning.preparation.pool",
    "slewth.planning.prepare": "slewth.planning.preparation.prepare",
    "slewth.planning.problem": "slewth.planning.preparation.problem",
    "slewth.planning.regions": "slewth.planning.preparation.regions",
    "slewth.planning.routing": "slewth.planning.finishing.routing",
    "slewth.planning.scene": "slewth.planning.preparation.scene",
    "slewth.planning.score": "slewth.planning.finishing.score",
    "slewth.planning.selection.rungs": "slewth.planning.selection.patterns",
    "slewth.planning.sidecar": "slewth.planning.solvers.sidecar",
    "slewth.planning.slews": "slewth.planning.preparation.slews",
    "slewth.planning.windows": "slewth.planning.preparation.windows",
    "slewth.service.alarms": "slewth.service.monitoring.alarms",
    "slewth.service.conditions": "slewth.service.intake.conditions",
    "slewth.service.config": "slewth.service.settings.config",
    "slewth.service.credentials": "slewth.service.settings.credentials",
    "slewth.service.database": "slewth.service.state.database",
    "slewth.service.destinations": "slewth.service.delivery.destinations",
    "slewth.service.download": "slewth.service.intake.download",
    "slewth.service.fetcher": "slewth.service.intake.fetcher",
    "slewth.service.health": "slewth.service.shift.health",
    "slewth.service.history": "slewth.service.shift.history",
    "slewth.service.inbox": "slewth.service.intake.inbox",
    "slewth.service.ledger": "slewth.service.state.ledger",
    "slewth.service.listener": "slewth.service.intake.listener",
    "slewth.service.logs": "slewth.service.monitoring.logs",
    "slewth.service.metrics": "slewth.service.monitoring.metrics",
    "slewth.service.outbox": "slewth.service.delivery.outbox",
    "slewth.service.publisher": "slewth.service.delivery.publisher",
    "slewth.service.retention": "slewth.service.state.retention",
    "slewth.service.state.rebuilding": "slewth.service.delivery.recovery",
    "slewth.service.state.restoring": "slewth.service.delivery.recovery",
    "slewth.service.state.verdicts": "slewth.service.state.messages",
    "slewth.service.store": "slewth.service.state.store",
    "slewth.service.systemd": "slewth.service.monitoring.systemd",
    "slewth.service.watched_file": "slewth.service.intake.watched_file",
}


class Forwarder:
    """An import hook. The old name gives the very module that the new one does, not a copy."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """The default placeholder will do, since it is replaced at once."""

    def exec_module(self, placeholder: ModuleType) -> None:
        sys.modules[placeholder.__name__] = import_module(MOVED[placeholder.__name__])


def install() -> None:
    sys.meta_path.append(Forwarder())
