"""SIGHUP: the configuration is read again, and is taken whole or not at all."""

import sqlite3
from pathlib import Path

from slewth.base.errors import InputError
from slewth.service.intake.conditions import Conditions
from slewth.service.monitoring.alarms import Alarms
from slewth.service.monitoring.logs import Log
from slewth.service.settings.config import Config, load_config
from slewth.service.settings.differences import differences, differences_of_rules
from slewth.service.settings.properties import check_properties
from slewth.service.settings.slips import find_slips
from slewth.service.state.store import Store
from slewth.spacecraft.mission import Mission

_READ_AT_START_ONLY = ("state_directory", "gcn", "queue", "reports", "health")


def reloaded(
    path: Path | None, old: Conditions, store: Store, alarms: Alarms, log: Log
) -> Conditions:
    kept = {key: getattr(old.config, key) for key in _READ_AT_START_ONLY}
    try:
        config = load_config(path)
        if config.mission != old.config.mission and "mission" not in config.model_fields_set:
            raise InputError(
                f'{path} names no mission; write mission = "{config.mission}" if meant'
            )
        slips = find_slips(config, path)
        check_properties(config)
        new = Conditions(config.but(**kept), store, old.clock, is_hurried=True)
        if type(new.policy.mission) is not type(old.policy.mission):
            raise InputError(
                "a spacecraft and a ground telescope each need a state directory of their own"
            )
    except sqlite3.Error:
        raise
    except Exception as error:  # No file may end the daemon, whatever it does to its reader.
        cause = error if isinstance(error, InputError) else repr(error)
        alarms.causes.pop("reload_failed", None)  # Each try deserves its own line.
        alarms.set("reload_failed", f"{cause}; the old configuration stays in force")
        return old
    alarms.set("reload_failed", None)
    waiting = [key for key, value in kept.items() if value != getattr(config, key)]
    log.info(
        "reloaded",
        rules=len(config.rules),
        changed="; ".join(_changes(old, new, config)) or "nothing",
        needs_restart=", ".join(waiting) or None,
    )
    log_slips(slips, log)
    return new


def log_slips(slips: list[str], log: Log) -> None:
    for slip in slips:
        log.warning("configuration_warning", cause=slip)


def _changes(old: Conditions, new: Conditions, as_written: Config) -> list[str]:
    found = differences(old.config.but(rules=()), as_written.but(rules=()))
    found += differences_of_rules(old.config.rules, as_written.rules)
    before, after = old.policy.mission, new.policy.mission
    if isinstance(before, Mission) and isinstance(after, Mission) and before.orbit != after.orbit:
        found.append(f"the orbit: {before.orbit.describe()} -> {after.orbit.describe()}")
        after = after.but(orbit=before.orbit)
    for was, file in zip(old.files, new.files, strict=True):
        if was.content != file.content and file.kind.key != "orbit_file":
            found.append(f"the content of {file.kind.key}")
    return found + differences(before, after, "mission.")
