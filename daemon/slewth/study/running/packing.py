"""Variants as files that need nothing else, for workers that share no disk with the study."""

import io
import pickle
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from slewth.base.files import digest, read_bytes
from slewth.library.setup import Setup
from slewth.spacecraft.mission import AnyMission

VARIANT_SUFFIX = ".variant"


@dataclass
class Package:
    """Files named by their content. Orbits, blackouts and light curves are within a setup."""

    files: dict[str, bytes] = field(default_factory=dict)

    def add(self, setup: Setup, event_time: str | None) -> str:
        """The name of the variant's file. It changes with anything that a plan depends on."""
        mission = setup.mission
        grid = mission.grid.file and self._add_file(read_bytes(mission.grid.file), ".grid")
        dust = mission.dust_map and self._add_file(_dust_fits(mission.dust_map), ".dust")
        imaged = mission.grid.references
        references = imaged and self._add_file(read_bytes(imaged), ".references")
        setup = setup.but(mission=_with_files(mission, grid, references, dust))
        name = digest(f"{setup.model_dump_json()} {event_time}".encode()) + VARIANT_SUFFIX
        self.files[name] = pickle.dumps((setup, event_time))
        return name

    def _add_file(self, data: bytes, suffix: str) -> Path:
        self.files[name := digest(data) + suffix] = data
        return Path(name)


@cache
def unpack(variant_file: Path) -> tuple[Setup, str | None]:
    """A setup and an event time, from among a package's files in one directory."""
    setup, event_time = pickle.loads(variant_file.read_bytes())
    names = (setup.mission.grid.file, setup.mission.grid.references, setup.mission.dust_map)
    files = (name and variant_file.parent / name for name in names)
    return setup.but(mission=_with_files(setup.mission, *files)), event_time


def _with_files(
    mission: AnyMission, grid: Path | None, references: Path | None, dust: Path | None
) -> AnyMission:
    return mission.but(grid=mission.grid.but(file=grid, references=references), dust_map=dust)


@cache
def _dust_fits(path: Path) -> bytes:
    """The map as the planner sees it, which is at most 12 MB where the file may be gigabytes."""
    from astropy.io import fits

    from slewth.sky.dust import load_dust
    from slewth.sky.map_header import rotation_to_icrs

    dust, file = load_dust(path), io.BytesIO()
    table = fits.BinTableHDU.from_columns([fits.Column("EBV", "E", array=dust.ebv)])
    table.header["ORDERING"] = "NESTED"
    table.header["COORDSYS"] = next(
        frame
        for frame in "CGE"
        if np.array_equal(rotation_to_icrs(fits.Header(), frame), dust.to_icrs)  # type: ignore[arg-type]
    )
    table.writeto(file)
    return file.getvalue()
