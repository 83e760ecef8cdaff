import json
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from fleet.geometry import to_point
from fleet.missions import active_mission, path_of
from fleet.models import Telemetry
from frontend.console.attention import matters
from frontend.console.comparison import compare
from frontend.console.forms.drones import SPECS
from frontend.console.statistics import jain_index, statistics
from mobius_operations.editing.zones import add_zone
from scheduling.models import Round, Schedule, Task
from scheduling.policies import policy_of
from scheduling.what_if.runs import latest_what_if, run_what_if, start_what_if
from tests.support.simulation import fresh
from tests.support.world import box, make_app, make_drone, make_task, make_tenant, make_user, near

POLICY = {
    "alpha": 100,
    "discount": 0.9,
    "horizon_s": 600,
    "interval_s": 120,
    "solver": "native",
    "budget_s": 0.5,
}


def url(name, *rows):
    return reverse(f"console:{name}", args=[getattr(row, "pk", row) for row in rows])


def shown(values):
    return values | {f"initial-{name}": value for name, value in values.items()}


def titles():
    return [matter.title for matter in matters()]


def test_only_operators_get_in(client, region):
    assert client.get(url("live", region)).url.startswith("/accounts/login/")
    client.force_login(make_user(make_tenant()))
    assert client.post(url("region_command", region), {"command": "pause"}).status_code == 403
    assert not fresh(region).paused


def test_a_stale_form_undoes_nothing(console, sim):
    sim.set_policy(alpha=1)
    console.post(url("policy", sim.region), shown(POLICY) | {"discount": 0.5})
    policy = policy_of(sim.region.pk)
    assert (policy.alpha, policy.discount) == (1, 0.5)


@pytest.mark.parametrize("button", [{}, {"what_if": ""}])
def test_an_impossible_policy_is_explained(console, region, button):
    answer = console.post(url("policy", region), shown(POLICY) | {"horizon_s": 60} | button)
    assert "at least the replan interval" in answer.text
    assert policy_of(region.pk).horizon_s == 600


def test_trouble_is_listed_with_the_worst_first(sim):
    drone = make_drone(sim.region, name="kite")
    make_task(make_app(sim.region), at=near(3000, 0))
    sim.run(60)
    assert titles() == []

    make_tenant(approved=False)
    make_tenant(approved=False, declined=True)
    sim.cut_link(drone, 9000)
    sim.run(100)
    assert titles() == [
        "kite (simulated) is lost",
        "A tenant awaits approval",
        "Nothing can serve 1 task",
    ]

    Round.objects.update(state="failed", error="boom")
    Schedule.objects.update(watched_at=timezone.now() - timedelta(minutes=5))
    assert titles()[:2] == [f"Round {Round.objects.count()} failed", "Rounds have stalled"]


def test_the_map_and_the_exports_show_the_way_round_a_zone(console, sim):
    drone = make_drone(sim.region, name='a "kite"\n')
    add_zone(region=sim.region, user=None, name="fire", area=box(1500, -200, 1800, 200))
    make_task(make_app(sim.region), at=near(3000, 0))
    sim.run(60)
    mission = active_mission(drone)
    [drawn] = console.get(url("live_drones", sim.region)).json()["drones"]
    assert len(drawn["path"]) > 3
    assert drawn["path"][0] == list(fresh(drone).position.coords)
    assert drawn["path"][1:] == [list(point) for point in path_of(mission)[1:]]

    export = url("mission_export", sim.region, drone, mission)
    plan = console.get(export, {"format": "px4"})
    assert plan.json()["fileType"] == "Plan"
    assert 'filename="a-kite-2026' in plan["Content-Disposition"]
    assert console.get(export).json()["type"] == "FeatureCollection"


def test_charts_count_what_was_flown(sim):
    make_drone(sim.region)
    app = make_app(sim.region)
    for number in range(30):
        make_task(app, at=near(100 * number, 0), service_s=30)
    sim.run(620)
    series = statistics(sim.region, timedelta(hours=1))
    last_round_at = Round.objects.latest("number").started_at
    completed = app.tasks.filter(status="completed", ended_at__lte=last_round_at).count()
    assert completed > 5
    assert sum(series["throughput"][0]["per_hour"]) * 120 / 3600 == pytest.approx(completed)
    assert series["in_the_air"][1] == pytest.approx(1)
    assert (jain_index([3, 3]), jain_index([6, 0]), jain_index([4])) == (1, 0.5, None)


def test_the_fleets_use_outlives_its_telemetry(sim):
    make_task(make_app(sim.region), service_s=500)
    make_drone(sim.region)
    sim.run(620)
    Telemetry.objects.all().delete()
    in_the_air = statistics(sim.region, timedelta(hours=1))["in_the_air"]
    assert in_the_air[:4] == pytest.approx([1] * 4)


def test_a_round_shows_its_choice_and_its_lightest_weights(console, sim):
    make_drone(sim.region)
    heavy, light = (str(make_task(make_app(sim.region)).app_id) for _ in range(2))
    sim.run(20)
    support = [{heavy: 7, light: 0}, {heavy: 5, light: 1}]
    search = {"weights": {heavy: 1, light: 1e-9}, "support": support, "chosen": 1}
    Round.objects.update(search=Round.objects.get().search | search)
    text = console.get(url("round", sim.region, 1)).text
    assert "1/1,000,000,000" in text and "Support 2<small>chosen" in text


