import json

import pytest
from django.conf import settings
from websockets.exceptions import ConnectionClosed, InvalidStatus

from mobius_operations.removal.deletion import delete_app
from tenants.keys import create_key, revoke_key
from tests.support.web import log, receive, receive_seqs
from tests.support.world import make_app, make_user


def refusal(web, app, **options):
    with pytest.raises(InvalidStatus) as refused, web.socket(app, **options):
        pass
    response = refused.value.response
    assert json.loads(response.body)["error"]["message"]
    return response.status_code


def assert_cut_off(socket):
    assert receive(socket)["error"]["code"] == "access_ended"
    with pytest.raises(ConnectionClosed):
        receive(socket)
    assert socket.close_code == 4401


def test_only_the_apps_own_live_key_opens_it(web, app):
    revoked, secret = create_key(app=app)
    revoke_key(key=revoked)
    assert refusal(web, app, headers={}) == 401
    assert refusal(web, app, key="mob_é") == 401
    assert refusal(web, app, key=secret) == 401
    for other in (make_app(app.region), make_app(app.region, app.tenant)):
        assert refusal(web, app, key=create_key(app=other)[1]) == 404


def test_a_cursor_that_is_no_number_is_refused(web, app):
    for after in ("", "-1", "1.5", "x", "9" * 5000):
        assert refusal(web, app, after=after) == 400


def test_a_login_works_only_for_members_and_from_our_pages(web, app, login):
    member = login(make_user(app.tenant, "viewer"))
    with web.socket(app, headers=member) as socket:
        seqs = log(app)
        assert receive_seqs(socket, 1) == seqs
    for origin in ("https://elsewhere.example", "http://127.0.0.1:1", "null"):
        assert refusal(web, app, headers=member | {"Origin": origin}) == 403
    assert refusal(web, app, headers={"Cookie": member["Cookie"]}) == 403
    made_up = f"{settings.SESSION_COOKIE_NAME}={'a' * 32}"
    assert refusal(web, app, headers=member | {"Cookie": made_up}) == 401
    assert refusal(web, app, headers=login(make_user(is_operator=True))) == 404


def test_a_revoked_key_hears_nothing_more_while_others_go_on(web, app):
    key, secret = create_key(app=app)
    with web.socket(app, key=secret) as revoked, web.socket(app) as other:
        revoke_key(key=key)
        seqs = log(app)
        assert_cut_off(revoked)
        assert receive_seqs(other, 1) == seqs


def test_a_quiet_socket_is_cut_off_when_its_app_is_deleted(web, app, login):
    member = login(make_user(app.tenant))
    with web.socket(app) as by_key, web.socket(app, headers=member) as by_login:
        delete_app(app=app, user=None)
        assert_cut_off(by_key)
        assert_cut_off(by_login)
    assert refusal(web, app, headers=member) == 404


@pytest.mark.parametrize("change", ["removed", "signed out", "new password", "deactivated"])
def test_a_login_that_has_ended_is_cut_off(web, app, login, client, change):
    user = make_user(app.tenant, "developer")
    with web.socket(app, headers=login(user)) as socket:
        match change:
            case "removed":
                user.memberships.all().delete()
            case "signed out":
                client.logout()
            case "new password":
                user.set_password("another horse battery")
            case "deactivated":
                user.is_active = False
        user.save()
        log(app)
        assert_cut_off(socket)
