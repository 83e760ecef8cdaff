"""An app's webhooks, and each one's delivery log."""

from collections.abc import Callable
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import BadRequest, ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from frontend.access import MemberRequest
from frontend.forms.connections import WebhookForm
from tenants import events
from tenants.models import App
from tenants.webhooks import editing, progress

COUNTED_UP_TO = 1000
COMMANDS: dict[str, tuple[Callable[..., None], str]] = {
    "test": (editing.ask_for_test, "The test is on its way. Its outcome appears under Deliveries."),
    "pause": (editing.pause, "The webhook is paused. Its events wait."),
    "resume": (editing.resume, "The webhook goes on from where it stopped."),
    "rotate_secret": (editing.rotate_secret, "Give your server the new secret within 24 hours."),
    "end_old_secret": (editing.end_old_secret, "The old secret no longer signs."),
}


def index(request: MemberRequest, app: App) -> HttpResponse:
    form = WebhookForm(request)
    if form.is_valid():
        with form.showing_refusal():
            webhook = editing.add_webhook(app=app, by=request.user, **form.cleaned_data)
            messages.success(request, "The webhook is added. Give your server its secret.")
            return redirect("webhook", app.pk, webhook.pk)
    context = {
        "app": app,
        "form": form,
        "webhooks": app.webhooks.select_related("created_by"),
        "member_ids": set(app.tenant.members.values_list("user", flat=True)),
    }
    return render(request, "pages/webhooks.html", context)


def page(request: MemberRequest, app: App, webhook_id: UUID) -> HttpResponse:
    webhook = get_object_or_404(app.webhooks.all(), pk=webhook_id)
    form = WebhookForm(request, initial={"url": webhook.url, "types": webhook.types})
    if form.is_valid():
        with form.showing_refusal():
            editing.change_webhook(webhook=webhook, **form.cleaned_data)
            messages.success(request, "The webhook is saved.")
            return redirect("webhook", app.pk, webhook.pk)
    context = {
        "app": app,
        "form": form,
        "webhook": webhook,
        "waiting": list(webhook.events_ahead().values_list("seq", flat=True)[:COUNTED_UP_TO]),
        "counted_up_to": COUNTED_UP_TO,
        "last_seq": events.last_seq(app.pk),
        "attempts": webhook.attempts.order_by("-pk")[: progress.LOG_LENGTH],
    }
    return render(request, "pages/webhook.html", context)


@require_POST
def command(request: MemberRequest, app: App, webhook_id: UUID) -> HttpResponse:
    webhook = get_object_or_404(app.webhooks.all(), pk=webhook_id)
    if (name := request.POST.get("command", "")) not in COMMANDS:
        raise BadRequest("There is no such command.")
    action, done = COMMANDS[name]
    try:
        action(webhook=webhook)
        messages.success(request, done)
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect("webhook", app.pk, webhook.pk)


@require_POST
def skip(request: MemberRequest, app: App, webhook_id: UUID, seq: int) -> HttpResponse:
    editing.skip_to(webhook=get_object_or_404(app.webhooks.all(), pk=webhook_id), seq=seq)
    messages.success(request, f"The webhook goes on after event {seq}.")
    return redirect("webhook", app.pk, webhook_id)


@require_POST
def delete(request: MemberRequest, app: App, webhook_id: UUID) -> HttpResponse:
    get_object_or_404(app.webhooks.all(), pk=webhook_id)
    editing.delete_webhooks(app.webhooks.filter(pk=webhook_id))
    messages.success(request, "The webhook is deleted.")
    return redirect("webhooks", app.pk)
