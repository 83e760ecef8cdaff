import csv
import json
from io import BytesIO

from django.core.files.base import ContentFile
from PIL import Image
from playwright.sync_api import expect

from mobius_operations.editing.zones import add_zone
from scheduling.reactions import run_due
from tenants.keys import find_key
from tenants.models import App, Tenant
from tests.support.world import BASE, PASSWORD, box, make_drone, make_task, make_user, near

HOSTILE = "<img src=x onerror=alert(1)>"


def test_from_sign_up_to_results(me, app, kernels):
    make_drone(app.region, sensors=["pm25"])
    add_zone(region=app.region, user=None, name=HOSTILE, area=box(400, -200, 600, 200))
    roofs = sign_up_and_register(me)
    upload_a_table(me, roofs)
    edit_and_cancel(me, roofs)
    choose_a_reaction(me)
    watch_results_arrive(me, roofs)
    export(me)
    make_and_revoke_a_key(me, roofs)
    invite_a_viewer(me)


def sign_up(me, email):
    me.enter(email=email, password1=PASSWORD, password2=PASSWORD)


def sign_up_and_register(me):
    me.page.goto("/")
    me.go("Sign up")
    sign_up(me, "new@example.com")
    me.go("Register an app")
    me.enter(name="Roofs")
    me.sees("No tasks yet")
    return App.across_tenants.get(name="Roofs")


def upload_a_table(me, roofs):
    places = {HOSTILE: 900, "=1+1": 1000, "spare": -900, "sealed": 500, "abroad": 9000}
    rows = [f"{key};{near(east)[1]};{near(east)[0]};pm25;=1+1" for key, east in places.items()]
    table = "\n".join([f"id;up;across;sensors;{HOSTILE}", *rows]).encode()
    me.go("Add your first tasks")
    me.page.set_input_files("#id_file", {"name": "a.csv", "mimeType": "text/csv", "buffer": table})
    expect(me.page.get_by_role("alert")).to_be_visible()
    me.page.select_option("#column_latitude", "up")
    me.page.select_option("#column_longitude", "across")
    me.sees("5 tasks, not stored yet")
    expect(me.button("Add these tasks")).to_be_disabled()
    me.page.get_by_label("Leave out the 1 outside").click()
    expect(me.button("Add these tasks")).to_be_enabled()
    assert not roofs.tasks.exists()
    me.submit("Add these tasks")
    me.sees("Added 4 tasks.")
    me.sees("Waits for an operator")


def edit_and_cancel(me, roofs):
    me.link("spare").click()
    me.go("Edit or cancel")
    me.fill(priority=3)
    me.submit("Save task")
    me.sees("The task was saved")
    me.submit("Cancel task")
    expect(me.page.locator(".status")).to_have_text("cancelled")
    assert roofs.tasks.get(key="spare").priority == 3


def choose_a_reaction(me):
    me.go("Reactions")
    me.page.get_by_label("Look closer").check()
    me.fill(field="pm25", threshold=-1, cap=3)
    me.submit("Save reaction")
    me.sees("The reaction was saved")


def watch_results_arrive(me, roofs):
    me.go("Map")
    Tenant.objects.update(approved=True)
    me.let_fly(roofs.region, 30)
    me.sees("Expected in")
    me.sees("It lies in a no-fly zone")
    expect(me.page.locator(".drone-path")).to_have_count(1)
    me.let_fly(roofs.region, 210)
    expect(me.page.locator("#count-completed")).to_have_text("2")
    run_due(roofs.region_id)
    expect(me.page.locator("#count-pending")).to_have_text("4")

    me.page.select_option("#colour-by", "pm25")
    expect(me.page.locator("#legend")).to_contain_text("No value")
    me.sees("simulated results")
    popup = me.page.locator(".leaflet-popup")
    for key in (HOSTILE, "=1+1"):
        me.link(key).press("Enter")
        expect(popup.locator("h3")).to_have_text([key])
        expect(popup).to_contain_text("simulated")
        expect(popup.locator("dl")).to_contain_text(f"{HOSTILE}=1+1")
        assert me.page.locator("main img").count() == 0


def export(me):
    def download(name):
        me.page.get_by_text("More", exact=True).click()
        text = me.download(name)
        me.page.keyboard.press("Escape")
        return text

    rows = {row["key"]: row for row in csv.DictReader(download("Export CSV").splitlines())}
    assert rows["'=1+1"]["simulated"] == "true"
    assert rows[HOSTILE][f"properties.{HOSTILE}"] == "'=1+1"
    features = json.loads(download("Export GeoJSON"))["features"]
    assert {HOSTILE, "=1+1"} < {feature["id"] for feature in features}


