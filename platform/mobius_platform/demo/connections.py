"""The demo's webhook, and the origin of the browser example."""

from typing import Any

from mobius_platform.demo.receiver import PATH
from tenants.models import App, User
from tenants.webhooks import editing

EXAMPLE_ORIGIN = "http://127.0.0.1:8080"
TYPES = ("task.completed", "task.failed", "task.expired")


def connect_demo(logins: dict[str, Any], receiver_url: str) -> None:
    """The receiver has a new port in each run."""
    apps = {app["name"]: App.across_tenants.get(pk=app["id"]) for app in logins["apps"]}
    apps["sandbox"].origins.get_or_create(origin=EXAMPLE_ORIGIN)
    webhooks = apps["delivery"].webhooks
    if ours := webhooks.filter(url__endswith=PATH).first():
        editing.change_webhook(webhook=ours, url=receiver_url, types=ours.types)
    elif not webhooks.exists():
        developer = User.objects.get(email=logins["developer"]["email"])
        editing.add_webhook(app=apps["delivery"], url=receiver_url, types=TYPES, by=developer)
