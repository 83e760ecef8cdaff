from typing import ClassVar, Self

from django.db import models

from tenants.scoping import TenantManager


class Reaction(models.Model):
    """What the platform does for an app as its results arrive. It changes under the app's lock."""

    class Kind(models.TextChoices):
        ONCE = "once"
        REPEAT = "repeat"
        RENEW = "renew"
        THRESHOLD = "threshold"

    REPEATING = ["repeat", "renew"]

    app = models.OneToOneField(
        "tenants.App", models.CASCADE, primary_key=True, related_name="reaction"
    )
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.ONCE)
    settings = models.JSONField(default=dict)
    cursor = models.PositiveBigIntegerField(default=0)  # events up to this one are dealt with
    added = models.PositiveBigIntegerField(default=0)  # tasks, since it was set
    problem = models.TextField(blank=True)  # why it last could not add them
    retry_at = models.DateTimeField(null=True)

    across_tenants: ClassVar[models.Manager["Reaction"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("app__tenant")
