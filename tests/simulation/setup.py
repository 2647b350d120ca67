"""What a seed fixes for the whole day: the mission, the configuration and operations' habits."""

import math
from dataclasses import dataclass, replace

from slewth.base.times import HOUR_S
from slewth.spacecraft.mission import PRESETS
from tests.simulation.sky import DATES, dusk_after
from tests.support.rig import as_toml

FILES = ("contact_file", "blackout_file", "baseline_file", "orbit_file")
GALAXIES = "galaxies.csv"
MAX_AGE_S = HOUR_S
WIDER_FROM = 10_000
"""Seeds from here on also draw ground telescopes, bands, allotments, list queues, logs, galaxies
and another telescope."""
_BANDS = {
    "uvex": (["NUV", "FUV"], ["FUV", "NUV", "FUV"]),
    "ztf": (["g", "r"], ["g", "r", "g"], ["r", "r"]),
    "rubin": (["g", "i"], ["r"]),
    "goto": (["L", "L"],),
}


@dataclass(frozen=True)
class Setup:
    preset: str
    date: float
    hold_s: float
    tick: str
    files: tuple
    lead_s: float
    deadline_s: float
    fades: bool
    """Or else exposures are of a fixed length."""
    approval: bool
    is_strict: bool
    """Priorities, or else weights."""
    answers: str | None
    """When operations accept. Rejections are always reported, unless no reports are read."""
    accept_within_s: float | None
    uplinks_late: bool
    uplinks_only_the_last: bool
    max_message_bytes: float
    price: float
    """The mergers' `min_gain_per_hour`."""
    is_quirky: bool
    """Reports, tables and ids are written as other programs do, not as the docs' examples."""
    max_exposure: str = "15min"
    bands: tuple = ()
    """Of mergers, and of other events."""
    band_change_s: float | None = None
    max_fields: int | None = None
    max_time_s: float | None = None
    """Both for mergers."""
    pointing: str = "grid"
    takes_lists: bool = False
    """Over HTTP."""
    logs_every_s: float | None = None
    has_galaxies: bool = False
    has_a_neighbour: bool = False

    @property
    def is_on_the_ground(self):
        return self.preset not in PRESETS

    def widened(self, chance):
        preset = chance.choice([*_BANDS, "ztf"])
        wider = replace(
            self,
            preset=preset,
            bands=(chance.choice(_BANDS[preset]), chance.choice(_BANDS[preset])),
            band_change_s=chance.choice([0, 40]) if preset == "uvex" else None,
            max_fields=chance.choice([None, None, 2]),
            max_time_s=chance.choice([None, None, HOUR_S]),
            pointing=chance.choice(["grid", "grid", "grid", "free"]),
            logs_every_s=chance.choice([None, 300, 1800]) if self.answers else None,
            has_galaxies=chance.random() < 0.25,
            has_a_neighbour=bool(self.answers) and chance.random() < 0.3,
        )
        if not wider.is_on_the_ground:
            return wider
        if chance.random() < 0.4:
            files = tuple(key for key in self.files if key == "blackout_file")
            wider = replace(wider, takes_lists=True, files=files, accept_within_s=None)
        return replace(
            wider,
            date=dusk_after(preset, self.date) - chance.choice([1, 1, 6]) * HOUR_S,
            files=tuple(key for key in wider.files if key in FILES[:2]),
            deadline_s=chance.choice([8, 20]) * HOUR_S,
        )

    @classmethod
    def draw(cls, chance, habits):
        answers = chance.choice(
            [None, "on receipt", "on receipt", "after the pass", "late", "never"]
        )
        return cls(
            preset=chance.choice(PRESETS),
            date=chance.choice(DATES),
            hold_s=chance.choice([0, 600, 6 * HOUR_S]),
            tick=chance.choice(["1ms", "1s"]),
            files=tuple(key for key in FILES if chance.random() < 0.5),
            lead_s=chance.choice([120, 120, 20]),
            deadline_s=chance.choice([5, 8]) * HOUR_S,
            fades=chance.random() < 0.3,
            approval=chance.random() < 0.15,
            is_strict=chance.random() < 0.25,
            answers=answers,
            accept_within_s=chance.choice([None, 600, HOUR_S]) if answers else None,
            uplinks_late=chance.random() < 0.5,
            uplinks_only_the_last=chance.random() < 0.5,
            max_message_bytes=chance.choice([math.inf] * 5 + [22_000]),
            price=habits.choice([0, 0.005]),
            is_quirky=habits.random() < 0.3,
        )

    def write(self, directory):
        mission = {
            "based_on": self.preset,
            "slew": {"hold": f"{self.hold_s}s"},
            "commands": {"time_resolution": self.tick},
            "orbit_age": {"warn": "400d", "refuse": "500d"},
        }
        if self.band_change_s:
            mission["slew"]["band_change"] = f"{self.band_change_s}s"
        if self.is_on_the_ground:
            mission = {key: mission[key] for key in ("based_on", "commands")}
        within = self.accept_within_s and f"{self.accept_within_s}s"
        reports = {"spool": str(directory / "reports"), "accept_within": within}
        config = {
            "mission": "mission.toml",
            "state_directory": "state",
            "follow_mocks": True,
            **{key: key for key in self.files},
            "planning": {"time_limit": "4s", "uplink_lead": f"{self.lead_s}s"},
            "reports": reports if self.answers else {},
            "rules": self._rules(),
        }
        (directory / "reports").mkdir(exist_ok=True)
        for name, keys in (("mission.toml", mission), ("config.toml", config)):
            lines = (f"{key} = {as_toml(value)}\n" for key, value in keys.items())
            (directory / name).write_text("".join(lines))

    def _rules(self):
        strategy = {"delay": "0s", "deadline": f"{self.deadline_s}s"}
        strategy["max_exposure"] = self.max_exposure
        kilonova = {"absmag": -15, "absmag_sigma": 1} if self.fades else {}
        kilonova["min_gain_per_hour"] = self.price
        afterglow = {"appmag": 19, "appmag_sigma": 1.5, "decay_index": 1} if self.fades else {}
        if self.bands:
            strategy |= {"bands": self.bands[1], "exposure": "5min"}
            kilonova |= {"bands": self.bands[0], "max_fields": self.max_fields}
            kilonova["pointing"] = self.pointing
            kilonova["max_time"] = self.max_time_s and f"{self.max_time_s}s"
        if self.has_galaxies:
            kilonova |= {"galaxies": GALAXIES, "completeness": 0.6}
        merger = {"min_has_ns": 0.1, "approval": self.approval, "max_age": f"{MAX_AGE_S}s"}
        rules = [
            ("lvk", merger | {"strategy": strategy | {"delay": "15min"} | kilonova}),
            ("guano", {"strategy": strategy | afterglow}),
            ("operator", {"strategy": strategy}),
        ]
        return [
            {"name": source, "sources": [source], **keys}
            | ({"priority": number} if self.is_strict else {"weight": 1 + number})
            for number, (source, keys) in enumerate(rules)
        ]
