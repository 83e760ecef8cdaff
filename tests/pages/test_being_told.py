from playwright.sync_api import expect
from standardwebhooks import Webhook as Verifier

from tests.support.receivers import answer, fence, receiver  # noqa: F401
from tests.support.web import log
from tests.support.world import make_user
from tests.webhooks.couriers import deliver


def test_a_developer_sets_up_a_webhook_an_origin_and_mail(me, app, receiver):  # noqa: F811
    page, developer = me.page, make_user(app.tenant, "developer")
    ours = receiver(answer(200), answer(500, b"<b>The disk is full</b>"))
    me.sign_in(developer, f"/apps/{app.pk}/")
    me.go("Webhooks")
    me.enter(url="http://localhost:1/")
    me.sees("webhooks may not reach")
    page.get_by_label("task.failed").check()
    me.enter(url=ours.url)
    secret = page.locator("#secret").inner_text()
    me.submit("Send a test")
    deliver()
    assert Verifier(secret).verify(ours.received[0].body, ours.received[0].headers)

    log(app, 2, "task.failed")
    deliver()
    me.sees("<b>The disk is full</b>")
    me.submit("Skip event 1")
    page.get_by_text("Signing secret").click()
    me.submit("Rotate the secret")
    deliver()
    assert ours.seqs == [None, 1, 2]
    assert (rotated := page.locator("#secret").inner_text()) != secret
    assert Verifier(rotated).verify(ours.received[2].body, ours.received[2].headers)
    page.get_by_text("Change or delete").click()
    me.fill(url=ours.url + "/new")
    me.submit("Save")
    me.go("Webhooks")
    me.go(ours.url + "/new")
    page.get_by_text("Change or delete").click()
    me.submit("Delete webhook")
    assert not app.webhooks.exists()

    me.go("Keys and code")
    me.go("Allowed origins")
    me.enter(origin="https://Site.test/")
    assert app.origins.get().origin == "https://site.test"
    me.submit("Remove")
    assert not app.origins.exists()

    page.get_by_text("Account", exact=True).click()
    me.go("Mail")
    page.get_by_label("Failed tasks").select_option("Never")
    me.submit("Save")
    expect(page.get_by_label("Failed tasks")).to_have_value("never")
