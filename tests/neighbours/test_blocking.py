"""The short form of benchmarks/neighbours.py: one tenant's work is stopped in the middle.

Everything else must then go on. Nothing here is timed.
"""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from http.client import HTTPConnection

import httpx
import psutil
import pytest
from django.core.files.base import ContentFile
from django.db import connection, transaction
from django.test import Client

from fleet import reports
from fleet.drivers.http.keys import issue_key
from mobius_core import bulk
from scheduling.rounds import reasons, runner
from scheduling.tasks import batches
from scheduling.tasks.interest_map import replace
from scheduling.tasks.revision import lock_maps
from tenants import events
from tests.api.calls import Api, open_keys, wish
from tests.support.deployment import PATIENCE_S, wait_for
from tests.support.simulation import fresh, stops_ahead
from tests.support.web import web  # noqa: F401
from tests.support.world import BASE, make_app, make_drone, make_region, make_task, make_user

pytestmark = pytest.mark.django_db(transaction=True)

TABLE = {"file": ("roofs.csv", f"id,lat,lon\nroof,{BASE[1]},{BASE[0]}\n")}


def elsewhere(work):
    """On another connection, where waiting for a lock is an error."""

    def run():
        with closing(connection), connection.cursor() as cursor:
            cursor.execute("SET lock_timeout = '1ms'")
            return work()

    with ThreadPoolExecutor() as thread:
        return thread.submit(run).result()


def before_each(monkeypatch, module, name, work):
    function, calls = getattr(module, name), []

    def preceded(*arguments):
        calls.append(elsewhere(work))
        return function(*arguments)

    monkeypatch.setattr(module, name, preceded)
    return calls


def report(drone, airborne=False):
    reports.report_telemetry(drone=drone, position=drone.home, airborne=airborne, battery=1)


def test_a_locked_app_that_has_no_drone_holds_up_no_round_and_no_landing(sim):
    drone, task = make_drone(sim.region, driver="http"), make_task(make_app(sim.region))
    noisy = make_app(sim.region)
    report(drone)
    with transaction.atomic():
        lock_maps(noisy)
        events.lock_apps([noisy.pk])
        elsewhere(sim.plan)
        assert fresh(task).status == "scheduled"
        elsewhere(lambda: (report(drone, airborne=True), report(drone), sim.supervise()))
    assert fresh(task).status == "pending"


def test_a_round_holds_no_lock_for_what_grows_with_the_backlog(sim, monkeypatch):
    drone, app = make_drone(sim.region, driver="http"), make_app(sim.region)
    tasks = [make_task(app, sensors=["sonar"]) for _ in range(3)]
    report(drone)
    steps = [
        before_each(monkeypatch, runner, name, lambda: report(drone))
        for name in ("read_backlog", "take_snapshot")
    ]
    monkeypatch.setattr(reasons, "BATCH", 1)
    store, locked = reasons.store, []
    monkeypatch.setattr(
        reasons,
        "store",
        lambda news: (store(news), locked.extend(news * connection.in_atomic_block)),
    )
    sim.plan()
    assert all(steps)
    assert len(locked) == 1
    assert {fresh(task).reason for task in tasks} == {"no_sensor"}


def test_an_apps_own_results_are_stored_while_it_cancels_its_map(sim, monkeypatch):
    monkeypatch.setattr(bulk, "BATCH_ROWS", 3)
    drone, app = make_drone(sim.region, driver="http"), make_app(sim.region)
    flown = make_task(app, key="flown")
    report(drone)
    sim.plan()
    stop_id = stops_ahead(drone)[0].stop_id
    reports.report_started(drone=drone, stop_id=stop_id)
    replace(app=app, features=[wish(key) for key in range(12)])

    def finish():
        reports.report_done(drone=drone, stop_id=stop_id, result={})
        return len(open_keys(app))

    left = before_each(monkeypatch, batches, "do_next", finish)
    assert replace(app=app, features=[]).cancelled == 12
    assert left == [12, 9, 6, 3, 0]
    assert fresh(flown).status == "completed"


