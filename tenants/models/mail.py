import uuid
from typing import ClassVar, Self

from django.db import models
from django.utils import timezone

from tenants.scoping import TenantManager


class Letter(models.Model):
    """A mail in the outbox. It goes to the address that its user has when it is sent."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    user = models.ForeignKey("tenants.User", models.CASCADE, related_name="letters")
    subject = models.TextField()
    body = models.TextField()
    created_at = models.DateTimeField(default=timezone.now)
    next_attempt_at = models.DateTimeField(default=timezone.now, db_index=True)
    error = models.TextField(blank=True)  # of the last attempt


class Notice(models.Model):
    """What a user has yet to be told on one topic. It grows until a digest takes it."""

    user = models.ForeignKey("tenants.User", models.CASCADE, related_name="notices")
    member = models.ForeignKey("tenants.Member", models.CASCADE, null=True, related_name="notices")
    app = models.ForeignKey("tenants.App", models.CASCADE, null=True, related_name="notices")
    topic = models.CharField(max_length=20)
    count = models.PositiveBigIntegerField(default=0)
    lines = models.JSONField(default=list)  # one for each of the first few
    due_at = models.DateTimeField(db_index=True)

    across_tenants: ClassVar[models.Manager["Notice"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("member__tenant")


class NoticeCursor(models.Model):
    """How far an app's log has been read for notices. An app without one starts at 0."""

    app = models.OneToOneField(
        "tenants.App", models.CASCADE, primary_key=True, related_name="notice_cursor"
    )
    seq = models.PositiveBigIntegerField(default=0)

    across_tenants: ClassVar[models.Manager["NoticeCursor"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("app__tenant")
