"""An app's side of the API, and the platform's side of a result."""

import json

from django.core.files.base import ContentFile
from django.db import transaction
from django.test import Client

from scheduling.tasks.features import point_feature
from scheduling.tasks.lifecycle import end_tasks
from tenants.keys import create_key
from tests.support.world import make_task, near


class Api:
    def __init__(self, app, **key):
        self.key, self.secret = create_key(app=app, **key)
        self.client = Client(headers={"Authorization": f"Bearer {self.secret}"})
        self.root = f"/api/v1/apps/{app.pk}/"

    def url(self, route):
        return route if route.startswith(("/", "http")) else self.root + route

    def get(self, route="", **query):
        return self.client.get(self.url(route), query)

    def send(self, method, route, body=None):
        text = body if isinstance(body, str | bytes) else json.dumps(body)
        return self.client.generic(method, self.url(route), text, "application/json")

    def post(self, route, **form):
        return self.client.post(self.url(route), form)

    def keys(self, **query):
        return [task["key"] for task in self.get("tasks/", **query).json()["results"]]


def wish(key, east_m=100, **properties):
    return point_feature(key, near(east_m, 0), properties)


@transaction.atomic
def complete(app, key, **result):
    task = app.tasks.get(key=key, ended_at=None)
    app.tasks.filter(pk=task.pk).update(result=result)
    end_tasks(app_id=app.pk, task_ids=[task.pk], status="completed", details={"result": result})
    return task


def make_file(app, name="roof.jpg", content_type="image/jpeg"):
    content = ContentFile(b"<script>1</script>", name="result")
    return make_task(app).files.create(
        name=name, content_type=content_type, size=content.size, content=content
    )


def open_keys(app):
    return sorted(app.tasks.filter(ended_at=None).values_list("key", flat=True))
