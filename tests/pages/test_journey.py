from django.db import transaction
from playwright.sync_api import expect

from scheduling.tasks.lifecycle import end_tasks
from tenants.keys import find_key
from tenants.models import App, Tenant
from tests.support.browser import sign_in
from tests.support.world import PASSWORD, make_task, make_user

HOSTILE = "<img src=x onerror=alert(1)>"


def test_from_sign_up_to_a_result(page, app):
    page.goto("/")
    page.get_by_role("link", name="Sign up").click()
    page.fill("[name=email]", "new@example.com")
    page.fill("[name=password1]", PASSWORD)
    page.fill("[name=password2]", PASSWORD)
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Register an app").click()
    page.fill("[name=name]", "Roofs")
    page.keyboard.press("Enter")
    expect(page.get_by_text("No tasks yet")).to_be_visible()

    roofs = App.across_tenants.get(name="Roofs")
    task = make_task(roofs, key=HOSTILE, properties={HOSTILE: "=1+1"})
    expect(page.get_by_text("Waits for an operator")).to_be_visible()
    Tenant.objects.update(approved=True)
    with transaction.atomic():
        roofs.tasks.update(result={"pm25": 41.5}, simulated=True)
        end_tasks(app_id=roofs.pk, task_ids=[task.pk], status="completed")
    expect(page.locator("#count-completed")).to_have_text("1")
    page.select_option("#colour-by", "pm25")
    expect(page.locator("#legend")).to_have_text("41.5")
    page.get_by_role("link", name=HOSTILE).press("Enter")
    popup = page.locator(".leaflet-popup")
    expect(popup.locator("h3")).to_have_text(HOSTILE)
    expect(popup).to_contain_text("simulated")
    assert page.locator("main img").count() == 0

    page.get_by_role("link", name="Keys and code").click()
    page.get_by_role("button", name="Make a key").click()
    secret = page.inner_text("#secret")
    assert find_key(secret).app == roofs and secret in page.inner_text("#snippet")
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Revoke").click()
    expect(page.get_by_text("no longer works")).to_be_visible()
    assert find_key(secret) is None


def test_places_are_previewed_by_mouse_and_keyboard(page, app):
    sign_in(page, make_user(app.tenant))
    page.goto(f"/apps/{app.pk}/upload/")
    page.click("#map", position={"x": 400, "y": 200})
    page.press("#map", "Enter")
    expect(page.get_by_text("2 tasks, not stored yet")).to_be_visible()
    assert not app.tasks.exists()


def test_pages_fit_a_phone(page, app):
    task = make_task(app, key="long" * 50)
    page.set_viewport_size({"width": 375, "height": 700})
    sign_in(page, make_user(app.tenant))
    paths = [f"/apps/{app.pk}/{path}" for path in ("", "upload/", "tasks/", "keys/")]
    for path in [*paths, f"{paths[2]}{task.pk}/", "/apps/", f"/tenants/{app.tenant_id}/"]:
        page.goto(path)
        assert page.evaluate("document.documentElement.scrollWidth") == 375, path
