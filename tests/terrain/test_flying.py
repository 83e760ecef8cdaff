"""What the planner makes of gaps, floors and braking."""

import numpy as np
import pytest
from django.contrib.gis.geos import LineString
from django.core.exceptions import ValidationError

from fleet.drivers.mavlink.bounds import read_bounds
from fleet.missions import active_mission, path_of
from fleet.pads import lay_out
from fleet.terrain.store import height_model_of
from fleet.zones import Volume, ZoneRules, braking_m
from mobius_operations.editing.regions import change_region
from mobius_operations.editing.terrain import require_ways_home
from tests.support.simulation import fresh, simulation
from tests.support.terrain import give_terrain
from tests.support.world import box, make_app, make_drone, make_region, make_task, near


@pytest.fixture
def sim(db, kernels):
    with simulation() as running:
        yield running


def path(drone):
    return LineString(path_of(active_mission(drone)))


def test_routes_go_round_a_void_and_tasks_that_cannot_say_why(sim):
    def ground(east_m, north_m):
        void = (abs(east_m - 700) < 150) & (abs(north_m) < 300)
        mesa = (abs(east_m + 1500) < 400) & (abs(north_m) < 400)
        return np.where(void | (abs(north_m - 2000) < 60), np.nan, 100 + 300 * mesa)

    give_terrain(sim.region, ground)
    sim.region.zones.create(name="zone", area=box(-100, -1500, 100, -1300))
    drone, app = make_drone(sim.region), make_app(sim.region)
    places = [(1200, 0), (700, 0), (0, 2500), (-1500, 0), (0, -1400)]
    beyond, *others = (make_task(app, near(*place)) for place in places)
    sim.plan()
    assert fresh(beyond).status == "scheduled"
    model, corners = height_model_of(sim.region), path(drone).coords
    assert all(map(lambda *leg: model.profile(*leg).known, corners, corners[1:]))
    reasons = ["no_height_data", "no_height_data", "too_steep", "in_no_fly_zone"]
    assert [fresh(task).reason for task in others] == reasons


def test_no_change_of_the_ground_strands_a_drone_in_the_air(sim):
    give_terrain(sim.region, lambda east_m, north_m: 100 + 40 * (abs(east_m - 300) < 50))
    drone = make_drone(sim.region)
    make_task(make_app(sim.region), near(2500))
    sim.run(140)
    with pytest.raises(ValidationError, match=f"{drone} is in the air"):
        change_region(region=sim.region, user=None, ceiling_m=50.0)
    assert fresh(sim.region).ceiling_m == 120
    give_terrain(sim.region, lambda east_m, north_m: np.where(east_m > 200, 100, np.nan))
    with pytest.raises(ValidationError, match="all the tiles together"):
        require_ways_home(sim.region)


def test_a_stored_margin_grows_to_the_braking_distance(sim):
    assert braking_m(10) > 44  # the farthest that a real autopilot ran on
    drone = make_drone(sim.region, speed_mps=10)
    sim.region.zones.create(name="zone", area=box(500, -200, 700, 200), margin_m=20)
    make_task(make_app(sim.region), near(1200))
    sim.plan()
    assert not path(drone).intersects(box(456, -244, 744, 244))
    assert path(drone).intersects(box(445, -255, 755, 255))


def test_drones_pass_under_a_high_zone_but_do_not_climb_into_it(sim):
    drone, app = make_drone(sim.region), make_app(sim.region)
    zone = sim.region.zones.create(name="upper", area=box(500, -900, 1500, 900), floor_m=300)
    low, high = (make_task(app, near(1000), altitude_m=height) for height in (100, 290))
    sim.plan()
    assert path(drone).intersects(zone.area)
    assert (fresh(low).status, fresh(high).status) == ("scheduled", "pending")
    assert high.reason == "in_no_fly_zone"


@pytest.mark.parametrize(
    ("floor_m", "datum", "ground_m", "closes"),
    [
        (0, "ground", None, True),
        (140, "ground", None, True),
        (150, "ground", 3000, False),
        (3000, "sea", None, False),
        (3000, "pressure", None, False),
        (900, "sea", None, True),
        (900, "sea", 400, False),
        (3000, "sea", 2900, True),
        (3000, "sea", np.nan, True),
        (600, "ellipsoid", 400, True),
        (1100, "pressure", 400, True),
        (1981, "pressure", 400, False),
    ],
)
def test_a_zone_closes_unless_its_floor_is_surely_out_of_reach(
    db, floor_m, datum, ground_m, closes
):
    region = make_region(area=box(-500, -500, 500, 500))
    if ground_m is not None:
        give_terrain(region, lambda east_m, north_m: np.where(east_m > -100, ground_m, 0))
    zone = region.zones.create(area=box(0, 0, 200, 200), floor_m=floor_m, floor_datum=datum)
    assert ZoneRules.of(region).closes(Volume.of(zone)) == closes
    make_drone(region, cruise_altitude_m=1000)
    assert ZoneRules.of(region).closes(Volume.of(zone)) or floor_m > 1200


def test_fences_and_pads_go_by_what_a_zone_closes(db):
    region = make_region()
    region.zones.create(area=box(-3000, -3000, 3000, 3000), floor_m=1000)
    region.zones.create(area=box(10, -500, 500, 500), margin_m=20)
    assert len(read_bounds(region.pk).zones) == 1
    assert lay_out(make_drone(region), region)[0] < near(10 - braking_m(12))[0]