def send(server, api, method, route, **content):
    """Sends a request, and leaves its answer unread."""
    key = {"Authorization": f"Bearer {api.secret}"}
    request = httpx.Request(method, server.url + api.url(route), headers=key, **content)
    link = HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE_S)
    link.request(method, request.url.path, request.read(), dict(request.headers))
    return closing(link)


def waiting_for_locks(server):
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_stat_clear_snapshot()")
        cursor.execute(
            "SELECT count(*) FROM pg_stat_activity"
            " WHERE application_name = %s AND wait_event_type = 'Lock'",
            [server.name],
        )
        return cursor.fetchone()[0]


def test_a_tenants_flood_takes_one_process_and_one_connection_of_the_pool(web):  # noqa: F811
    region = make_region()
    noisy, quiet = make_app(region), Api(make_app(region))
    api, drone_key = Api(noisy), issue_key(drone=make_drone(region, driver="http"))
    client = httpx.Client(base_url=web.url, timeout=PATIENCE_S, trust_env=False)
    with client, ExitStack() as links:
        with transaction.atomic(), ExitStack() as impatient:
            lock_maps(noisy)
            patches = [
                links.enter_context(
                    send(web, api, "PATCH", "interest-map/", json={"features": [wish(key)]})
                )
                for key in range(25)
            ]
            for _ in range(40):
                impatient.enter_context(send(web, api, "POST", "imports/", files=TABLE))
            wait_for(lambda: waiting_for_locks(web) == 2, "one import and one patch to stall")

            client.headers["Authorization"] = f"Bearer {quiet.secret}"
            for route in ("/api/v1/imports/preview/", "imports/preview/"):
                preview = client.post(quiet.url(route), files=TABLE).json()
                assert (
                    preview
                    == quiet.post(route, file=ContentFile(TABLE["file"][1], "roofs.csv")).json()
                )
            assert client.post(quiet.url("imports/"), files=TABLE).json()["added"] == 1
            assert client.patch(quiet.url("interest-map/"), json={"cancel": ["roof"]}).is_success
            client.headers["Authorization"] = f"Bearer {api.secret}"
            assert client.get(api.url("tasks/")).json()["results"] == []
            client.headers["Authorization"] = f"Bearer {drone_key}"
            state = {"position": BASE, "airborne": False, "battery": 1}
            assert client.post("/api/v1/drone/telemetry/", json=state).is_success

            assert waiting_for_locks(web) == 2
            server = psutil.Process(web.child.process.pid)
            assert sum(len(fork_server.children()) for fork_server in server.children()) == 1
            threads = server.num_threads()
            impatient.close()
            wait_for(lambda: server.num_threads() < threads - 30, "those who hung up to leave")
        assert [json.load(link.getresponse())["added"] for link in patches] == [1] * 25
        client.headers["Authorization"] = f"Bearer {api.secret}"
        assert client.post(api.url("imports/"), files=TABLE).json()["unchanged"] == 1


def test_a_page_that_is_answered_apart_keeps_its_login_and_its_message(web):  # noqa: F811
    app, browser = make_app(make_region()), Client()
    browser.force_login(make_user(app.tenant))
    login = {"sessionid": browser.cookies["sessionid"].value}
    with httpx.Client(cookies=login, timeout=PATIENCE_S, trust_env=False) as client:
        page = f"{web.url}/apps/{app.pk}/upload/"
        form = {"action": "add", "csrfmiddlewaretoken": client.get(page).cookies["csrftoken"]}
        shape = json.dumps({"type": "MultiPoint", "coordinates": [BASE]})
        for content in ({"data": form, "files": TABLE}, {"data": form | {"shape": shape}}):
            assert "Added 1 task." in client.post(page, follow_redirects=True, **content).text
        export = client.get(f"{web.url}/apps/{app.pk}/export.csv")
    assert len(export.text.splitlines()) == 3
    assert export.headers.get_list("Content-Type") == ["text/csv; charset=utf-8"]
    assert "attachment" in export.headers["Content-Disposition"]
    log = web.child.log.read_text()
    assert log.count("export.csv 200") == 1
    assert str(app.pk) not in log
