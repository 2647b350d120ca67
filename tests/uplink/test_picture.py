import matplotlib.image
import numpy as np
import pytest
from matplotlib.figure import Figure

from slewth.base.vectors import separation_deg, unit_vector
from slewth.planning.plan import tally_visits
from slewth.planning.preparation.scene import Scene
from slewth.planning.strategy import Strategy
from slewth.sky.dust import load_dust
from slewth.spacecraft.mission import load_mission
from slewth.uplink.picture.figure import draw, figure_of
from slewth.uplink.picture.projections import CloseUp, WholeSky
from slewth.uplink.picture.sky_panels import draw_sky
from slewth.uplink.picture.subject import Subject
from slewth.uplink.picture.time_panels import draw_progress, draw_timeline
from tests.support.making import NEAR_THE_SUN, plan_for, request_for, skymap_at
from tests.support.sequences import BURST, only_parking, shared_with_a_burst


@pytest.mark.parametrize(
    ("place", "has_fields"), [((0, -40), True), ((0, -89), True), (NEAR_THE_SUN, False)]
)
def test_footprints_are_drawn_where_there_are_any(warm, tmp_path, place, has_fields):
    skymap = skymap_at(*place)
    plan = plan_for(skymap, effort=0.001)
    draw(plan.but(event=plan.event.but(id=r"$\bad{$")), skymap, tmp_path / "plan.png")
    image = matplotlib.image.imread(tmp_path / "plan.png")
    red, _, blue, _ = image[90:440, 930:].T  # The close-up.
    assert (np.count_nonzero(blue - red > 0.15) > 100) == has_fields


@pytest.mark.parametrize("view", [WholeSky(), CloseUp(unit_vector(40, -55), 20)])
def test_a_projection_has_east_to_the_left_and_can_be_undone(view):
    directions = unit_vector([40, 45, 40], [-55, -55, -50])
    middle, east, north = points = view.to_plane(directions)
    assert east[0] < middle[0] and north[1] > middle[1]
    assert separation_deg(view.to_sky(*points.T), directions).max() < 1e-3


def test_each_event_has_its_panel_and_colour_and_a_fading_one_its_depths(good_plan, tmp_path):
    plan = shared_with_a_burst(good_plan.but(mission=load_mission("uvex")))
    _, merger, burst, timeline, _, depth = figure_of(plan, {"made-up": skymap_at()}).axes
    assert merger.get_title().startswith("made-up") and burst.get_title().endswith("40% chance")
    exposures = timeline.collections[2:4]
    assert [len(bars.get_paths()) for bars in exposures] == [len(seen) for _, seen in plan.parts]
    assert (exposures[0].get_facecolor() != exposures[1].get_facecolor()).any()
    source, visits = depth.lines
    assert np.interp(1, *source.get_data()) == pytest.approx(21, abs=0.01)
    middles = [seen.start + 150 for seen in plan.observations if seen.event_id == BURST]
    hours = (np.array(middles) - plan.event.time) / 3600
    field = plan.parts[1][1][0]
    extinction = 8.77 * load_dust().reddening(unit_vector([field.ra_deg], [field.dec_deg])).item()
    assert extinction > 0.05
    np.testing.assert_allclose(visits.get_data(), [hours, [23 - extinction] * 2])
    draw(plan, {}, tmp_path / "plan.png")


def test_an_absolute_magnitude_is_shown_at_the_distance_of_the_map(good_plan):
    plan = good_plan.but(strategy=Strategy(absmag=-16, decay_index=1), events=())
    source = figure_of(plan, skymap_at(mpc=100)).axes[-1].lines[0]
    assert np.interp(1, *source.get_data()) == pytest.approx(-16 + 35, abs=0.3)


def test_a_parking_plan_shows_the_sun_through_the_hold(good_plan):
    figure = figure_of(only_parking(good_plan), {})
    parked, _, limit = figure.axes[-1].lines
    assert figure.get_suptitle().startswith("Parking")
    assert parked.get_xdata()[-1] > 6 and parked.get_ydata().min() > limit.get_ydata()[0] == 46


def test_the_panels_can_be_put_in_a_figure_of_ones_own(good_plan):
    figure, scene = Figure(), Scene.of(request_for("leo"), skymap_at())
    draw_sky(figure, (0, 0.5, 0.6, 0.5), (0.6, 0.5, 0.4, 0.5), good_plan, scene)
    draw_timeline(figure.add_axes((0, 0, 0.6, 0.5)), good_plan, scene)
    draw_progress(figure.add_axes((0.6, 0, 0.4, 0.5)), good_plan)
    assert [axes.has_data() for axes in figure.axes] == [True] * 4


@pytest.mark.parametrize("has_map", [True, False])
def test_what_another_events_field_brings_comes_when_that_is_flown(good_plan, has_map):
    plan = shared_with_a_burst(good_plan)
    (merger, own), (burst, lent) = plan.parts
    observations = tuple(seen.but(band="NUV") for seen in plan.observations)
    plan = plan.but(observations=observations, events=(merger, burst.but(strategy=merger.strategy)))

    def curve(plan, has_map):
        figure = figure_of(
            plan, {"made-up": skymap_at(length_deg=30, width_deg=3)} if has_map else {}
        )
        hours, reached = figure.axes[-1].lines[0].get_data()
        assert reached[-1] == pytest.approx(merger.objective)
        at = np.isclose(hours, (lent[0].end - plan.opening.time) / 3600)
        return reached[0], np.diff(reached, prepend=0)[at].sum()

    assert lent[0].gain > 0.01
    assert curve(plan, has_map) == pytest.approx((0, lent[0].gain), abs=1e-6)
    if has_map:
        flown = [seen for seen in own if seen.field == own[0].field]
        left = tuple(seen for seen in observations if seen.field != own[0].field)
        events = (merger.but(credited=tally_visits(flown)), plan.events[1])
        later = plan.but(observations=left, events=events)
        assert curve(later, has_map) == pytest.approx((own[0].gain, lent[0].gain), abs=0.02)


def test_no_two_events_of_a_plan_share_a_colour(good_plan):
    ((part, _),) = good_plan.parts
    plan = good_plan.but(events=tuple(part.but(event_id=str(n)) for n in range(30)))
    assert len({event.colour for event in Subject(plan, {}).events}) == 30
