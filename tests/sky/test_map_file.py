import gzip
import io

import healpy
import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table

from slewth.base.errors import InputError
from slewth.base.vectors import separation_deg, unit_vector
from slewth.sky import fits_stream, map_file
from slewth.sky.map_file import read_skymap
from tests.support.making import fits_at

NSIDE = 32
GALACTIC_CENTRE = unit_vector(266.405, -28.936)


def flat_map(direction, column="PROB", ordering="NESTED", frame="C"):
    centres = np.transpose(healpy.pix2vec(NSIDE, np.arange(12 * NSIDE**2), nest=ordering != "RING"))
    values = np.exp(-0.5 * (separation_deg(centres, direction) / 4) ** 2)
    hdu = fits.table_to_hdu(Table({column: values / values.sum()}))
    hdu.header.update(ORDERING=ordering, COORDSYS=frame, NSIDE=NSIDE)
    file = io.BytesIO()
    hdu.writeto(file)
    return file.getvalue()


def mean_direction(skymap):
    mean = skymap.probability @ skymap.directions(skymap.order, skymap.index)
    return mean / np.linalg.norm(mean)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("ordering", ["RING", "NESTED"])
@pytest.mark.parametrize("column", ["PROB", "PROBABILITY", "T"])
def test_a_flat_map_lands_where_it_was_drawn(column, ordering, pack):
    skymap = read_skymap(pack(flat_map(GALACTIC_CENTRE, column, ordering)))
    assert separation_deg(mean_direction(skymap), GALACTIC_CENTRE) < 0.05
    assert skymap.credible_area_deg2(0.9) == pytest.approx(np.pi * 4**2 * 4.605, rel=0.03)


def test_a_galactic_map_is_turned_to_icrs():
    skymap = read_skymap(flat_map(unit_vector(0, 0), frame="G"))
    assert separation_deg(mean_direction(skymap), GALACTIC_CENTRE) < 0.05


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not a FITS file"),
        (b"<html>404</html>", "not a FITS file"),
        (flat_map(GALACTIC_CENTRE, ordering="SPIRAL"), "ORDERING"),
        (flat_map(GALACTIC_CENTRE)[:20000], "cut short"),
        (gzip.compress(flat_map(GALACTIC_CENTRE))[:3000], "cut short|damaged"),
    ],
    ids=["empty", "html", "ordering", "truncated", "truncated gzip"],
)
def test_a_bad_map_is_refused_with_its_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        read_skymap(data)


def test_maps_over_the_limits_are_refused(monkeypatch):
    monkeypatch.setattr(map_file, "MAX_CELLS", 1000)
    with pytest.raises(InputError, match="the limit is 1000"):
        read_skymap(fits_at())
    monkeypatch.setattr(fits_stream, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="limit"):
        read_skymap(gzip.compress(flat_map(GALACTIC_CENTRE)))


@pytest.mark.parametrize(
    "name",
    [
        "GW150914_LALInference.fits.gz",
        "glg_healpix_all_bn180116026.fit",
        "S230518h_update.multiorder.fits",
    ],
)
def test_real_maps_agree_with_ligo_skymap(real, name):
    from ligo.skymap.io import read_sky_map
    from ligo.skymap.moc import uniq2nest, uniq2pixarea

    theirs = read_sky_map(real / "skymaps" / name, moc=True)
    order, index = uniq2nest(theirs["UNIQ"])
    probability = np.array(theirs["PROBDENSITY"] * uniq2pixarea(theirs["UNIQ"]))
    peak = np.argsort(-probability)[:200]
    directions = np.transpose(healpy.pix2vec(2 ** order[peak].astype(int), index[peak], nest=True))
    ours = read_skymap(real / "skymaps" / name).density_at(directions)
    expected = theirs["PROBDENSITY"][peak] / probability.sum() * np.radians(1) ** 2
    np.testing.assert_allclose(ours, expected, rtol=1e-4)


def test_gbm_maps_give_the_trigger_time_and_not_the_start_of_the_data(real):
    from slewth.base.times import parse_time

    skymap = read_skymap(real / "skymaps" / "glg_healpix_all_bn180116026.fit")
    assert skymap.event_time == pytest.approx(parse_time("2018-01-16T00:36:52.81"), abs=0.02)
