from playwright.sync_api import expect

from scheduling.policies import change_policy
from tests.support.world import make_app, make_drone, make_region, make_task, near


def test_no_two_lines_of_throughput_share_a_colour(me, operator, kernels):
    region = make_region()
    make_drone(region)
    apps = [make_app(region) for _ in range(20)]
    for app in apps[:6] + apps[10:16]:
        make_task(app, at=near(2000, 0), service_s=300)
    change_policy(region=region, user=None, interval_s=30)
    me.let_fly(region, 180)
    me.sign_in(operator, then=f"/operator/regions/{region.pk}/charts/")
    lines = me.page.locator("#throughput .legend .js-line")
    expect(lines).to_have_count(10)
    me.sees("3 more")
    assert len(set(lines.evaluate_all("lines => lines.map((line) => line.style.stroke)"))) == 10
