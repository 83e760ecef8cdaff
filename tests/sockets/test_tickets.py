import html
import json
import re
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import httpx
import pytest
from django.utils import timezone
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tenants.keys import create_key, revoke_key
from tenants.origins import allow_origin
from tests.api.calls import complete
from tests.support.accounts import signed_in
from tests.support.browser import chromium  # noqa: F401
from tests.support.deployment import ROOT
from tests.support.web import PATIENCE_S, log, receive
from tests.support.world import make_app, make_user


def ask(web, app, secret, **body):
    address, key = f"{web.url}/api/v1/apps/{app.pk}/tickets/", {"Authorization": f"Bearer {secret}"}
    return httpx.post(address, headers=key, json=body or None, trust_env=False, timeout=PATIENCE_S)


def socket_at(url, origin=None):
    return connect(url, origin=origin, proxy=None, open_timeout=PATIENCE_S, close_timeout=0.2)


def status_of(url, origin=None):
    try:
        with socket_at(url, origin):
            return 101
    except InvalidStatus as refused:
        return refused.response.status_code


def test_a_ticket_opens_its_apps_socket_once_and_soon(web, app):
    key, secret = create_key(app=app)
    allow_origin(app=app, origin="https://site.test")

    def url():
        return ask(web, app, secret).json()["url"]

    assert [status_of(once := url(), "https://site.test"), status_of(once)] == [101, 401]
    assert status_of(url(), "https://other.test") == 403
    assert status_of(url().replace(str(app.pk), str(make_app(app.region).pk))) == 401
    assert status_of(f"{url().partition('?')[0]}?ticket={secret}") == 401
    assert ask(web, app, ask(web, app, secret).json()["ticket"]).status_code == 401
    old = url()
    key.tickets.update(expires_at=timezone.now())
    assert status_of(old) == 401
    unused = url()
    assert key.tickets.count() == 1
    revoke_key(key=key)
    assert status_of(unused) == 401
    assert "tkt_" not in web.child.log.read_text()


@pytest.mark.parametrize(
    ("read_only", "events_only", "status"),
    [(False, False, None), (False, True, 403), (True, False, 403)],
)
def test_a_ticket_allows_no_more_than_its_key(web, app, read_only, events_only, status):
    key, secret = create_key(app=app, read_only=read_only)
    with socket_at(ask(web, app, secret, events_only=events_only).json()["url"]) as socket:
        socket.send(json.dumps({"type": "interest_map.patch"}))
        assert receive(socket).get("status") == status
        log(app)
        assert receive(socket)["seq"] == 1
        revoke_key(key=key)
        assert receive(socket)["error"]["code"] == "access_ended"


def test_a_misspelt_limit_gets_no_ticket(web, app):
    secret = create_key(app=app)[1]
    for body in ({"read_only": True}, {"events_only": "yes"}):
        assert ask(web, app, secret, **body).status_code == 400


@pytest.fixture
def site():
    files = partial(SimpleHTTPRequestHandler, directory=ROOT / "examples" / "browser")
    with ThreadingHTTPServer(("127.0.0.1", 0), files) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


KEEP_SOCKETS = """
window.WebSocket = class extends WebSocket {
  constructor(url) { super(url); (window.sockets ??= []).push(this); }
};
"""


def test_the_example_runs_on_another_site(chromium, web, app, site, settings):  # noqa: F811
    key, secret = create_key(app=app)
    with chromium.new_context() as context:
        context.add_init_script(KEEP_SOCKETS)
        page = context.new_page()
        page.goto(site)
        for name, value in {"url": web.url, "app": str(app.pk), "key": secret}.items():
            page.fill(f"[name={name}]", value)
        status, events = page.get_by_role("status"), page.get_by_role("listitem")
        page.get_by_role("button", name="Connect").click()
        expect(status).to_contain_text(f"does the app allow {site}")

        allow_origin(app=app, origin=site)
        page.get_by_role("button", name="Connect").click()
        expect(status).to_have_text(f"Following {app.name}")
        with page.expect_response(lambda answer: answer.request.method == "PATCH"):
            page.get_by_role("button", name="Ask for a task").click()
        complete(app, task := app.tasks.get().key, pm=7)
        expect(events).to_have_text([f'1 task.completed {task} {{"pm":7}}'])

        page.evaluate("sockets[0].close()")
        log(app, 2)
        expect(events).to_contain_text(["3 round.planned", "2 round.planned", "1 task.completed"])
        assert events.count() == 3
        addresses = page.evaluate("sockets.map((socket) => socket.url)")
        assert len(addresses) == 2 and secret not in "".join(addresses)

        # An export is answered by a process of its own.
        export = [f"{web.url}/api/v1/apps/{app.pk}/export.csv", f"Bearer {secret}"]
        read = "([url, key]) => fetch(url, {headers: {Authorization: key}}).then((a) => a.text())"
        assert task in page.evaluate(read, export)

        settings.MOBIUS_URL = web.url
        shown = signed_in(make_user(app.tenant)).get(f"/apps/{app.pk}/origins/").text
        snippet = html.unescape(re.search(r"<pre.*?>(.*)</pre>", shown, re.S)[1])
        with page.expect_console_message(lambda line: "task.expired" in line.text):
            page.evaluate(f"async () => {{ {snippet.replace('YOUR_KEY', secret)} }}")
            log(app, kind="task.expired")

        revoke_key(key=key)
        expect(status).to_contain_text("The key was revoked")
