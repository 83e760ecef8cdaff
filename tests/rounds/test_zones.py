from django.contrib.gis.geos import LineString, Point

from fleet.geometry import distance_m, lon_lat, to_point
from fleet.missions import active_mission, path_of
from tests.support.simulation import fresh
from tests.support.world import BASE, box, make_drone, make_task, near


def add_zone(sim, area, **fields):
    return sim.region.zones.create(name="zone", area=area, **fields)


def line(drone):
    return LineString(path_of(active_mission(drone)))


def test_legs_go_round_a_zone_and_its_margin(sim, drone, app):
    add_zone(sim, box(500, -200, 700, 200), margin_m=80)
    task = make_task(app, near(1200))
    sim.plan()
    assert not line(drone).intersects(box(421, -279, 779, 279))
    assert line(drone).intersects(box(410, -290, 790, 290))
    sim.run(200)
    assert fresh(task).status == "completed"


def test_a_task_in_a_zone_says_so_and_flies_when_the_zone_ends(sim, drone, app):
    add_zone(sim, box(500, -200, 700, 200), ends_at=sim.in_s(100))
    task = make_task(app, near(600))
    sim.plan()
    assert fresh(task).reason == "in_no_fly_zone"
    sim.run(300)
    assert fresh(task).status == "completed"


def test_a_zone_far_in_the_future_is_not_in_the_way(sim, drone, app):
    zone = add_zone(sim, box(500, -200, 700, 200), starts_at=sim.in_s(86_400))
    make_task(app, near(1200))
    sim.plan()
    assert line(drone).intersects(zone.area)


def test_a_new_zone_across_a_flight_replans_at_once(sim, drone, app):
    make_task(app, near(2500))
    sim.plan()
    sim.fly(40)
    zone = add_zone(sim, box(1000, -200, 1200, 200))
    sim.supervise()
    assert not line(drone).intersects(zone.area)
    assert sim.plan().cause


def test_a_drone_caught_in_a_new_zone_leaves_by_the_shortest_way(sim, drone, app):
    make_task(app, near(2500))
    sim.plan()
    sim.fly(100)
    zone = add_zone(sim, box(500, -40, 1500, 900))
    assert zone.area.contains(Point(sim.position(drone)))
    sim.supervise()
    sim.fly(6)
    assert not zone.area.contains(Point(sim.position(drone)))


def test_a_drone_whose_base_is_closed_lands_at_another(sim, drone, app):
    sim.region.bases.create(name="spare", location=to_point(near(0, 1500)))
    make_task(app, near(1500))
    sim.plan()
    sim.fly(100)
    add_zone(sim, box(-200, -200, 200, 200))
    sim.run(400)
    assert not fresh(drone).airborne
    assert distance_m(sim.position(drone), near(0, 1500)) < 1


def test_with_every_base_closed_it_lands_and_the_operator_is_told(sim, drone, app):
    make_task(app, near(1500))
    sim.plan()
    sim.fly(100)
    add_zone(sim, box(-200, -200, 200, 200))
    sim.run(100)
    assert not fresh(drone).airborne
    assert "No base is in reach" in drone.notice


def test_it_goes_home_before_an_announced_zone_closes_its_base(sim, app):
    drone = make_drone(sim.region)
    make_task(app, near(1500))
    sim.plan()
    sim.fly(100)
    add_zone(sim, box(-200, -200, 200, 200), starts_at=sim.in_s(900))
    sim.supervise()
    assert lon_lat(active_mission(drone).home) == BASE
