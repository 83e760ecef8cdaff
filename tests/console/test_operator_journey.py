import json

from playwright.sync_api import expect

from fleet.models import Drone, Region
from scheduling.policies import policy_of
from scheduling.what_if.runs import run_what_if
from tests.support.browser import Visitor, chromium, page  # noqa: F401
from tests.support.world import BASE, box, make_app, make_task, make_tenant, near

HOSTILE = "<img src=x onerror=alert(1)>"


def test_from_an_empty_install_to_a_working_fleet(me, operator, kernels):
    me.sign_in(operator)
    region = set_up_a_fleet(me)
    approve_a_tenant(me, region)
    close_some_airspace(me, region)
    try_and_save_a_policy(me, region)
    watch_and_recall(me, region)
    connect_a_real_drone(me)


def set_up_a_fleet(me):
    me.go("Draw the first region")
    me.fill(name="Cambridge", area="0,0\n1,1\n1,0\n0,1")
    me.submit("Save region")
    me.sees("crosses itself")
    me.fill(area=box(-3000, -3000, 3000, 3000).json)
    me.page.click("#map")  # must leave the pasted shape alone
    me.submit("Save region")
    me.sees("Now place its first base")
    me.fill(name="Pier", location=f"{BASE[0]}, {BASE[1]}")
    me.submit("Save base")
    me.sees("Now add a drone")
    me.fill(name="kite")
    me.submit("Save drone")
    me.sees("Added kite")
    return Region.objects.get()


def approve_a_tenant(me, region):
    tenant = make_tenant(name=HOSTILE, approved=False)
    for name, east_m in ((HOSTILE, 300), ("far", -1500)):
        app = make_app(region, tenant if name == HOSTILE else None, name=name)
        for number in range(20):
            make_task(app, at=near(east_m, 40 * number), service_s=30)
    me.go("Live")
    me.go("A tenant awaits approval")
    me.submit("Approve")
    me.sees(f"{HOSTILE} is approved")
    me.go(HOSTILE)
    me.fill(share=2)
    me.submit("Save tenant")
    me.go("Changes")
    me.sees("share: 1 → 2")
    me.go("← Cambridge")


def close_some_airspace(me, region):
    me.go("Zones")
    me.go("Draw a zone")
    drawing = me.page.locator("#map")
    for x, y in ((600, 150), (680, 150), (680, 220)):
        drawing.click(position={"x": x, "y": y})
    me.fill(name="Fair", ends_at="2026-06-02T09:00")
    me.submit("Save zone")
    me.sees("until 2 Jun 2026, 09:00 UTC")

    me.go("Upload zones")
    features = [
        {"type": "Feature", "properties": {"name": HOSTILE}, "geometry": json.loads(area.json)}
        for area in (box(-900, -200, -600, 300), box(9000, 0, 9500, 500))
    ]
    content = json.dumps({"type": "FeatureCollection", "features": features}).encode()
    file = {"name": "zones.geojson", "mimeType": "application/json", "buffer": content}
    me.page.set_input_files("#id_file", file)
    me.submit("Preview")
    me.sees("Left out as outside Cambridge: 1")
    assert region.zones.count() == 1
    me.submit("Add the ticked zones")
    expect(me.page.locator("#map")).to_have_attribute("data-zones", "2")


def try_and_save_a_policy(me, region):
    me.go("Policy")
    me.press("Max-min")
    me.fill(discount=0.5, interval_s=120, horizon_s=360)
    me.sees("after 1.0 rounds, or 2.0 minutes")
    me.submit("Try it first")
    me.sees("Waiting for a worker")
    run_what_if(region.what_ifs.get().pk, iterations=10)
    me.sees("With your settings")
    assert policy_of(region.pk).alpha == 1
    me.submit("Save policy")
    me.sees("α: 1 → 100")


def watch_and_recall(me, region):
    me.go("Live")
    me.let_fly(region, 390)
    expect(me.page.locator(".drone-icon")).to_have_attribute("data-status", "flying")
    expect(me.page.locator("#legend")).to_contain_text(HOSTILE)
    me.go("Charts")
    expect(me.page.locator("#throughput .legend")).to_contain_text(HOSTILE)
    me.go("Rounds")
    me.go("Round 2")
    me.sees("No drone took off in this round")
    me.page.go_back()
    me.go("Round 1")
    me.sees("Support 1")

    me.go("Live")
    me.go("kite")
    assert json.loads(me.download("ArduPilot .plan"))["mission"]["items"]
    me.submit("Retire")
    me.sees("kite is in the air")
    me.go("Live")
    me.submit("Recall all")
    me.submit("Resume all")
    me.submit("Pause region")
    me.sees("The region is paused")
    me.submit("Resume region")
    me.go("Simulator")
    me.fill(wind_mps=4)
    me.submit("Save conditions")
    me.sees("planned for still air, and this wind is beyond that")


def connect_a_real_drone(me):
    me.go("Fleet")
    me.go("Add a drone")
    me.fill(name="heron")
    me.page.get_by_label("HTTP: a companion").check()
    me.submit("Save drone")
    me.press("Make a key")
    secret = me.page.locator("#secret").inner_text()
    assert secret.startswith(Drone.objects.get(name="heron").key_prefix)
    me.page.reload()
    me.sees("Its key starts with")
    assert secret not in me.page.content()
