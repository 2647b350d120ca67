"""Reads the files that a plan needs, ahead of its time limit. Their readers remember them."""

from slewth.planning.strategy import Strategy
from slewth.spacecraft.mission import AnyMission


def load_files(mission: AnyMission) -> None:
    """A fine dust map or a long table of fields takes seconds."""
    from slewth.sky.dust import load_dust

    load_dust(mission.dust_map)
    mission.grid.load(*mission.band_names)


def prepare_galaxies(strategy: Strategy, is_hurried: bool = False) -> None:
    """Sorting a catalogue into the cache takes up to minutes, once."""
    if strategy.galaxies:
        from slewth.sky.galaxies.catalogue import load_catalogue

        load_catalogue(strategy.galaxies, is_hurried)
