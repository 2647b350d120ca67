import gzip
import io
import os

import numpy as np
import pytest
from astropy import units
from astropy.coordinates import SkyCoord
from astropy.table import Table

from slewth.base.errors import InputError
from slewth.base.vectors import unit_vector
from slewth.planning.strategy import Strategy
from slewth.sky.galaxies import catalogue, columns
from slewth.sky.galaxies.catalogue import load_catalogue
from slewth.sky.galaxies.hosts import hosts_on
from slewth.sky.map_file import read_skymap
from slewth.uplink.verify import verify
from tests.narrow.test_true_figures import narrow
from tests.support.acting import Desk
from tests.support.drawing import are_held, drawn
from tests.support.flyable import assert_valid
from tests.support.making import OPEN_SKY, merger, plan_for, skymap_at
from tests.support.universe import COMPLETENESS, universe_under

pytestmark = pytest.mark.usefixtures("warm")

KEYS = {"visits": 1, "exposure": "80s", "deadline": "3h", "max_fields": 30}
ROWS = [(40.0, -55.0, 90.0, 2.0), (40.5, -55.2, 110.0, 6.0), (39.0, -55.5, 100.0, 1.0)]


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "cache_directory", lambda: tmp_path / "cache")


def csv(path, rows=ROWS, header="ra,dec,distance,weight"):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def weights(path, skymap=None, completeness=((0, 1),)):
    """By row."""
    hosts = hosts_on(skymap or skymap_at(), load_catalogue(path), completeness)
    return np.bincount(hosts.rows, hosts.skymap.probability[hosts.first :])


@pytest.mark.slow
def test_weights_are_those_of_ligo_skymaps_crossmatch(real, tmp_path):
    from ligo.skymap.io import read_sky_map
    from ligo.skymap.postprocess import crossmatch

    file = real / "skymaps/GW190814_bayestar.multiorder.fits"
    table = Table.read(real / "ground/glade_GW190814_top2000.csv")["ra", "dec", "distmpc"]
    table.write(tmp_path / "galaxies.csv")
    places = SkyCoord(
        table["ra"] * units.deg, table["dec"] * units.deg, table["distmpc"] * units.Mpc
    )
    theirs = crossmatch(read_sky_map(file, moc=True), places).probdensity_vol
    ours = weights(tmp_path / "galaxies.csv", read_skymap(file.read_bytes()))
    ours, theirs = np.pad(ours, (0, len(theirs) - len(ours))), theirs / theirs.sum()
    # It rounds each distance down, by up to 1.6 Mpc.
    assert np.count_nonzero(ours) > 300 and abs(ours / ours.sum() - theirs).sum() < 0.02


@pytest.mark.parametrize("completeness", [0.0, 0.3, 1.0])
def test_the_uncatalogued_share_stays_spread(tmp_path, completeness):
    hosts = hosts_on(skymap_at(), load_catalogue(csv(tmp_path / "g.csv")), ((0, completeness),))
    assert hosts.share == pytest.approx(completeness, abs=0.002)
    assert hosts.skymap.probability.sum() == pytest.approx(1)


@pytest.mark.parametrize("pointing", ["grid", "free"])
def test_more_hosts_are_found_and_as_many_as_predicted(tmp_path, pointing):
    skymap, mission = skymap_at(), narrow("uvex", radius_deg=0.2)
    keys, found, predicted = KEYS | {"mission": mission, "pointing": pointing}, [], []
    blind = plan_for(skymap, **keys)
    for seed in range(3):
        universe = universe_under(skymap, 0.02, seed)
        path = universe.write(tmp_path / f"{seed}.csv")
        plan = plan_for(skymap, galaxies=path, completeness=COMPLETENESS, **keys)
        assert verify(plan) == [] and plan.bound >= plan.objective
        found.append(
            [universe.chance @ are_held(each, universe.directions) for each in (blind, plan)]
        )
        predicted.append(plan.objective)
    without, with_galaxies = np.mean(found, axis=0)
    assert with_galaxies > 1.5 * without
    assert with_galaxies == pytest.approx(np.mean(predicted), rel=0.07)
    assert plan.covered == pytest.approx(are_held(plan, drawn(skymap, 10**6)[0]).mean(), rel=0.02)
    for seen in plan.observations:
        named = universe.directions[[int(name[1:]) for name in seen.galaxies]]
        assert len(named) and are_held(plan.but(observations=(seen,)), named).all()


def test_free_pointing_gathers_galaxies_that_no_centred_field_holds(tmp_path):
    rows = [(OPEN_SKY[0], OPEN_SKY[1] + step, 100, 1) for step in (-0.17, 0.17)]
    keys = KEYS | {"max_fields": 1, "pointing": "free", "galaxies": csv(tmp_path / "g.csv", rows)}
    plan = plan_for(skymap_at(), mission=narrow("uvex", radius_deg=0.2), **keys)
    assert sorted(plan.observations[0].galaxies) == ["row 1", "row 2"]


