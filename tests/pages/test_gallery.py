from zipfile import ZipFile

from playwright.sync_api import expect

from fleet.drivers.simulated.camera import take_picture
from scheduling.models import Job
from tests.support.results import bring_back
from tests.support.world import make_job, make_user, near

HOSTILE = "<img src=x onerror=alert(1)>"
KEYS = [HOSTILE, *(f"{number} Main Street" for number in range(1, 30))]


def fly(job, keys, time_s, cracks):
    for key in keys:
        picture = take_picture(near(300, 10 * KEYS.index(key)), time_s)
        bring_back(job, key, {picture.name: picture.read()}, cracks=cracks, state=f"{cracks} seen")
    job.tasks.filter(key__in=keys).update(simulated=True)


def test_results_arrive_in_a_gallery_that_is_tied_to_the_map(me, app):
    first, job = make_job(app, KEYS), make_job(app, KEYS)
    Job.across_tenants.filter(pk=job.pk).update(series=first.series, run=2)
    fly(first, KEYS[:2], 0, cracks=1)
    me.clock.advance(7 * 86_400)
    me.sign_in(make_user(app.tenant, "viewer"), f"/apps/{app.pk}/jobs/{job.pk}/")
    cards, chosen = me.page.locator(".gallery li"), me.page.locator(".gallery li[aria-current]")
    expect(me.page.locator("#results")).to_be_hidden()

    fly(job, KEYS, 7 * 86_400, cracks=3)
    expect(cards).to_have_count(24)
    expect(cards.first.locator("img")).to_have_js_property("naturalWidth", 320)
    me.press(f"Show {HOSTILE} on the map")
    expect(me.page.locator(".leaflet-popup h3")).to_have_text(HOSTILE)
    expect(chosen).to_contain_text(HOSTILE)
    me.page.keyboard.press("Escape")

    spot = me.page.evaluate(
        """async (at) => {
            const { map } = await import("/static/mobius/js/job.js");
            map.setView([at[1], at[0]], 19, { animate: false });
            return map.latLngToContainerPoint([at[1], at[0]]);
        }""",
        near(300, 270),
    )
    me.page.locator("#map").click(position={"x": spot["x"], "y": spot["y"]})
    expect(chosen).to_contain_text("27 Main Street")
    expect(cards).to_have_count(6)
    expect(chosen).to_be_in_viewport()
    expect(me.page.locator(".leaflet-popup h3")).to_be_in_viewport()
    me.link("Previous").click()
    expect(cards).to_have_count(24)

    with me.page.expect_download() as started:
        me.link("Download all (ZIP)").click()
    assert len(ZipFile(started.value.path()).namelist()) == len(KEYS) + 1

    me.page.fill("#find-result", "onerror")
    expect(cards).to_have_count(1)
    me.go("Compare")
    expect(me.page.locator(".runs img").nth(1)).to_have_js_property("naturalWidth", 320)
    expect(me.page.locator(".change")).to_have_text(["changed", "+2"])
