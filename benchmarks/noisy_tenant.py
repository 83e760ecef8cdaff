"""What the noisy tenant of `neighbours.py` does. Each deed is set up here, and then acted out."""

import json
import os
import random
import time
import uuid
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache

import httpx
from django.db import connection

LON, LAT = -71.11, 42.35
BULKY_TASKS, BULKY_BYTES = 40_000, 12_000
MOST_TASKS = 100_000
CSRF = "x" * 32

_TASKS = """
INSERT INTO scheduling_task (app_id, properties, deadline, location, key, created_at, status,
                             service_s, priority, sensors, load_kg)
SELECT %s, %s::jsonb, %s::timestamptz,
    ST_SetSRID(ST_MakePoint(%s + (random() - 0.5) / 50, %s + (random() - 0.5) / 50), 4326),
    number - 1, now(), 'pending', 10, 1, '{}', 1
FROM generate_series(1, %s) AS number
"""


@dataclass
class Caller:
    url: str
    app_id: uuid.UUID
    key: str
    session: str

    def client(self):
        return httpx.Client(
            base_url=f"{self.url}/api/v1/apps/{self.app_id}/",
            headers={"Authorization": f"Bearer {self.key}", "X-CSRFToken": CSRF},
            cookies={"sessionid": self.session, "csrftoken": CSRF},
            timeout=600,
            trust_env=False,
        )


@dataclass
class Call:
    caller: Caller
    method: str
    route: str
    body: Callable[[], dict] = dict  # arguments for httpx; made in the process that sends them
    until_none_open: bool = False


@dataclass
class Deed:
    calls: list[Call] = field(default_factory=list)  # all are made at once


def feature(key, seed, **properties):
    chance = random.Random(seed)
    at = [round(LON + chance.uniform(-0.01, 0.01), 6), round(LAT + chance.uniform(-0.01, 0.01), 6)]
    geometry = {"type": "Point", "coordinates": at}
    return {"type": "Feature", "id": key, "geometry": geometry, "properties": properties}


def add_tenant(**fields):
    from tenants.models import Tenant

    return Tenant.objects.create(name=str(uuid.uuid4()), **{"approved": True} | fields)


def add_app(region, url, tenant, tasks=0, properties=None, deadline=None):
    from django.test import Client

    from tenants.keys import create_key
    from tenants.models import User

    app = tenant.apps.create(name=str(uuid.uuid4()), region=region)
    with connection.cursor() as cursor:
        cursor.execute(_TASKS, [app.pk, json.dumps(properties or {}), deadline, LON, LAT, tasks])
    browser, user = Client(), User.objects.create_user(f"{uuid.uuid4()}@example.com", None)
    tenant.members.create(user=user, role="owner")
    browser.force_login(user)
    return Caller(url, app.pk, create_key(app=app)[1], browser.cookies["sessionid"].value)


def retire(deed):
    """Takes its tasks out of the rounds that follow."""
    from tenants.models import Tenant

    apps = [call.caller.app_id for call in deed.calls]
    Tenant.objects.filter(apps__in=apps).update(approved=False)
    connection.cursor().execute("CHECKPOINT")


