"""Gives reported exposures their attitudes, their bands and the depths to be expected."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.spatial import cKDTree

from slewth.base.errors import InputError, one_line
from slewth.base.vectors import Array, ra_dec_deg, unit_vector
from slewth.planning.plan import Observation, Plan
from slewth.planning.taken import DEPTH_SNR, Log, Taken
from slewth.sky.grid import ReferenceFields, name_of_pointing, numbered, place_named
from slewth.sky.references import field_key, is_band
from slewth.spacecraft.mission import AnyMission
from slewth.uplink.logs.table import Reported

_SAME_FIELD = 0.02
"""Of the footprint's reach: exposures so near each other are of one field."""
_MOST_BELOW_THE_HORIZON, _FIELDS_TO_JUDGE_BY = 0.1, 3
_TRACK_STEP_S = 60.0
"""The sky of a long log is worked out at times so far apart."""
_EXACT_UP_TO = 2000


def log_of(mission: AnyMission, exposures: Sequence[Taken] = ()) -> Log:
    extinction = tuple((b, mission.band(b).extinction_per_ebv) for b in mission.band_names)
    return Log(
        telescope=mission.name, field_of_view=mission.field_of_view, extinction_per_ebv=extinction
    ).but(exposures=tuple(exposures))


def taken_by(plan: Plan) -> list[Taken]:
    """Its exposures, as if they were all made."""
    rows = []
    for part, own in plan.parts:
        deeper_mag = 2.5 * float(np.log10(part.strategy.snr / DEPTH_SNR))
        rows += [
            Taken(
                start=seen.start,
                duration_s=seen.duration_s,
                band=seen.band or part.strategy.band,
                ra_deg=seen.ra_deg,
                dec_deg=seen.dec_deg,
                roll_deg=seen.roll_deg,
                field=seen.field,
                expected_mag=(seen.limiting_mag or np.nan) + deeper_mag,
                plan_id=plan.plan_id,
            )
            for seen in own
        ]
    if any(np.isnan(row.expected_mag) for row in rows):  # Earlier releases gave no depths.
        rows = _with_depths(rows, plan.mission)
    return sorted(rows)


def placed(
    rows: Sequence[Reported],
    mission: AnyMission,
    source: object,
    planned: Sequence[Observation | Taken] = (),
) -> list[Taken]:
    """In the order given. One at or near a `planned` field takes that field's attitude."""
    if not rows:
        return []
    try:
        band_of = cache(lambda written: _band(written, mission))
        bands = [band_of(row.band) for row in rows]
        keys = {
            (row.field * (row.place is None), row.place, row.roll_deg): row for row in rows[::-1]
        }
        fields = dict(zip(keys, _fields(list(keys.values()), mission, planned), strict=True))
        taken = _with_depths(
            [
                Taken(row.start, row.duration_s, band, *fields[key], 0.0, row.depth_mag)
                for row, band in zip(rows, bands, strict=True)
                for key in [(row.field * (row.place is None), row.place, row.roll_deg)]
            ],
            mission,
        )
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return taken


def _band(written: str, mission: AnyMission) -> str:
    names = mission.band_names
    numbers = {str(number): band for band, number in mission.filter_ids.items()}
    for matches in (
        [name for name in names if is_band(written, name)] or names * (not written),
        [name for name in names if is_band(written.lower(), name.lower())],
        [numbers[written]] if written in numbers else [],
    ):
        if len(matches) == 1:
            return matches[0]
    given = f"the band {one_line(written, 30)!r}" if written else "an exposure with no band"
    raise InputError(f"{given} is none of {mission.name}'s, {', '.join(names)}")


