import uuid
from typing import ClassVar, Self

from django.db import models

from tenants.scoping import TenantManager

MAX_NAME_LENGTH = 100
WINDING_DOWN = models.Q(cancelled_at__isnull=False, finished_at=None)


class Job(models.Model):
    """A named batch of an app's tasks. Once it is stored, it changes under the app's lock."""

    class Status(models.TextChoices):
        OPEN = "open"
        FINISHED = "finished"
        CANCELLED = "cancelled"

    app = models.ForeignKey("tenants.App", models.CASCADE, related_name="jobs", db_index=False)
    name = models.CharField(max_length=MAX_NAME_LENGTH)
    survey = models.JSONField(null=True, blank=True)  # what was ordered, if its tasks are lanes
    # Each run of a job that recurs is a job of its own, and they share a series.
    series = models.UUIDField(default=uuid.uuid4)
    run = models.PositiveIntegerField(default=1)
    # By these, a request that is sent again gets the job that it made the first time.
    request_key = models.CharField(max_length=200, blank=True)
    request_digest = models.CharField(max_length=64, blank=True)
    created_at = models.DateTimeField()

    ended = models.JSONField(default=dict)  # its tasks that have ended, counted by status
    cancelled_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)  # None while it has an open task

    across_tenants: ClassVar[models.Manager["Job"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("app__tenant")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["series", "run"], name="run_once"),
            models.UniqueConstraint(
                fields=["app", "request_key"],
                condition=~models.Q(request_key=""),
                name="job_request_once",
            ),
        ]
        indexes = [
            models.Index(fields=["app", "id"], name="jobs_by_app"),
            models.Index(fields=["app"], condition=WINDING_DOWN, name="jobs_winding_down"),
        ]

    def __str__(self) -> str:
        return self.name if self.run == 1 else f"{self.name}, run {self.run}"

    @property
    def status(self) -> Status:
        if self.cancelled_at:
            return self.Status.CANCELLED
        return self.Status.FINISHED if self.finished_at else self.Status.OPEN

    @property
    def runs(self) -> "models.QuerySet[Job]":
        """All of its series, oldest first."""
        return Job.across_tenants.filter(series=self.series).order_by("run")
