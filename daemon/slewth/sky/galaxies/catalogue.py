"""A catalogue in the order of the sky, kept in the cache so that an alert reads only its part."""

import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import healpy
import numpy as np

from slewth.base.errors import InputError
from slewth.base.files import cache_directory, digest
from slewth.base.vectors import Array
from slewth.sky.galaxies.columns import NAME, Block, blocks_of

MAX_GALAXIES = 30_000_000
QUICK_BYTES = 4 * 2**20
ORDER = 24
"""Of the HEALPix cell, 0.01 arcsec across, that stands for a galaxy's position."""

_GALAXY = np.dtype(
    [("index", "i8"), ("distance", "f4"), ("error", "f4"), ("weight", "f4"), ("row", "u4")]
)
_FORMAT = 1
_ZONE_ORDER = 2
"""Each cell of this order has a file of its own."""


@dataclass(frozen=True)
class Catalogue:
    directory: Path

    def in_zones(self, order: Array, index: Array) -> Iterator[Array]:
        """In blocks, its galaxies in and around these ICRS cells. Each block is in index order."""
        firsts = index << 2 * (ORDER - np.minimum(order, ORDER)) >> 2 * np.maximum(order - ORDER, 0)
        zones = set(np.unique(firsts >> 2 * (ORDER - _ZONE_ORDER)).tolist())
        for zone in sorted(zones if order.min() >= _ZONE_ORDER else range(12 * 4**_ZONE_ORDER)):
            if (path := self.directory / str(zone)).exists():
                yield np.fromfile(path, _GALAXY)

    def names(self, rows: Array) -> list[str]:
        """Without a name, a galaxy goes by its row's number, counted from 1."""
        if not (path := self.directory / "names").stat().st_size:
            return [f"row {row + 1}" for row in rows.tolist()]
        names = np.memmap(path, NAME, "r")[rows].tolist()
        return [name.decode(errors="replace").strip() for name in names]


def load_catalogue(path: Path, is_hurried: bool = False) -> Catalogue:
    """The first time, and after the file changes, that takes a few seconds a million rows.

    If `is_hurried`, a large file that has changed is taken as it last was.
    """
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    home = cache_directory() / "galaxies" / digest(bytes(path.resolve()))[:16]
    directory = home / f"{_FORMAT}-{status.st_size}-{status.st_mtime_ns}"
    if not directory.is_dir():
        if is_hurried and status.st_size > QUICK_BYTES:
            if older := next(home.glob(f"{_FORMAT}-*"), None):
                return Catalogue(older)
            raise InputError(f"{path} has yet to be sorted, which the daemon does at its start")
        home.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=home, prefix=".") as scratch:
            (draft := Path(scratch, "draft")).mkdir()
            _convert(path, draft)
            if not directory.is_dir():  # Another process may have been quicker.
                draft.rename(directory)
        for old in (each for each in home.glob("[0-9]*") if each != directory):
            shutil.rmtree(old, ignore_errors=True)
    return Catalogue(directory)


def _convert(path: Path, directory: Path) -> None:
    rows, weights, reach = 0, [], np.zeros(2)
    with (directory / "names").open("wb") as names:
        for block in blocks_of(path):
            galaxies = _galaxies(block, rows, path)
            if (rows := rows + len(block["ra"])) > MAX_GALAXIES:
                raise InputError(f"{path} has more than the limit of {MAX_GALAXIES:,} rows")
            names.write(block["name"].tobytes() if "name" in block else b"")
            reach = np.fmax(
                reach, [np.fmax.reduce(abs(block[n]), initial=0) for n in ("ra", "dec")]
            )
            weights.append(galaxies["weight"][:: 1 + len(galaxies) // 1000].copy())
            galaxies = galaxies[np.argsort(galaxies["index"], kind="stable")]
            zones, firsts = np.unique(galaxies["index"] >> 2 * (ORDER - _ZONE_ORDER), True)
            for zone, own in zip(zones, np.split(galaxies, firsts[1:]), strict=False):
                with (directory / str(zone)).open("ab") as file:
                    file.write(own.tobytes())
    if not len(sample := np.concatenate([np.empty(0), *weights])):
        raise InputError(f"{path} has no galaxy with a position and a distance")
    if rows >= 100 and 5 < reach[0] < 2 * np.pi + 0.01 and reach[1] < np.pi / 2 + 0.01:
        raise InputError(f'{path}: its positions seem to be in radians; head them "ra (rad)"')
    usual = np.nanmedian(sample) if np.isfinite(sample).any() else 1.0
    for zone in directory.glob("[0-9]*"):
        galaxies = np.fromfile(zone, _GALAXY)
        galaxies["weight"][np.isnan(galaxies["weight"])] = usual
        galaxies[np.argsort(galaxies["index"], kind="stable")].tofile(zone)


def _galaxies(block: Block, first_row: int, path: Path) -> Array:
    """Those with a position and a distance."""
    ra_deg, dec_deg, distance_mpc, weight = (*(block[n] for n in ("ra", "dec", "distance")), None)
    for is_wrong, what in (
        ((abs(ra_deg) > 360) | (abs(dec_deg) > 90), "no position in degrees"),
        ((weight := _weights(block)) < 0, "a negative weight"),
    ):
        if is_wrong.any():
            raise InputError(f"{path}, row {first_row + is_wrong.argmax() + 1}: it has {what}")
    rows = np.flatnonzero(np.isfinite(ra_deg + dec_deg + distance_mpc) & (distance_mpc > 0))
    galaxies = np.zeros(len(rows), _GALAXY)
    galaxies["index"] = healpy.ang2pix(2**ORDER, ra_deg[rows], dec_deg[rows], True, lonlat=True)
    galaxies["distance"], galaxies["row"] = distance_mpc[rows], first_row + rows
    galaxies["error"] = np.nan_to_num(abs(block["error"][rows])) if "error" in block else 0
    galaxies["weight"] = np.where(np.isinf(weight), np.nan, weight)[rows]
    return galaxies


def _weights(block: Block) -> Array:
    """In any unit: as given, or by stellar mass, or by luminosity."""
    if "weight" in block:
        return block["weight"]
    if "mass" in block:
        return np.where(block["mass"] > 0, block["mass"], np.nan)
    with np.errstate(over="ignore"):
        if "log_mass" in block:
            return np.asarray(10 ** (block["log_mass"] - 10))
        if "absmag" in block:
            return np.asarray(10 ** (-0.4 * (block["absmag"] + 20)))
        if "mag" in block:
            return np.asarray(block["distance"] ** 2 * 10 ** (-0.4 * (block["mag"] - 5)))
    return np.ones(len(block["ra"]))
