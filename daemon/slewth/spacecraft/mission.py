"""A mission is a declaration: a TOML file, of which the presets are some."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import Discriminator, Tag

from slewth.base.errors import InputError
from slewth.base.files import read_toml
from slewth.ground.telescope import GroundTelescope
from slewth.spacecraft.craft import Mission

__all__ = ["AnyMission", "Mission", "load_mission"]

PRESETS = ("uvex", "ultrasat", "leo")
GROUND_PRESETS = ("ztf", "rubin", "goto")
SPACE_PRESETS = (*PRESETS, "swift")
ALL_PRESETS = SPACE_PRESETS + GROUND_PRESETS
PRESET_DIRECTORY = Path(__file__).parent / "presets"

# Their keys are alternatives to each other, or go together, so a file replaces these tables whole.
_NOT_MERGED = ("field_of_view", "grid", "orbit", "site", "axes", "depth", "filter_ids")


def _place(mission: Any) -> str:
    is_on_the_ground = "site" in mission if isinstance(mission, dict) else hasattr(mission, "site")
    return "ground" if is_on_the_ground else "spacecraft"


AnyMission = Annotated[
    Annotated[Mission, Tag("spacecraft")] | Annotated[GroundTelescope, Tag("ground")],
    Discriminator(_place),
]


def load_mission(name: str | Path, directory: Path = Path()) -> AnyMission:
    """A preset, or a file. A file with `based_on = "<preset>"` gives only what differs."""
    path = _preset_path(name) if name in ALL_PRESETS else directory / name
    if not os.path.isfile(path):  # noqa: PTH113 (Path raises on a name that is too long.)
        raise InputError(
            f"the mission {str(name)!r} is not a file, nor one of {', '.join(ALL_PRESETS)}"
        )
    keys = _declaration(path)
    if ("site" in keys) == ("orbit" in keys):
        raise InputError(
            f"{path}: a mission has a site or an orbit, and not both; based_on gives an orbit "
            f"with {', '.join(SPACE_PRESETS)}, and a site with {', '.join(GROUND_PRESETS)}"
        )
    kind = GroundTelescope if "site" in keys else Mission
    mission = kind.checked(_merged(_usual_commands(keys), keys), path, path.resolve().parent)
    # A bad table should stop the start, not the first alert.
    for band in mission.band_names:
        mission.grid.load(band)
    return mission


def _preset_path(name: object) -> Path:
    return PRESET_DIRECTORY / f"{name}.toml"


def _declaration(path: Path) -> dict[str, Any]:
    own = read_toml(path)
    parent = own.pop("based_on", None)
    if parent is None:
        return own
    if parent not in ALL_PRESETS:
        raise InputError(f"{path}: based_on must be one of {', '.join(ALL_PRESETS)}")
    return _merged(_declaration(_preset_path(parent)), own)


def _usual_commands(keys: dict[str, Any]) -> dict[str, Any]:
    if "site" not in keys:
        return read_toml(_preset_path("commands"))
    usual = read_toml(_preset_path("ground_commands"))
    if isinstance(keys.get("bands"), dict) and keys["bands"]:
        usual["commands"]["band"]["arguments"][0]["values"] = list(keys["bands"])
    return usual


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    merged = base | changes
    for key in base.keys() & changes.keys():
        if (
            key not in _NOT_MERGED
            and isinstance(base[key], dict)
            and isinstance(changes[key], dict)
        ):
            merged[key] = _merged(base[key], changes[key])
    return merged
