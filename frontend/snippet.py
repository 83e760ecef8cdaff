"""Shell commands that work on one app when pasted."""

import json

from django.conf import settings

from scheduling.tasks.features import point_feature
from tenants.models import App


def snippet(app: App, secret: str | None) -> str:
    """Holds no user's text, which is why it needs no shell quoting."""
    base = app.region.bases.first()
    at = base.location if base else app.region.area.point_on_surface
    lon, lat = round(at.x, 5), round(at.y, 5)
    properties = {"dropoff": [lon, round(lat + 0.001, 5)]} if app.kind == App.Kind.DELIVERY else {}
    body = json.dumps({"features": [point_feature("hello", (lon, lat), properties)]})
    return f"""MOBIUS_KEY={secret or "paste-your-key-here"}
APP={settings.MOBIUS_URL}/api/v1/apps/{app.pk}

# Ask for one task.
curl -X PATCH "$APP/interest-map/" -H "Authorization: Bearer $MOBIUS_KEY" \\
  -H "Content-Type: application/json" \\
  -d '{body}'

# Read what has happened since. Its result is a task.completed event.
curl "$APP/events/?after=0" -H "Authorization: Bearer $MOBIUS_KEY"
"""
