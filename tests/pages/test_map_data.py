from uuid import uuid4

from fleet import missions
from fleet.geometry import to_point
from frontend import map_data
from mobius_core import clock
from tests.support.world import BASE, make_app, make_drone, make_task, near


def test_a_drone_shows_only_while_its_next_stop_is_the_tenants(app):
    other, now = make_app(app.region), clock.now()
    drone = make_drone(app.region, position=to_point(BASE))
    stops = tuple(
        missions.Waypoint(uuid4(), make_task(owner).pk, "visit", BASE, (), now, 0)
        for owner in (other, app)
    )
    missions.issue(drone=drone, itinerary=missions.Itinerary(BASE, now, stops, (), BASE, now, 0.5))
    assert [len(map_data.drones(owner)) for owner in (other, app)] == [1, 0]
    drone.stops.filter(pk=stops[0].stop_id).update(state="done")
    assert [len(map_data.drones(owner)) for owner in (other, app)] == [0, 1]


def test_a_path_goes_round_zones_and_ends_before_another_tenants_stop(app):
    other, now = make_app(app.region), clock.now()
    drone = make_drone(app.region, position=to_point(BASE))
    corner, own, theirs = near(100, 100), near(200, 0), near(900, 0)
    stops = tuple(
        missions.Waypoint(uuid4(), make_task(owner).pk, "visit", at, via, now, 0)
        for owner, at, via in ((app, own, (corner,)), (other, theirs, ()), (app, BASE, ()))
    )
    missions.issue(drone=drone, itinerary=missions.Itinerary(BASE, now, stops, (), BASE, now, 0.5))
    assert map_data.drones(app)[0]["path"] == [BASE, corner, own]


def test_a_dropoff_is_drawn_and_its_move_is_noticed(app):
    task = make_task(app, dropoff=BASE)
    assert map_data.dots(app, "")["dots"][0] == [task.pk, *BASE, "dropoff", None]
    before = map_data.version(app)
    app.tasks.update(dropoff=to_point(near(10, 10)))
    assert map_data.version(app) != before


def test_moving_a_task_changes_the_version(app):
    make_task(app)
    before = map_data.version(app)
    app.tasks.update(location=to_point(near(10, 10)))
    assert map_data.version(app) != before