def make_and_revoke_a_key(me, roofs):
    me.go("Keys and code")
    me.submit("Make a key")
    secret = me.page.inner_text("#secret")
    assert find_key(secret).app == roofs
    me.submit("Revoke")
    me.sees("no longer works")
    assert find_key(secret) is None


def invite_a_viewer(me):
    me.go("Apps")
    me.go("Team")
    me.fill(email="viewer@example.com")
    me.page.select_option("#id_role", "viewer")
    me.submit("Invite")
    secret = me.page.inner_text("#invitation-link").partition("/invitations/")[2]
    me.page.get_by_text("Account", exact=True).click()
    me.submit("Sign out")
    me.page.goto(f"/invitations/{secret}")
    me.go("Sign up and join")
    sign_up(me, "viewer@example.com")
    with me.page.expect_navigation():
        me.page.get_by_role("heading", name="Roofs").click()
    me.sees("Latest results")
    expect(me.page.get_by_role("link", name="Add tasks")).to_have_count(0)


def test_places_areas_and_lines_by_mouse_and_keyboard(me, app):
    me.sign_in(make_user(app.tenant), then=f"/apps/{app.pk}/upload/")
    me.page.click("#map", position={"x": 400, "y": 200})
    me.page.press("#map", "Enter")
    me.sees("2 tasks, not stored yet")

    me.press("Undo last point")
    me.sees("1 task, not stored yet")

    me.press("An area")
    for x, y in ((500, 200), (500, 300)):
        me.page.click("#map", position={"x": x, "y": y})
    me.sees("not stored yet")
    me.fill(sensors="pm25")
    assert not app.tasks.exists()
    me.submit("Add these tasks")
    me.sees("Added")
    sampled = app.tasks.filter(sensors=["pm25"]).count()
    assert sampled > 20

    me.go("Add tasks")
    me.button("A line").press("Enter")
    me.page.press("#map", "Enter")
    me.page.keyboard.press("ArrowRight")
    me.page.wait_for_selector(".leaflet-pan-anim", state="detached")
    me.page.keyboard.press("Enter")
    me.fill(drawn_spacing_m=5000)
    me.page.keyboard.press("Enter")
    expect(me.page.locator("#preview[aria-busy=false] h3")).to_have_text("2 tasks, not stored yet")
    me.submit("Replace all")
    me.sees(f"Added 2 tasks; {sampled} cancelled.")


def test_a_dot_opens_its_photo(me, app):
    task = make_task(app, at=BASE, key="roof")
    photo = BytesIO()
    Image.new("RGB", (40, 30)).save(photo, "PNG")
    content = ContentFile(photo.getvalue(), "roof.png")
    task.files.create(name="roof.png", content_type="image/png", size=content.size, content=content)
    me.sign_in(make_user(app.tenant, "viewer"), then=f"/apps/{app.pk}/")
    me.page.click("#map[data-dots='1']")
    expect(me.page.locator(".leaflet-popup img")).to_have_js_property("naturalWidth", 40)


def test_pages_fit_a_phone(me, page, app):
    task = make_task(app, key="long" * 50)
    page.set_viewport_size({"width": 375, "height": 700})
    me.sign_in(make_user(app.tenant))
    paths = [f"/apps/{app.pk}/{path}" for path in ("", "upload/", "tasks/", "keys/")]
    for path in [*paths, f"{paths[2]}{task.pk}/", "/apps/", f"/tenants/{app.tenant_id}/"]:
        page.goto(path)
        assert page.evaluate("document.documentElement.scrollWidth") == 375, path


def test_an_offer_puts_mirrored_places_into_the_region(me, app):
    lon, lat = near(100)
    table = f"Roof ID,lat,lon\nT1,{lat},{-lon}".encode()
    me.sign_in(make_user(app.tenant), then=f"/apps/{app.pk}/upload/")
    me.page.set_input_files("#id_file", {"name": "a.csv", "mimeType": "text/csv", "buffer": table})
    me.press("Read them as west of Greenwich")
    expect(me.button("Add these tasks")).to_be_enabled()
    me.submit("Add these tasks")
    me.sees("Added 1 task.")
    assert app.tasks.get(key="T1").location.x == lon
