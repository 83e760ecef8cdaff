from playwright.sync_api import expect

from fleet.geometry import distance_m
from fleet.missions import active_mission
from fleet.models import Drone
from tests.support.terrain import give_terrain, hills
from tests.support.world import make_app, make_drone, make_region, make_task, make_user, near


def test_an_operator_sets_distances_moves_a_pad_and_reads_a_profile(me, kernels):
    region, page = make_region(), me.page
    give_terrain(region, hills())
    drone, *_ = (make_drone(region, name=f"sim-{n}") for n in range(5))
    Drone.objects.exclude(pk=drone.pk).update(duty="grounded")
    app = make_app(region)
    make_task(app, near(900, 400), altitude_m=10, properties={"altitude_above": "ground"})
    make_task(app, near(300, 900))
    me.sign_in(make_user(is_operator=True))
    me.let_fly(region, 30)

    page.goto(f"/operator/regions/{region.pk}/drones/")
    me.go("Separation")
    page.get_by_label("Distance across").fill("0")
    me.submit("Save distances")
    assert '"sim-4"' in me.download("Last hour")
    me.go("Live")
    me.sees("Drones are not kept apart")

    page.goto(f"/operator/regions/{region.pk}/drones/{drone.pk}/")
    me.go("Pad")
    page.get_by_label("Place").fill("{}, {}".format(*near(0, 300)))
    me.submit("Save pad")
    me.sees("This is 300 m from base")
    page.locator("#map").click(position={"x": 490, "y": 310})
    me.submit("Save pad")
    drone.refresh_from_db()
    assert 8 < distance_m(drone.home, near()) < 95

    page.locator(f"#mission-{active_mission(drone).pk}").click()
    expect(page.locator(".profile circle")).to_have_count(2)
    expect(page.get_by_role("cell", name="10 m", exact=True)).to_be_visible()
