"""Lanes on a tenant's pages and the operator's."""

from fleet.cameras import USUAL_CAMERA
from fleet.geometry import to_point
from fleet.missions import active_mission
from frontend import map_data
from frontend.console import map_data as console_map_data
from frontend.console.profile import profile_of
from tests.support.lanes import lane_stop, make_lane
from tests.support.sorties import issue
from tests.support.world import BASE, make_drone, make_user, near


def rounded(place):
    return tuple(round(degrees, 6) for degrees in place)


def test_maps_get_both_ends_of_a_lane_and_a_path_along_it(app):
    drone = make_drone(app.region, position=to_point(BASE))
    issue(drone, lane_stop(app, altitudes_m=(50, 58, 50)))
    [dot], [task] = map_data.dots(app, "")["dots"], console_map_data.tasks(app.region)["tasks"]
    assert dot[-1] == task[-1] == rounded(near(300))
    assert map_data.drones(app)[0]["path"] == [BASE, near(100), near(300)]
    to_its_end, home = profile_of(active_mission(drone)).rows
    assert (round(to_its_end.length_m), round(home.length_m), to_its_end.work_m) == (300, 300, 50)


def test_a_lane_stays_one_when_it_is_edited_on_its_page(app, client):
    lane = make_lane(app, camera=USUAL_CAMERA.to_wire(), properties={"field": "north"})
    client.force_login(make_user(app.tenant))
    address = f"/apps/{app.pk}/tasks/{lane.pk}/"
    assert "200 m long, 50 m above the ground" in client.get(address).text
    [before] = app.tasks.values("end", "photo_spacing_m", "camera", "altitude_m", "properties")
    client.post(address, {"priority": 7, "sensors": "camera"})
    assert app.tasks.values(*before, "priority").get() == before | {"priority": 7}
