import re
import socket
import threading
import time
from datetime import timedelta

import pytest
from allauth.mfa.totp.internal import auth as totp
from django.core.management import call_command
from django.test import Client

from scheduling.models import Change
from tenants import addresses, invitations, users
from tenants.keys import create_key, find_key
from tenants.models import AccessRules, User
from tests.support.accounts import code_for, signed_in
from tests.support.world import PASSWORD, make_tenant, make_user

NEW = "new@example.com"


@pytest.fixture
def owner(app):
    return make_user(app.tenant)


@pytest.fixture
def operator(db):
    return make_user(is_operator=True)


def signs_in(email, password=PASSWORD, **headers):
    client = Client(headers=headers)
    client.post("/accounts/login/", {"login": email, "password": password})
    return "_auth_user_id" in client.session


def ask_for_address(client, email=NEW, password=PASSWORD):
    return client.post("/accounts/email/", {"email": email, "password": password})


def link_in(message):
    return re.search(r"http://localhost(/accounts/\S+)", message.body)[1]


def with_two_factor(user):
    totp.TOTP.activate(user, secret := totp.generate_totp_secret())
    return secret


@pytest.fixture
def mail_server(settings):
    """It takes connections and never speaks. Once closed, it refuses them."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        settings.MOBIUS_SENDS_EMAIL = True
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.getsockname()
        server.settimeout(60)
        yield server


def test_a_new_address_counts_only_once_it_is_confirmed(owner, mailoutbox):
    client, old = signed_in(owner), owner.email
    ask_for_address(client, "New@Example.com")
    assert [message.to for message in mailoutbox] == [[NEW], [old]]
    Client().post("/accounts/password/reset/", {"email": NEW})
    assert (signs_in(old), signs_in(NEW), len(mailoutbox)) == (True, False, 2)

    client.post(link := link_in(mailoutbox[0]))
    assert (signs_in(old), signs_in(NEW)) == (False, True)
    assert mailoutbox[2].to == [old] and NEW in mailoutbox[2].body
    assert "does not work" in client.get(link).text


def test_a_new_address_needs_the_password_and_must_be_free(owner, mailoutbox):
    client = signed_in(owner)
    assert "not your password" in ask_for_address(client, password="wrong").text
    assert "Another account" in ask_for_address(client, make_user().email.upper()).text
    assert not mailoutbox
    ask_for_address(client)
    User.objects.create_user(NEW)
    assert "Another account" in client.post(link_in(mailoutbox[0]), follow=True).text
    assert signs_in(owner.email)


def test_the_link_is_of_no_use_to_whoever_a_typo_sent_it_to(owner, mailoutbox):
    ask_for_address(signed_in(owner))
    for stranger in (Client(), signed_in(make_user())):
        stranger.post(link_in(mailoutbox[0]))
    assert not User.objects.filter(email=NEW).exists()


def test_the_link_ends_in_time_and_with_the_password(owner, monkeypatch):
    secret = addresses.ask_for_change(user=owner, email=NEW)
    assert addresses.wanted_address(owner, secret) == NEW
    with monkeypatch.context() as patch:
        patch.setattr(addresses, "LIFETIME", timedelta(seconds=-1))
        assert addresses.wanted_address(owner, secret) is None
    owner.set_password("another long phrase")
    assert addresses.wanted_address(owner, secret) is None


def test_an_unapproved_account_gets_no_mail_but_a_few_resets(db, mailoutbox):
    client = signed_in(user := make_user(make_tenant(approved=False)))
    assert "once an operator has approved" in ask_for_address(client).text
    client.post("/accounts/email/", {"email": NEW, "action_add": ""})
    client.post("/accounts/email/", {"email": user.email, "action_send": ""})
    passwords = dict.fromkeys(["password1", "password2"], "another long phrase")
    changed = client.post("/accounts/password/change/", {"oldpassword": PASSWORD} | passwords)
    assert (changed.status_code, mailoutbox) == (302, [])
    for _ in range(5):
        assert client.post("/accounts/password/reset/", {"email": user.email}).status_code == 302
    assert [message.to for message in mailoutbox] == [[user.email]] * 3


def test_failed_logins_are_counted_whatever_the_host_header(owner):
    for port in range(1, 6):
        assert not signs_in(owner.email, "wrong", host=f"localhost:{port}")
    assert not signs_in(owner.email.upper(), host="127.0.0.1")


def test_the_host_header_has_no_say_in_a_mail(owner, mailoutbox):
    Client(headers={"host": "localhost:4321"}).post(
        "/accounts/password/reset/", {"email": owner.email}
    )
    assert "/reset/key/" in link_in(mailoutbox[0]) and "4321" not in mailoutbox[0].body


def test_a_reset_answers_alike_while_the_mail_server_is_down(client, owner, mail_server, caplog):
    answers = [client.post("/accounts/password/reset/", {"email": e}) for e in (NEW, owner.email)]
    assert {(each.status_code, each.url) for each in answers} == {
        (302, "/accounts/password/reset/done/")
    }
    [sender] = [thread for thread in threading.enumerate() if thread.name == "mail"]
    mail_server.accept()[0].close()  # only now, so the answer did not wait for it
    sender.join()
    assert "Could not send the mail" in caplog.text


def test_a_change_of_address_says_that_the_mail_server_is_down(owner, mail_server):
    mail_server.close()
    assert "could not be sent" in ask_for_address(signed_in(owner)).text


def test_two_factor_sign_in_needs_a_fresh_code(owner):
    secret = with_two_factor(owner)
    code, stale = code_for(secret), code_for(secret, time.time() - 300)
    for given, admitted in [(stale, False), (code, True), (code, False)]:
        client = Client()
        client.post("/accounts/login/", {"login": owner.email, "password": PASSWORD})
        assert client.get("/apps/").status_code == 302
        client.post("/accounts/2fa/authenticate/", {"code": given})
        assert (client.get("/apps/").status_code == 200) == admitted


def test_turning_on_two_factor_ends_other_logins(transactional_db, owner):
    here, elsewhere = signed_in(owner), signed_in(owner)
    here.post("/accounts/reauthenticate/", {"password": PASSWORD})
    secret = here.get("/accounts/2fa/totp/activate/").context["form"].secret
    here.post("/accounts/2fa/totp/activate/", {"code": code_for(secret)})
    assert [each.get("/apps/").status_code for each in (here, elsewhere)] == [200, 302]


def test_two_factor_can_be_required_of_operators(operator):
    client, rules = signed_in(operator), {"operators_need_two_factor": "on"}
    assert "your own two-factor" in client.post("/operator/users/", rules).text
    with_two_factor(operator)
    client.post("/operator/users/", rules)
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    assert "must keep it on" in client.post("/accounts/2fa/totp/deactivate/").text
    assert client.get("/metrics").status_code == 200

    other = signed_in(make_user(is_operator=True))
    assert other.post("/operator/users/").url == "/accounts/2fa/"
    assert other.get("/metrics").status_code == 401
    assert AccessRules.current().operators_need_two_factor


def test_a_lost_second_factor_is_reset_by_an_operator_or_a_command(owner, operator):
    for user in (owner, operator):
        with_two_factor(user)
    lost_phone = signed_in(owner)
    signed_in(operator).post(
        f"/operator/users/{owner.pk}/command/", {"command": "reset_two_factor"}
    )
    call_command("reset_two_factor", operator.email.upper())
    assert not users.has_two_factor(owner) and signs_in(operator.email)
    assert lost_phone.get("/apps/").status_code == 302
    assert Change.objects.count() == 2


@pytest.mark.parametrize("revoke", [True, False])
def test_a_removed_member_loses_invitations_and_if_asked_keys(app, owner, revoke):
    leaver, team = make_user(app.tenant), f"/tenants/{app.tenant_id}/"
    secret = signed_in(leaver).post(f"/apps/{app.pk}/keys/", {"name": "laptop"}).context["secret"]
    signed_in(leaver).post(team, {"email": "friend@example.com", "role": "owner"})
    invitations.invite(tenant=app.tenant, email="unrecorded@example.com", role="owner")
    invitations.invite(tenant=app.tenant, email=NEW, role="viewer", by=owner)
    kept = create_key(app=app, by=owner)[1]

    client, address = signed_in(owner), f"{team}members/{leaver.memberships.get().pk}/remove/"
    assert "laptop" in client.get(address).text
    client.post(address, {"revoke_keys": "on"} if revoke else {})
    assert app.tenant.invitations.get().email == NEW
    assert find_key(kept) and (find_key(secret) is None) == revoke
    assert ("its maker has left" in client.get(f"/apps/{app.pk}/keys/").text) != revoke


def test_an_owner_who_is_demoted_loses_their_invitations(app, owner):
    other = make_user(app.tenant)
    secret = invitations.invite(tenant=app.tenant, email=NEW, role="owner", by=other)
    address = f"/tenants/{app.tenant_id}/members/{other.memberships.get().pk}/role/"
    signed_in(owner).post(address, {"role": "developer"})
    assert invitations.find_invitation(secret) is None


def test_a_deactivated_user_is_out_until_reactivated(app, owner, operator, mailoutbox):
    browser, key = signed_in(owner), create_key(app=app, by=owner)[1]
    invitations.invite(tenant=app.tenant, email=NEW, role="owner", by=owner)
    console, address = signed_in(operator), f"/operator/users/{owner.pk}/command/"
    console.post(address, {"command": "deactivate", "revoke_keys": "on"})
    Client().post("/accounts/password/reset/", {"email": owner.email})
    assert not (signs_in(owner.email) or find_key(key) or mailoutbox)
    assert not app.tenant.invitations.exists()
    console.post(address, {"command": "reactivate"})
    assert signs_in(owner.email) and browser.get("/apps/").status_code == 302


def test_closed_sign_up_admits_only_whom_an_approved_tenant_invites(app, operator):
    def signs_up(email, tenant=None):
        client = Client()
        if tenant:
            secret = invitations.invite(tenant=tenant, email=NEW, role="viewer")
            client.get(f"/invitations/{secret}/")
        fields = {"email": email, "password1": PASSWORD, "password2": PASSWORD}
        client.post("/accounts/signup/", fields)
        return User.objects.filter(email=email).exists()

    signed_in(operator).post("/operator/users/", {"initial-open_sign_up": "True"})
    assert "by invitation only" in Client().get("/").text
    assert not signs_up(NEW)
    assert not signs_up(NEW, make_tenant(approved=False))
    assert not signs_up("other@example.com", app.tenant)
    assert signs_up(NEW, app.tenant)
