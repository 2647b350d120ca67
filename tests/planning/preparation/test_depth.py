import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from ligo.skymap.distance import conditional_ppf, parameters_to_moments

from slewth.base.errors import InputError
from slewth.planning.preparation.scene import Scene
from slewth.sky.dust import load_dust
from slewth.sky.map_file import read_skymap
from slewth.spacecraft.attitude import rotation
from slewth.spacecraft.mission import load_mission
from tests.support.making import T0, plan_for, request_for, skymap_at

pytestmark = pytest.mark.usefixtures("warm")
KILONOVA = {"absmag": -12.4, "absmag_sigma": 1.3}


def test_the_detection_probability_matches_a_monte_carlo_of_sources():
    skymap, draws = skymap_at(length_deg=25, width_deg=2, mpc=160), 40_000
    plan, random = plan_for(skymap, **KILONOVA), np.random.default_rng(1)
    scene = Scene.of(request_for(**KILONOVA), skymap)
    pixel = random.choice(len(scene.pixels.index), draws, p=scene.pixels.probability)
    direction, cell = scene.pixels.xyz[pixel], scene.pixels.cell[pixel]
    mu, sigma = skymap.distmu_mpc[cell], skymap.distsigma_mpc[cell]
    distance_mpc = conditional_ppf(
        random.random(draws), mu, sigma, parameters_to_moments(mu, sigma)[2]
    )
    band = plan.mission.band("NUV")
    magnitude = random.normal(-12.4, 1.3, draws) + 5 * np.log10(distance_mpc) + 25
    magnitude += band.extinction_per_ebv * load_dust().reddening(direction)
    sky_e_s, sightings = band.sky_e_s(direction, scene.sun), {}
    for seen in plan.observations:
        on_detector = plan.mission.field_of_view.contains(
            direction @ rotation(seen.angles).as_matrix()
        )
        is_detected = on_detector & (band.snr(magnitude, seen.duration_s, sky_e_s) >= 5)
        sightings[seen.field] = sightings.get(seen.field, True) & is_detected
    found = np.any(list(sightings.values()), axis=0).mean()
    # Three standard errors are 0.0075; the log-normal distance explains up to 0.005 more.
    assert 0.2 < found < 0.8
    assert plan.detection_probability == pytest.approx(found, abs=0.0125)
    assert plan.objective == pytest.approx(plan.detection_probability, abs=0.03)


def test_a_distant_source_gets_fewer_and_longer_exposures():
    near, far = (
        plan_for(skymap_at(length_deg=50, width_deg=3, mpc=mpc), **KILONOVA) for mpc in (40, 280)
    )
    assert len(far.observations) < 0.7 * len(near.observations)
    assert len({seen.duration_s for seen in far.observations}) > 1
    assert far.objective < near.objective


def test_max_exposure_is_kept():
    plan = plan_for(skymap_at(mpc=280), max_exposure="500s", **KILONOVA)
    assert max(seen.duration_s for seen in plan.observations) == 500


def test_a_ready_made_exposure_map_sets_the_exposures():
    plan = plan_for(skymap_at(), exposure_map_s=np.full(12 * 16**2, 777.0))
    assert plan.problem == 2
    assert {seen.duration_s for seen in plan.observations} == {777}
    assert plan.objective == pytest.approx(plan.covered)


def test_a_map_without_distance_is_refused_or_falls_back_and_says_so():
    skymap = skymap_at(mpc=None)
    with pytest.raises(InputError, match="Problem 3 needs distances"):
        plan_for(skymap, **KILONOVA)
    plan = plan_for(skymap, fall_back=True, **KILONOVA)
    assert plan.problem == 1
    assert any("fell back to Problem 1" in note for note in plan.notes)


def test_pixels_without_a_valid_distance_are_reported_and_never_detected():
    skymap = skymap_at(mpc=20)
    spoilt, distmu = np.arange(len(skymap.index)) % 3 == 0, skymap.distmu_mpc.copy()
    distmu[spoilt] = np.resize([np.inf, np.nan, -50], spoilt.sum())
    plan = plan_for(skymap.but(distmu_mpc=distmu), absmag=-16)
    lost = skymap.probability[spoilt].sum()
    assert plan.probability_without_distance == pytest.approx(lost)
    assert plan.objective == pytest.approx(1 - lost, abs=0.02)


def test_a_configured_dust_map_dims_the_source(tmp_path):
    hdu = fits.table_to_hdu(Table({"EBV": np.full(12 * 4**2, 0.1)}))
    hdu.header["ORDERING"] = "RING"
    hdu.writeto(tmp_path / "dust.fits")
    dusty = load_mission("uvex").but(dust_map=tmp_path / "dust.fits")
    behind_dust = Scene.of(request_for(dusty, absmag=-13), skymap_at())
    as_dim = Scene.of(request_for(absmag=-13 + 0.867, dust=False), skymap_at())
    np.testing.assert_allclose(behind_dust.depth.knots_s, as_dim.depth.knots_s, rtol=1e-5)


@pytest.mark.parametrize(
    "name", ["GW190814_bayestar.multiorder.fits", "S230518h_update.multiorder.fits"]
)
def test_problem_3_beats_any_single_exposure_on_real_maps(real, name):
    skymap, options = read_skymap(real / "skymaps" / name), {"time": T0, **KILONOVA}
    plan = plan_for(skymap, effort=1, **options)
    for exposure in ("300s", "900s", "2000s", "4000s"):
        single = plan_for(skymap, exposure=exposure, max_exposure=exposure, **options)
        assert plan.objective >= single.objective