def _fields(
    rows: Sequence[Reported], mission: AnyMission, planned: Sequence[Observation | Taken]
) -> list[tuple[float, float, float, str]]:
    """RA, Dec, roll and name."""
    grid = mission.grid.load()
    by_name = {
        field_key(name): (name, ra, dec)
        for name, ra, dec in (
            *zip(grid.names, grid.ra_deg.tolist(), grid.dec_deg.tolist(), strict=True),
            *((seen.field, seen.ra_deg, seen.dec_deg) for seen in planned),
        )
    }
    places = np.array([row.place or _place_of(row.field, by_name, mission) for row in rows])
    known, directions = list(by_name.values()), unit_vector(*places.T)
    if even := mission.grid.even:
        known += _listed(numbered(even, np.unique(even.nearest(directions))))
    near = np.radians(_SAME_FIELD * mission.field_of_view.reach_deg)
    # A position that is near no known field makes one, which those near it then share.
    known_tree = cKDTree(unit_vector(*np.reshape([each[1:] for each in known], (-1, 2)).T))
    match, own_tree = (
        known_tree.query(directions, distance_upper_bound=near)[1],
        cKDTree(directions),
    )
    is_unknown = match == len(known)
    for number in np.flatnonzero(is_unknown):
        if is_unknown[number]:
            alike = np.array(own_tree.query_ball_point(directions[number], near))
            match[alike[is_unknown[alike]]], is_unknown[alike] = len(known), False
            ra, dec = map(float, ra_dec_deg(directions[number]))
            known.append((name_of_pointing(ra, dec), ra, dec))
    names, ra_deg, dec_deg = zip(*(known[each] for each in match), strict=True)
    starts = np.array([row.start for row in rows])
    rolls = {seen.field: seen.roll_deg for seen in planned}
    usual = mission.angles_for(np.array(ra_deg), np.array(dec_deg), _sun_at(mission, starts))
    if mission.sky_changes and len(rows) >= _FIELDS_TO_JUDGE_BY:
        _check_above_the_horizon(mission, directions, starts, rows)
    fields = []
    for row, name, (ra, dec, roll) in zip(rows, names, usual.tolist(), strict=True):
        own = rolls.setdefault(name, roll if row.roll_deg is None else row.roll_deg)
        is_turned = row.roll_deg is not None and abs((row.roll_deg - own + 180) % 360 - 180) > 1
        fields.append(
            (ra, dec, row.roll_deg if is_turned and mission.keeps_attitude else own, name)
        )
    return fields  # type: ignore[return-value]


def _listed(fields: ReferenceFields) -> list[tuple[str, float, float]]:
    return list(zip(fields.names, fields.ra_deg.tolist(), fields.dec_deg.tolist(), strict=True))


def _place_of(
    field: str, by_name: dict[str, tuple[str, float, float]], mission: AnyMission
) -> tuple[float, float]:
    key, even = field_key(field), mission.grid.even
    if key in by_name:
        return by_name[key][1:]
    if even and key.isdecimal() and int(key) < even.count:
        return _listed(numbered(even, np.array([int(key)])))[0][1:]
    if place := place_named(field):
        return place
    raise InputError(f"{mission.name}'s grid has no field {one_line(field, 40)}; give ra and dec")


def _sun_at(mission: AnyMission, times: Array) -> Array:
    hours, at = np.unique(np.round(times / 3600), return_inverse=True)
    return mission.track_at(3600 * hours).sun[at] if mission.keeps_attitude else times


def _check_above_the_horizon(
    mission: AnyMission, directions: Array, starts: Array, rows: Sequence[Reported]
) -> None:
    """A log of one grid, read on another, would credit the wrong sky."""
    some = slice(None, None, 1 + len(rows) // 500)
    altitude_deg = np.asarray(mission.altitude_deg(directions[some], starts[some]))
    if np.mean(altitude_deg < 0) > _MOST_BELOW_THE_HORIZON:
        cause = "its times are not UTC, or it is another telescope's"
        if any(row.place is None for row in rows):
            cause = "its fields are of another grid, which the mission must name in grid.file"
        share = f"{np.mean(altitude_deg < 0):.0%} of its fields"
        raise InputError(f"{share} would be below {mission.name}'s horizon: it seems that {cause}")


def _with_depths(exposures: list[Taken], mission: AnyMission) -> list[Taken]:
    columns = [(e.start, e.duration_s, e.ra_deg, e.dec_deg) for e in exposures]
    (start, length_s, *place), bands = np.array(columns).T, np.array([e.band for e in exposures])
    middle, depths = start + length_s / 2, np.zeros(len(exposures))
    if len(exposures) > _EXACT_UP_TO:
        middle = np.round(middle / _TRACK_STEP_S) * _TRACK_STEP_S
    for band in set(bands.tolist()):
        own = np.flatnonzero(bands == band)
        # A spacecraft's sky is reckoned for one place of the Sun.
        days = middle[own] // 86400 * (not mission.sky_changes)
        for some in (own[days == day] for day in np.unique(days)):
            directions = unit_vector(*place)[some]
            depths[some] = mission.limiting_mag(
                band, directions, middle[some], length_s[some], DEPTH_SNR
            )
    return [
        e._replace(expected_mag=m) for e, m in zip(exposures, depths.round(3).tolist(), strict=True)
    ]
