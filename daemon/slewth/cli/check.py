"""`slewth check`."""

import time
from pathlib import Path
from typing import TYPE_CHECKING

from slewth.base.errors import InputError, one_line
from slewth.cli.options import ConfigOption, config_path

if TYPE_CHECKING:
    from slewth.service.intake.conditions import Conditions
    from slewth.service.settings.config import Config
    from slewth.service.state.store import Store


def check(config: ConfigOption = None) -> None:
    """Validate configuration, files, database and credentials. Connects to nothing."""
    from slewth.service.intake.conditions import Conditions
    from slewth.service.settings.config import load_config
    from slewth.service.settings.credentials import load_credentials
    from slewth.service.settings.properties import check_properties
    from slewth.service.settings.slips import find_slips
    from slewth.service.state import database
    from slewth.service.state.store import Store

    path = config_path(config)
    settings = load_config(path)
    print(f"configuration: {path or 'built in'}, with {len(settings.rules)} rules")
    for slip in find_slips(settings, path):
        print(f"warning: {one_line(slip)}")
    check_properties(settings)
    scratch = Store(database.connect(None))
    _check_state(settings, scratch)
    _check_conditions(Conditions(settings, scratch, time.time), time.time())
    if settings.downloads.ca_file and not settings.downloads.ca_file.is_file():
        raise InputError(f"downloads.ca_file: there is no file {settings.downloads.ca_file}")
    queue = settings.queue
    kafka = queue.brokers and f"{queue.topic} on {queue.brokers}"
    print(f"queue: {kafka or queue.url or settings.state_directory / queue.spool}")
    if queue.ca_file and not queue.ca_file.is_file():
        raise InputError(f"queue.ca_file: there is no file {queue.ca_file}")
    if reports := settings.reports.topic or settings.reports.spool:
        print(
            f"reports: {reports if settings.reports.topic else settings.state_directory / reports}"
        )
    load_credentials(settings)
    print(f"credentials: {'not needed' if settings.gcn.security == 'plaintext' else 'present'}")


def _check_state(settings: "Config", scratch: "Store") -> None:
    """Changes nothing. `scratch` gets the last good files, against which new ones are judged."""
    import os

    from slewth.service.intake.bookmarks import Bookmarks
    from slewth.service.state import database, outdated
    from slewth.service.state.damage import find_damage
    from slewth.service.state.record import SentRecord
    from slewth.service.state.store import Store

    directory: Path = settings.state_directory
    path = directory / database.DATABASE_FILE
    if directory.exists() and not os.access(directory, os.R_OK | os.X_OK):
        print(f"state: not checked, since this user cannot read {directory}")
    elif database.exists(directory):
        with database.read_only(directory) as db:
            is_upgraded = database.schema_of(db, path) == database.SCHEMA_VERSION
            if cause := find_damage(db, is_upgraded=is_upgraded):
                raise database.damaged(path, cause)
            heard = Bookmarks(Store(db)).topics
            for name, data in Store(db).last_good_inputs():
                scratch.put_input(name, data, replacing=name)
        print(f"state: {path} is sound")
        if database.is_outdated(directory):
            with outdated.as_if_upgraded(directory):
                print("  it is an earlier release's; `slewth run` will keep a copy, and upgrade it")
        if unheard := [topic for topic in settings.gcn.topics if topic not in heard]:
            print(f"no notice has come yet on: {', '.join(unheard)}")
    elif SentRecord(directory).identity:
        print(f"warning: the database {path} is gone or empty; restore a backup, or the daemon")
        print("  will begin a new one and rebuild what is in force from its record")
    else:
        print(f"state: none yet in {directory}")


def _check_conditions(conditions: "Conditions", now: float) -> None:
    from slewth.base.times import DAY_S
    from slewth.spacecraft.mission import Mission

    mission, faults = conditions.policy.mission, conditions.faults(now)
    print(f"mission: {mission.name}, with {len(conditions.policy.blackouts)} blackouts")
    if mission.dust_map:
        from slewth.sky.dust import load_dust

        load_dust(mission.dust_map)
    for file in conditions.files:
        if file.is_early:
            print(f"warning: {file.fault}")
        elif file.fault:
            raise InputError(file.fault)
        if file.was_dropped:
            print(f"warning: {file.kind.key} was set when the daemon last ran, and is not now")
    if (contacts := conditions.policy.contacts) is not None:
        print(f"contacts: {len(contacts)}")
    if baseline := conditions.policy.baseline:
        print(f"baseline: {len(baseline)} attitudes")
    if cause := faults["contacts_exhausted"] or faults["contacts_running_out"]:
        print(f"warning: {cause}")
    if stale := faults["orbit_stale"]:
        raise InputError(stale)
    mission.track_over(now, now + 1)
    if not isinstance(mission, Mission):
        print(f"site: {mission.whereabouts()}")
        for rule in conditions.policy.rules:
            if rule.strategy.deadline < DAY_S:
                print(f"warning: the rule '{rule.name}' has a deadline of under 24h, so an alert")
                print("  that comes by day may never be observed")
    elif mission.orbit.nominal:
        print("orbit: a nominal stand-in; set orbit_file before flying anything")
    else:
        age = faults["orbit_getting_stale"] or "fresh"
        print(f"orbit: {age}; {mission.orbit.describe()}, of {mission.orbit.satellite}")
