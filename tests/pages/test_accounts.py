import re
from datetime import timedelta

import pytest
from django.utils import timezone

from tenants import invitations
from tenants.models import User
from tests.support.world import PASSWORD, make_task, make_tenant, make_user


def sign_up(client, email):
    fields = {"email": email, "password1": PASSWORD, "password2": PASSWORD}
    client.post("/accounts/signup/", fields)
    return User.objects.get(email=email)


def test_sign_up_makes_an_unapproved_tenant(client, db):
    member = sign_up(client, "new@example.com").memberships.get()
    assert (member.role, member.tenant.approved) == ("owner", False)
    assert "Awaiting approval" in client.get("/", follow=True).text


def test_an_invitation_works_once_without_mail(client, app):
    client.force_login(make_user(app.tenant))
    team = client.post(f"/tenants/{app.tenant_id}/", {"email": "A@example.com", "role": "viewer"})
    link = re.search(r"/invitations/inv_[\w-]+/", team.text)[0]
    client.force_login(stranger := make_user())
    client.post(link)
    assert not stranger.memberships.exists()
    client.logout()
    client.get(link)
    member = sign_up(client, "a@example.com").memberships.get()
    assert (member.tenant, member.role) == (app.tenant, "viewer")
    assert client.get(link).status_code == 404


def test_an_invitation_expires(app):
    secret = invitations.invite(tenant=app.tenant, email="a@example.com", role="owner")
    app.tenant.invitations.update(created_at=timezone.now() - timedelta(days=8))
    assert invitations.find_invitation(secret) is None


@pytest.mark.parametrize("action", ["role", "remove"])
def test_the_last_owner_stays(client, app, action):
    client.force_login(owner := make_user(app.tenant))
    address = f"/tenants/{app.tenant_id}/members/{owner.memberships.get().pk}/{action}/"
    assert "needs an owner" in client.post(address, {"role": "viewer"}, follow=True).text
    make_user(app.tenant)
    client.post(address, {"role": "viewer"})
    assert not owner.memberships.filter(role="owner").exists()


def test_apps_are_limited_and_named_once(client, app):
    client.force_login(make_user(make_tenant(max_apps=2)))
    pages = [client.post("/apps/new/", {"name": name, "kind": "sensing"}) for name in "aabc"]
    assert [page.status_code for page in pages] == [302, 200, 302, 200]
    assert "already has an app" in pages[1].text and "limit on apps" in pages[3].text


def test_a_password_is_reset_by_mail(client, app, mailoutbox):
    user = make_user(app.tenant)
    client.post("/accounts/password/reset/", {"email": user.email})
    form = client.get(re.search(r"/accounts/password/reset/key/\S+", mailoutbox[0].body)[0]).url
    client.post(form, {"password1": "another long phrase", "password2": "another long phrase"})
    user.refresh_from_db()
    assert user.check_password("another long phrase")


def test_an_operator_without_a_tenant_lands_on_the_console(client, db):
    client.force_login(make_user(is_operator=True))
    assert client.get("/").url == "/operator/"


@pytest.mark.parametrize(("role", "reads", "writes"), [("viewer", 200, 403), (None, 404, 404)])
def test_roles(client, app, role, reads, writes):
    client.force_login(make_user(app.tenant if role else make_tenant(), role or "owner"))
    task = f"tasks/{make_task(app).pk}"
    for path in ("", "live.json", "dots.json", "tasks/", f"{task}/", f"{task}.json"):
        assert client.get(f"/apps/{app.pk}/{path}").status_code == reads
    for path in ("keys/", "upload/", "rename/", f"{task}/", f"{task}/cancel/"):
        assert client.post(f"/apps/{app.pk}/{path}").status_code == writes
    assert client.post(f"/tenants/{app.tenant_id}/", {"role": "owner"}).status_code == writes


def test_a_signed_out_panel_reloads_its_page(client, app):
    answer = client.get(f"/apps/{app.pk}/tasks/", headers={"HX-Request": "true"})
    assert (answer.status_code, answer["HX-Refresh"]) == (403, "true")