def _incompressible():
    return {"note": os.urandom(BULKY_BYTES // 2).hex()}


def nothing(region, url):
    return Deed()


def cancel(region, url, tenant=None):
    caller = add_app(region, url, tenant or add_tenant(), BULKY_TASKS, _incompressible())
    return Deed([Call(caller, "PUT", "interest-map/", empty_map)])


def expire(region, url, tenant=None):
    tasks = BULKY_TASKS, _incompressible()
    caller = add_app(region, url, tenant or add_tenant(), *tasks, deadline=datetime.now(UTC))
    return Deed([Call(caller, "GET", "", until_none_open=True)])


def move(region, url):
    caller = add_app(region, url, add_tenant(), MOST_TASKS)
    return Deed([Call(caller, "PUT", "interest-map/", moved_map)])


def imports(region, url, tenant=None):
    caller = add_app(region, url, tenant or add_tenant())
    return Deed([Call(caller, "POST", "imports/", table)] * 40)


def previews(region, url, tenant=None):
    caller = add_app(region, url, tenant or add_tenant())
    api, page = f"{url}/api/v1/imports/preview/", f"{url}/apps/{caller.app_id}/upload/"
    files = (api, large_file), (page, large_file), (api, wide_table)
    return Deed([Call(caller, "POST", route, file) for route, file in files])


def downloads(region, url, tenant=None, tasks=BULKY_TASKS):
    tenant = tenant or add_tenant()
    bulky = add_app(region, url, tenant, tasks, _incompressible())
    names = {"n" * 8000: {str(number): 0 for number in range(900)}}
    nested = add_app(region, url, tenant, 20, names)
    routes = ["interest-map/", "tasks/", f"{url}/apps/{bulky.app_id}/export.csv"]
    return Deed(
        [*(Call(bulky, "GET", route) for route in routes), Call(nested, "GET", "export.geojson")]
    )


def hoard(region, url):
    """A declined tenant, and one that awaits approval, try to store 60 MB again and again."""
    tenants = add_tenant(approved=False, declined=True), add_tenant(approved=False)
    callers = [add_app(region, url, tenant) for tenant in tenants]
    return Deed([Call(caller, "PUT", "interest-map/", bulky_map) for caller in callers] * 13)


def together(region, url):
    """One tenant. Its quota of open tasks leaves 10,000 to be downloaded."""
    tenant = add_tenant()
    parts = [deed(region, url, tenant) for deed in (cancel, expire, previews, imports)]
    parts.insert(2, downloads(region, url, tenant, tasks=10_000))
    return Deed([call for part in parts for call in part.calls])


DEEDS = {
    deed.__name__: deed
    for deed in (nothing, cancel, expire, move, imports, previews, downloads, hoard, together)
}


def _as_json(features):
    content = json.dumps({"type": "FeatureCollection", "features": features}).encode()
    return {"content": content, "headers": {"Content-Type": "application/json"}}


@cache
def empty_map():
    return _as_json([])


@cache
def moved_map():
    return _as_json([feature(str(key), key + 1) for key in range(MOST_TASKS)])


@cache
def bulky_map():
    return _as_json([feature(str(key), key, **_incompressible()) for key in range(5000)])


@cache
def table():
    places = (feature("", key)["geometry"]["coordinates"] for key in range(9000))
    rows = "".join(f"{key},{lat},{lon},{'n' * 100}\n" for key, (lon, lat) in enumerate(places))
    return {"files": {"file": ("roofs.csv", f"id,lat,lon,note\n{rows}".encode())}}


@cache
def large_file():
    """50 MB, with as many tasks as a file may hold."""
    own = {"owner": "Cambridge Public Library", "floors": 3, "note": "n" * 62}
    content = _as_json([feature(str(key), key, **own) for key in range(200_000)])["content"]
    return {
        "files": {"file": ("roofs.geojson", content)},
        "headers": {"Accept": "application/json"},
    }


@cache
def wide_table():
    """Nearly as many cells as a file may hold."""
    readings = [f"{number / 100:.2f}" for number in range(10_000)]
    header = ",".join(["id,lat,lon", *(f"reading {number}" for number in range(46))])
    rows = (
        ",".join([f"{key},{LAT},{LON}", *random.choices(readings, k=46)]) for key in range(199_000)
    )
    return {"files": {"file": ("readings.csv", "\n".join([header, *rows]).encode())}}


def get_ready(deed):
    for call in deed.calls:
        call.body()


def act(deed):
    """Gives how many calls ended with each status."""
    with ThreadPoolExecutor(len(deed.calls) or 1) as threads:
        return Counter(threads.map(_make, deed.calls))


def _make(call):
    with call.caller.client() as client:
        while call.until_none_open and client.get("tasks/?status=pending&limit=1").json()["next"]:
            time.sleep(1)
        with client.stream(call.method, call.route, **call.body()) as response:
            for _ in response.iter_raw():
                pass
        return response.status_code