def test_a_what_if_shows_who_loses_and_changes_nothing(sim):
    make_drone(sim.region)
    for name, east_m in (("near", 200), ("far", -2500)):
        app = make_app(sim.region, name=name)
        for number in range(120):
            make_task(app, at=near(east_m, 5 * number), service_s=20)
    sim.fly(20)
    sim.set_policy(alpha=100)
    run_what_if(start_what_if(region=sim.region, alpha=0.0).pk, iterations=30)

    run = latest_what_if(sim.region)
    assert (run.state, run.error) == ("done", "")
    yours = compare(run)["yours"]
    assert (yours["gain"], yours["loss"]) == (["near"], ["far"])
    assert all(column["drone_s"] > 600 for column in compare(run)["columns"])
    assert policy_of(sim.region.pk).alpha == 100
    assert not Task.across_tenants.exclude(status="pending").exists()


def test_a_what_if_whose_worker_died_says_so(region):
    make_task(make_app(region))
    start_what_if(region=region)
    region.what_ifs.update(lease_until=timezone.now())
    assert "stopped answering" in latest_what_if(region).error


def test_a_drone_that_came_down_in_a_field_is_carried_home(console, sim):
    drone = make_drone(sim.region, name="kite")
    sim.fly(20)
    sim.region.bases.update(location=to_point(near(900, 0)))
    assert "kite (simulated) is down away from a base" in titles()
    console.post(url("drone_command", sim.region, drone), {"command": "carry"})
    sim.fly(20)
    assert titles() == []


def test_every_page_opens_and_keeps_names_as_text(console, sim):
    hostile, region = "<img src=x>", sim.region
    drone = make_drone(region, name=hostile, notice=hostile, sensors=[hostile])
    zone = add_zone(region=region, user=None, name=hostile, area=box(500, 500, 800, 800))
    app = make_app(region, make_tenant(name=hostile), name=hostile)
    task = make_task(app, key=hostile)
    sim.run(40)
    Round.objects.update(state="failed", error=hostile, search=None)
    of_region = ("live", "live_panel", "region_edit", "simulator", "fleet", "drone_add", "zones")
    of_region += ("base_add", "zone_add", "zone_upload", "policy", "what_if", "charts", "rounds")
    rows = {"drone": drone, "drone_edit": drone, "zone_edit": zone, "base_edit": drone.base}
    addresses = [
        *map(url, ("regions", "region_add", "attention", "tenants", "changes")),
        *(url(name, region) for name in of_region),
        *(url(name, region, row) for name, row in (rows | {"live_task": task, "round": 1}).items()),
        url("tenant", app.tenant),
    ]
    for address in addresses:
        answer = console.get(address)
        assert (answer.status_code, hostile in answer.text) == (200, False), address
    assert "&lt;img src=x&gt;" in console.get(url("live_task", region, task)).text


def test_leave_to_arm_is_given_and_taken_back_on_the_form(console, region):
    link = {"driver": "mavlink", "mavlink_url": "udpin:127.0.0.1:14550"}
    drone = make_drone(region, name="kite", **link)
    values = {name: getattr(drone, name) for name in SPECS if name != "sensors"}
    form = shown(values | link | {"name": "kite", "base": drone.base_id})
    address = url("drone_edit", region, drone)

    console.post(address, form | {"may_arm": "on", "initial-may_arm": "False", "sensors": "b, a,b"})
    assert (fresh(drone).may_arm, drone.sensors) == (True, ["a", "b"])
    console.post(address, form | {"initial-may_arm": "True"})
    assert not fresh(drone).may_arm
    assert region.changes.first().fields == {"may_arm": [True, False]}


def test_a_region_is_taken_apart_piece_by_piece(console, region):
    drone = make_drone(region)
    zone = add_zone(region=region, user=None, name="fair", area=box(500, 500, 800, 800))
    for name, row in (("zone", zone), ("drone", drone), ("base", drone.base)):
        console.post(url(f"{name}_delete", region, row))
        assert not type(row).objects.exists()
    assert "Set up your fleet" in console.post(url("region_delete", region), follow=True).text


def test_a_refreshing_panel_leaves_messages_for_the_next_page(console, region):
    console.post(url("region_command", region), {"command": "plan"})
    console.get(url("fleet", region), headers={"HX-Request": "true"})
    assert "planned in a moment" in console.get(url("live", region)).text


def test_a_zone_file_without_its_projection_takes_one_from_the_operator(console, region):
    area = box(-300, -200, 300, 200)
    content = json.dumps({"type": "Polygon", "coordinates": area.transform(32619, True).coords})

    def preview(**options):
        file = SimpleUploadedFile("zones.geojson", content.encode())
        return console.post(url("zone_upload", region), {"file": file, **options})

    assert "option crs" in preview().context["form"].errors["file"][0]
    [zone] = preview(crs="EPSG:32619").context["preview"].zones
    assert zone["area"].sym_difference(area).area < 1e-6 * area.area
