import healpy
import numpy as np
import pytest

from slewth.base.vectors import east_north, separation_deg
from slewth.notices.parse import parse_notice
from slewth.sky.error_map import error_map
from slewth.sky.error_region import ErrorRegion
from slewth.sky.map_file import read_skymap


@pytest.mark.parametrize("containment", [0.68, 0.9])
@pytest.mark.parametrize("radius_deg", [1 / 3600, 0.05, 5, 40])
@pytest.mark.parametrize("dec_deg", [10, 89.99])
def test_the_error_circle_holds_its_containment(radius_deg, containment, dec_deg):
    region = ErrorRegion(
        ra_deg=0,
        dec_deg=dec_deg,
        major_deg=radius_deg,
        minor_deg=radius_deg,
        containment=containment,
    )
    skymap = error_map(region)
    offsets = separation_deg(skymap.directions(skymap.order, skymap.index), region.centre)
    assert skymap.probability[offsets <= radius_deg].sum() == pytest.approx(containment, abs=0.01)


def test_an_ellipse_lies_along_its_position_angle():
    skymap = error_map(
        ErrorRegion(ra_deg=30, dec_deg=40, major_deg=4, minor_deg=1, position_angle_deg=60)
    )
    offsets = skymap.directions(skymap.order, skymap.index) @ np.transpose(east_north(30, 40))
    variances, axes = np.linalg.eigh(np.cov(offsets.T, aweights=skymap.probability))
    assert np.sqrt(variances[1] / variances[0]) == pytest.approx(4, rel=0.02)
    assert np.degrees(np.arctan2(*axes[:, 1])) % 180 == pytest.approx(60, abs=0.5)


def test_the_gbm_error_model_resembles_the_real_map_of_bn180116026(real):
    notice = real / "notices/fermi_gbm/bn180116026/20180116T004605_GBM_Fin_Pos.xml"
    region = parse_notice(notice.read_bytes()).region
    truth = read_skymap(real / "skymaps/glg_healpix_all_bn180116026.fit")
    sky = np.transpose(healpy.pix2vec(128, np.arange(12 * 128**2)))

    def overlap(model):
        shared = np.minimum(error_map(model).density_at(sky), truth.density_at(sky))
        return shared.sum() * healpy.nside2pixarea(128, degrees=True)

    as_68_percent_radii = tuple(s.but(sigma_deg=s.sigma_deg / 1.51) for s in region.systematics)
    assert overlap(region) > 0.75
    assert overlap(region) > overlap(region.but(systematics=as_68_percent_radii))
    assert overlap(region) > overlap(region.but(systematics=()))