def test_a_galaxys_own_distance_sets_its_exposure(tmp_path):
    rows = [(40, -55, 70, 1), (42, -54.5, 140, 1)]
    keys = KEYS | {"absmag": -11, "exposure": "10s", "galaxies": csv(tmp_path / "g.csv", rows)}
    plan = plan_for(skymap_at(), mission=narrow("uvex", radius_deg=0.2), dust=False, **keys)
    near, far = sorted(plan.observations, key=lambda seen: seen.galaxies)
    for seen, distance_mpc in ((near, 70), (far, 140)):
        assert -0.001 <= seen.limiting_mag - (14 + 5 * np.log10(distance_mpc)) < 0.15


def glade(path):
    """Its 40 columns, with a quasar and a galaxy of no distance."""
    lines = []
    for number, (ra, dec, mpc, mass) in enumerate([*ROWS, ROWS[0], (*ROWS[0][:2], "null", 1)], 1):
        cells = ["null"] * 40
        cells[0], cells[7:10], cells[32] = number, ["GQ"[number == 4], ra, dec], mpc
        cells[35] = mass
        lines.append(" ".join(map(str, cells)))
    path.write_text("\n".join(lines) + "\n")


def ned(path):
    ra, dec, mpc, mass = np.transpose(ROWS)
    named = {"objname": ["NGC 1", "NGC 2", "NGC 3"], "ra": ra, "dec": dec, "z": mpc / 4300}
    named |= {"DistMpc": mpc.astype("f4"), "DistMpc_unc": np.nan * mpc, "Mstar": 1e10 * mass}
    Table(named).write(file := io.BytesIO(), format="fits")
    path.write_bytes(file.getvalue())


def packed(path):
    path.write_bytes(gzip.compress(csv(path).read_bytes()))


def by_light(path):
    rows = [(*row[:3], 5 * np.log10(row[2]) - 2.5 * np.log10(row[3])) for row in ROWS]
    csv(path, rows, "RAJ2000,DEJ2000,dL,Bmag")


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("write", [glade, ned, packed, by_light])
def test_catalogues_are_read_as_they_are_published(tmp_path, write, is_large, monkeypatch):
    expected = weights(csv(tmp_path / "plain.csv"))
    monkeypatch.setattr(columns, "_SMALL_BYTES", 1 if is_large else 2**20)
    write(tmp_path / "other")
    assert weights(tmp_path / "other") == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("rows", "header", "cause"),
    [
        (ROWS, "ra,dec,z,weight", "distance"),
        ([(40, -95, 1, 1)], "ra,dec,distance,weight", "row 1: it has no position"),
        ([(40, -55, 1, -1)], "ra,dec,distance,weight", "negative weight"),
        ([(40, -55, "NaN", 1)], "ra,dec,distance,weight", "no galaxy with"),
        ([("Total", 40, -55, 9)], "name,ra,dec,distance", "it is a sum"),
        ([(40, -55, "", 1)], "ra,dec,distance,weight", "no galaxy with"),
        ([(n / 32, 0.5, 9) for n in range(200)], "ra,dec,distance", "radians"),
    ],
)
def test_a_catalogue_that_cannot_be_right_is_refused(tmp_path, rows, header, cause):
    with pytest.raises(InputError, match=cause):
        load_catalogue(csv(tmp_path / "g.csv", rows, header))


def test_an_alert_does_not_wait_for_a_large_catalogue_to_be_sorted(tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "QUICK_BYTES", 10)
    with pytest.raises(InputError, match="yet to be sorted"):
        load_catalogue(path := csv(tmp_path / "g.csv"), is_hurried=True)
    first = load_catalogue(path)
    os.utime(path, (1, 1))
    assert load_catalogue(path, is_hurried=True) == first != load_catalogue(path)


def test_completeness_is_a_number_or_a_table(tmp_path):
    table = csv(tmp_path / "c.csv", [(200, "10%"), (0, 1)], "distance (Mpc),completeness")
    assert Strategy(galaxies="g", completeness=str(table)).completeness == ((0, 1), (200, 0.1))
    with pytest.raises(InputError, match="completeness"):
        Strategy.checked({"galaxies": "g", "completeness": 80}, "test")


def test_the_daemon_plans_by_a_rules_galaxies(tmp_path):
    strategy = {"galaxies": csv(tmp_path / "g.csv"), "deadline": "3h", "pointing": "free"}
    desk = Desk(mission="swift", rules=[{"name": "a", "sources": ["lvk"], "strategy": strategy}])
    desk.tell(merger())
    plan = assert_valid(*desk.messages)
    assert are_held(plan, unit_vector(*np.transpose(ROWS)[:2])).all() and plan.objective > 0.99


def test_an_alert_is_planned_on_its_map_alone_if_the_catalogue_has_gone(tmp_path):
    strategy = {"galaxies": csv(tmp_path / "g.csv"), "completeness": 0.5, "deadline": "3h"}
    desk = Desk(mission="swift", rules=[{"name": "a", "sources": ["lvk"], "strategy": strategy}])
    strategy["galaxies"].unlink()
    desk.tell(merger())
    plan = assert_valid(*desk.messages)
    assert plan.observations and "planned without galaxies: cannot read" in " ".join(plan.notes)
