"""Code that works on one app when pasted. It holds no user's text, so it needs no quoting."""

import json
import re

from django.conf import settings

from fleet.geometry import LonLat
from scheduling.tasks.features import point_feature
from scheduling.tasks.imports import carried_sensors
from tenants.models import App

NO_KEY = "paste-your-key-here"
AWAY_DEGREES = 0.001


def shell_snippet(app: App, secret: str | None) -> str:
    at, dropoff = _places(app)
    feature = point_feature("hello", at, {"dropoff": dropoff} if dropoff else _sensing(app))
    return f"""MOBIUS_KEY={secret or NO_KEY}
APP={settings.MOBIUS_URL}/api/v1/apps/{app.pk}

curl -X PATCH "$APP/interest-map/" -H "Authorization: Bearer $MOBIUS_KEY" \\
  -H "Content-Type: application/json" \\
  -d '{json.dumps({"features": [feature]})}'

curl "$APP/tasks/?key=hello" -H "Authorization: Bearer $MOBIUS_KEY"
"""


def python_snippet(app: App, secret: str | None) -> str:
    at, dropoff = _places(app)
    terms = f"dropoff={list(dropoff)}" if dropoff else "service_s=5"
    if not dropoff and (sensing := _sensing(app)):
        terms += f", sensors={json.dumps(sensing['sensors'])}"
    return f"""from mobius_client import Client, task

URL = "{settings.MOBIUS_URL}"
APP = "{app.pk}"
KEY = "{secret or NO_KEY}"

with Client(URL, APP, KEY) as client:
    client.patch([task("hello", {at}, {terms})])
    if not client.app()["approved"]:
        print("Waiting for an operator to approve your tenant. The task flies then.", flush=True)
    for result in client.results():
        print(result.key, result.values, f"{{result.simulated=}}")
        if result.key == "hello":
            break
"""


def _sensing(app: App) -> dict[str, list[str]]:
    """A sensor that the fleet carries, so that the result has something in it."""
    plain = [name for name in carried_sensors(app) if re.fullmatch(r"[\w-]+", name, re.ASCII)]
    return {"sensors": plain[:1]} if plain else {}


def _places(app: App) -> tuple[LonLat, LonLat | None]:
    """A place that drones can reach, and for a delivery app a drop-off in the region."""
    area, base = app.region.area, app.region.bases.first()
    point = base.location if base else area.point_on_surface
    at = (round(point.x, 6), round(point.y, 6))
    if app.kind != App.Kind.DELIVERY:
        return at, None
    nearby = area.intersection(point.buffer(AWAY_DEGREES)) - point.buffer(AWAY_DEGREES / 2)
    to = point if nearby.empty else nearby.point_on_surface
    return at, (round(to.x, 6), round(to.y, 6))
