"""Reads a mission's files ahead of a plan's time limit. Their readers remember them."""

from slewth.sky.dust import load_dust
from slewth.spacecraft.mission import AnyMission


def load_files(mission: AnyMission) -> None:
    """A fine dust map or a long table of fields takes seconds."""
    load_dust(mission.dust_map)
    mission.grid.load(*mission.band_names)
