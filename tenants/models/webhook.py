import uuid
from typing import ClassVar, Self

from django.db import models
from django.utils import timezone

from tenants.models.event import Event
from tenants.scoping import TenantManager


class Webhook(models.Model):
    """An address to which an app's log is posted. Its times are real ones, also in a demo."""

    class State(models.TextChoices):
        ON = "on"
        PAUSED = "paused"  # by a member
        GONE = "gone"  # the receiver answered 410
        GIVEN_UP = "given_up"

    URL_LENGTH = 2000

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    app = models.ForeignKey("tenants.App", models.CASCADE, related_name="webhooks")
    url = models.CharField(max_length=URL_LENGTH)
    types = models.JSONField(default=list)  # of events; none stands for all
    state = models.CharField(max_length=10, choices=State, default=State.ON)
    created_at = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(
        "tenants.User", models.SET_NULL, null=True, blank=True, related_name="+"
    )

    secret = models.CharField(max_length=100)  # not hashed, because it signs
    old_secret = models.CharField(max_length=100, blank=True)
    old_secret_until = models.DateTimeField(null=True, blank=True)

    cursor = models.PositiveBigIntegerField()  # the last event that is dealt with
    test_id = models.UUIDField(null=True, blank=True)  # of a test that waits to be sent
    failures = models.PositiveIntegerField(default=0)  # in a row
    failing_since = models.DateTimeField(null=True, blank=True)
    next_attempt_at = models.DateTimeField(default=timezone.now)
    lease = models.UUIDField(null=True, blank=True)  # only its holder sends
    leased_until = models.DateTimeField(default=timezone.now)

    across_tenants: ClassVar[models.Manager["Webhook"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("app__tenant")

    class Meta:
        ordering = ["created_at"]

    @property
    def old_secret_signs(self) -> bool:
        return self.old_secret_until is not None and timezone.now() < self.old_secret_until

    def events_ahead(self) -> models.QuerySet[Event]:
        """Of the types that it wants, in order."""
        ahead = Event.across_tenants.filter(app=self.app_id, seq__gt=self.cursor).order_by("seq")
        return ahead.filter(type__in=self.types) if self.types else ahead


class WebhookAttempt(models.Model):
    """One line of a webhook's delivery log."""

    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="attempts")
    time = models.DateTimeField(default=timezone.now)
    message_id = models.CharField(max_length=40)
    type = models.CharField(max_length=40)
    seq = models.PositiveBigIntegerField(null=True)
    status = models.PositiveSmallIntegerField(null=True)  # none if no answer came
    detail = models.TextField(blank=True)
    duration_ms = models.PositiveIntegerField()

    across_tenants: ClassVar[models.Manager["WebhookAttempt"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("webhook__app__tenant")

    @property
    def succeeded(self) -> bool:
        return self.status is not None and 200 <= self.status < 300
