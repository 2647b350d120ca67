import matplotlib.image
import numpy as np
import pytest

from slewth.uplink.picture.figure import draw
from tests.support.making import NEAR_THE_SUN, plan_for, skymap_at


@pytest.mark.parametrize(
    ("place", "has_fields"), [((0, -40), True), ((0, -89), True), (NEAR_THE_SUN, False)]
)
def test_footprints_are_drawn_where_there_are_any(warm, tmp_path, place, has_fields):
    skymap = skymap_at(*place)
    plan = plan_for(skymap, time_limit_s=0.2)
    draw(plan.but(event=plan.event.but(id=r"$\bad{$")), skymap, tmp_path / "plan.png")
    image = matplotlib.image.imread(tmp_path / "plan.png")
    red, _, blue, _ = image[90:440, 930:].T  # The close-up.
    assert (np.count_nonzero(blue - red > 0.15) > 100) == has_fields
