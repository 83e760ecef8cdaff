from typing import ClassVar, Self

from django.contrib.postgres.fields import ArrayField
from django.db import models

from tenants.scoping import TenantManager


class Calendar(models.Model):
    """When a job recurs, by its region's clocks. It changes under the lock on the tenant's maps."""

    class IfUnfinished(models.TextChoices):
        REPLACE = "replace"
        SKIP = "skip"

    app = models.ForeignKey("tenants.App", models.CASCADE, related_name="calendars")
    last_run = models.OneToOneField("scheduling.Job", models.CASCADE, related_name="+")
    days = ArrayField(models.PositiveSmallIntegerField())  # Monday is 0
    at = models.TimeField()
    due_by = models.TimeField(null=True, blank=True)
    if_unfinished = models.CharField(max_length=10, choices=IfUnfinished)

    # A local date and not a moment, so it holds when the region's zone or that zone's rules change.
    next_day = models.DateField()
    retry_at = models.DateTimeField(null=True, blank=True)
    note = models.TextField(blank=True)  # what went amiss with the latest run that was due

    across_tenants: ClassVar[models.Manager["Calendar"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("app__tenant")
