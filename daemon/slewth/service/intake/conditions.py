"""The policy in force: the configuration, with the last good version of each watched file."""

import math

from slewth.base.times import Clock, format_time
from slewth.campaign.settings.policy import Policy
from slewth.service.intake.orbit_changes import objection_to_orbit
from slewth.service.intake.watched_file import FileKind, Objection, WatchedFile
from slewth.service.monitoring.alarms import Alarm, Alarms
from slewth.service.monitoring.logs import Log
from slewth.service.settings.config import Config
from slewth.service.state.store import Store
from slewth.service.work.mission_files import prepare_galaxies
from slewth.spacecraft.baseline import parse_baseline
from slewth.spacecraft.blackouts import parse_blackouts
from slewth.spacecraft.contacts import parse_contacts
from slewth.spacecraft.mission import Mission, load_mission
from slewth.spacecraft.orbit import AgeLimits, Orbit, read_orbit


def _count(rows: tuple[object, ...]) -> dict[str, object]:
    return {"count": len(rows)}


def _epoch(orbit: Orbit) -> dict[str, object]:
    return {"epoch": format_time(orbit.epoch), "orbit": orbit.describe()}


def _objection_to_contacts(old: object, new: object) -> Objection | None:
    lost = "the configuration has lost its contact_file, which would make contact continuous"
    return Objection(lost) if new is None else None


def _file_kinds(clock: Clock, limits: AgeLimits) -> tuple[FileKind, ...]:
    return (
        FileKind(
            "orbit_file", "orbit_file_bad", read_orbit, "orbit_loaded", _epoch,
            lambda old, new: objection_to_orbit(old, new, clock(), limits),
        ),
        FileKind(
            "blackout_file", "blackout_file_bad", parse_blackouts, "blackouts_loaded", _count,
        ),
        FileKind(
            "contact_file", "contact_file_bad", parse_contacts, "contacts_loaded", _count,
            _objection_to_contacts,
        ),
        FileKind("baseline_file", "baseline_file_bad", parse_baseline, "baseline_loaded", _count),
    )  # fmt: skip


class Conditions:
    def __init__(
        self, config: Config, store: Store, clock: Clock, is_hurried: bool = False
    ) -> None:
        """`is_hurried` if the main loop waits for this."""
        self.config, self.clock, self._mission = config, clock, config.load_mission()
        self._rules = config.rules_for(mission := self._mission)
        for rule in self._rules:
            prepare_galaxies(rule.strategy, is_hurried)
        self._peers = tuple(map(load_mission, config.reports.missions))
        kinds = _file_kinds(
            clock, mission.orbit_age if isinstance(mission, Mission) else AgeLimits()
        )
        self.files = [WatchedFile(kind, getattr(config, kind.key), store) for kind in kinds]
        self.policy = self._policy()

    def refresh(self, log: Log) -> None:
        for file in self.files:
            if file.refresh():
                self.policy, file.was_dropped = self._policy(), file.content is None
                if file.content is not None:
                    log.info(file.kind.log_event, **file.kind.summary(file.content))
            if file.was_dropped:
                log.warning("file_dropped", key=file.kind.key)
                file.was_dropped = False

    def faults(self, now: float) -> dict[Alarm, str | None]:
        return {
            "orbit_getting_stale": None,
            "orbit_stale": None,
            **self.policy.mission.faults(now),  # type: ignore[dict-item]
            **self._contact_faults(now),
            **{
                file.kind.alarm: file.fault and f"{file.fault}; the last good one stays in force"
                for file in self.files
            },
        }

    def report(self, alarms: Alarms, now: float) -> None:
        for alarm, cause in self.faults(now).items():
            alarms.set(alarm, cause)

    def _contact_faults(self, now: float) -> dict[Alarm, str | None]:
        contacts = self.policy.contacts
        last = f"the last contact ends at {format_time(contacts[-1].end)}" if contacts else ""
        is_over = self.policy.uplink_at(now + self.policy.planning.delivery_allowance) == math.inf
        is_near = bool(contacts and contacts[-1].end < now + self.config.contact_warning)
        nothing = f"{last or 'the contact table is empty'}: no plan or cancel is sent"
        return {
            "contacts_running_out": last if is_near and not is_over else None,
            "contacts_exhausted": nothing if is_over else None,
        }

    def _policy(self) -> Policy:
        config, content = self.config, {file.kind.key: file.content for file in self.files}
        orbit = content["orbit_file"] if isinstance(self._mission, Mission) else None
        return Policy(
            self._rules,
            config.planning,
            config.matching,
            config.follow_mocks,
            self._mission.but(orbit=orbit) if orbit else self._mission,
            blackouts=content["blackout_file"] or (),
            contacts=content["contact_file"],
            baseline=content["baseline_file"] or (),
            counterparts=config.counterparts,
            hears_reports=config.reports.is_heard,
            accept_within_s=config.reports.accept_within,
            peers=self._peers,
        )
