"""An app's webhooks and allowed origins."""

from django.urls import path

from frontend.access import WRITERS, in_app
from frontend.views import origins, webhooks

WEBHOOK = "webhooks/<uuid:webhook_id>/"

urlpatterns = [
    path(route, in_app(view, WRITERS), name=name)
    for route, view, name in (
        ("webhooks/", webhooks.index, "webhooks"),
        (WEBHOOK, webhooks.page, "webhook"),
        (WEBHOOK + "command/", webhooks.command, "webhook_command"),
        (WEBHOOK + "skip/<int:seq>/", webhooks.skip, "webhook_skip"),
        (WEBHOOK + "delete/", webhooks.delete, "webhook_delete"),
        ("origins/", origins.page, "origins"),
        ("origins/<int:origin_id>/remove/", origins.remove, "origins_remove"),
    )
]
