"""Looking after an account, and taking things away, in a browser."""

import re
import zipfile

from playwright.sync_api import expect

from mobius_operations.removal.sweep import sweep
from tenants.keys import create_key, find_key
from tenants.models import AccessRules, User
from tests.removal.rows import completed, is_stored
from tests.support.accounts import code_for
from tests.support.simulation import fresh
from tests.support.world import PASSWORD, make_app, make_user


def from_menu(me, menu, item):
    me.page.get_by_text(menu, exact=True).click()
    me.go(item)


def test_a_new_address_and_a_second_factor(me, app, mailoutbox):
    me.sign_in(make_user(app.tenant))
    from_menu(me, "Account", "Change email")
    me.enter(email="new@example.com", password=PASSWORD)
    me.sees("Until then nothing changes")
    me.page.goto(re.search(r"/accounts/email/\S+", mailoutbox[0].body)[0])
    me.submit("Use this address")
    me.sees("From now on you sign in as new@example.com")

    from_menu(me, "Account", "Two-factor sign-in")
    me.go("Activate")
    me.enter(password=PASSWORD)
    assert me.page.locator("main img").evaluate("qr => qr.naturalWidth") > 100
    me.enter(code=code_for(me.page.inner_text("#authenticator_secret")))
    recovery_codes = me.page.inner_text("#recovery_codes").split()
    assert len(recovery_codes) == 10

    me.page.context.clear_cookies()
    me.sign_in(User.objects.get())
    me.enter(code=recovery_codes[0])
    me.sees("Air quality")


def test_an_owner_winds_everything_up(me, app):
    owner, leaver, path = make_user(app.tenant), make_user(app.tenant), completed(app)[1]
    secret = create_key(app=app, name="laptop", by=leaver)[1]
    me.sign_in(owner, then=f"/tenants/{app.tenant_id}/")
    me.go("Remove")
    me.sees("laptop")
    me.submit("Remove")
    assert find_key(secret) is None

    other = make_app(app.region, app.tenant)
    me.page.goto(f"/apps/{app.pk}/tasks/")
    from_menu(me, "More", "Delete app")
    with me.page.expect_download() as export:
        me.link("Export Air quality").click()
    assert zipfile.ZipFile(export.value.path()).namelist()[-1].endswith("photo.jpg")
    me.enter(name="Air quality")
    me.sees("Deleted Air quality")
    expect(me.page.locator("a.card")).to_have_count(1)
    sweep()
    assert not is_stored(path)

    from_menu(me, "Account", "Delete account")
    me.sees(other.name)
    me.enter(password=PASSWORD)
    me.sees("Deleted the account")
    assert list(User.objects.all()) == [leaver] and fresh(other).deleted_at


def test_an_operator_closes_shop(me, app):
    customer = make_user(app.tenant)
    me.sign_in(make_user(is_operator=True), then="/operator/users/")
    me.page.get_by_label("Anyone can sign up").uncheck()
    me.submit("Save rules")
    me.go(customer.email)
    me.submit("Deactivate user")
    assert not (AccessRules.current().open_sign_up or fresh(customer).is_active)

    me.go(app.tenant.name)
    me.go("Delete tenant")
    me.sees("Only members can export")
    me.enter(name=app.tenant.name)
    me.sees("No tenants yet")

    me.page.goto(f"/operator/regions/{app.region_id}/edit/")
    me.submit("Archive region")
    me.sees("Nothing flies here")
    me.submit("Restore region")
    assert fresh(app.region).archived_at is None
