import uuid
from datetime import datetime
from typing import Any, ClassVar, Self

from django.contrib.gis.db import models
from django.contrib.postgres.fields import ArrayField
from django.db.models.functions import Coalesce

from scheduling.uploads.labels import label
from tenants.models.storage import text_bytes
from tenants.scoping import TenantManager

OPEN_STATUSES = ["pending", "scheduled", "in_progress"]
IS_OPEN = models.Q(status__in=OPEN_STATUSES)
IN_MAP, IN_JOB = models.Q(job__isnull=True), models.Q(job__isnull=False)
ROW_BYTES, SENSOR_BYTES = 300, 32  # a bare task with its index entries; each of its sensors


def due_before(time: datetime) -> models.Q:
    """Tasks that have to start, or to be dropped off, before `time`."""
    return models.Q(deadline__lt=time) | models.Q(dropoff_deadline__lt=time)


class Task(models.Model):
    """One request. Asking for a key again after its task has ended makes a new row."""

    class Status(models.TextChoices):
        PENDING = "pending"
        SCHEDULED = "scheduled"
        IN_PROGRESS = "in_progress", "In progress"
        COMPLETED = "completed"
        CANCELLED = "cancelled"
        EXPIRED = "expired"
        FAILED = "failed"

    OPEN = OPEN_STATUSES
    WAITING = ["pending", "scheduled"]  # may still be changed or cancelled

    app = models.ForeignKey("tenants.App", models.CASCADE, related_name="tasks", db_index=False)
    job = models.ForeignKey(  # without one, it belongs to the app's interest map
        "scheduling.Job",
        models.CASCADE,
        null=True,
        blank=True,
        related_name="tasks",
        db_index=False,
    )
    key = models.CharField(max_length=200)
    location = models.PointField()
    dropoff = models.PointField(null=True, blank=True, spatial_index=False)
    # A lane is flown from `location` to `end` or back, `altitude_m` above the ground.
    end = models.PointField(null=True, blank=True, spatial_index=False)
    photo_spacing_m = models.FloatField(null=True, blank=True)
    camera = models.JSONField(null=True, blank=True)  # that the lane was laid out for
    service_s = models.FloatField(default=0.0)
    priority = models.FloatField(default=1.0)
    earliest = models.DateTimeField(null=True, blank=True)
    deadline = models.DateTimeField(null=True, blank=True)  # for the start of service
    dropoff_deadline = models.DateTimeField(null=True, blank=True)  # `properties` has it as sent
    sensors = ArrayField(models.CharField(max_length=64), default=list, blank=True)
    altitude_m = models.FloatField(null=True, blank=True)
    load_kg = models.FloatField(default=1.0)
    properties = models.JSONField(default=dict, blank=True)  # the app's own
    created_at = models.DateTimeField()

    status = models.CharField(max_length=11, choices=Status, default=Status.PENDING)
    reason = models.CharField(max_length=200, blank=True, default="", db_default="")
    eta = models.DateTimeField(null=True, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0, db_default=0)  # that failed
    carrier = models.ForeignKey(  # the drone that has the parcel on board
        "fleet.Drone", models.SET_NULL, null=True, blank=True, related_name="+", db_index=False
    )
    result = models.JSONField(null=True, blank=True)
    simulated = models.BooleanField(default=False, db_default=False)
    ended_at = models.DateTimeField(null=True, blank=True)
    ended_seq = models.PositiveBigIntegerField(null=True, blank=True)  # the event that says so
    # Its job has asked for its key again, so it no longer counts there.
    superseded = models.BooleanField(default=False, db_default=False)
    size = models.GeneratedField(  # in bytes, for the tenant's storage and to measure out batches
        expression=ROW_BYTES
        + text_bytes("key")
        + text_bytes("properties")
        + Coalesce(text_bytes("result"), 0)
        + SENSOR_BYTES
        * models.Func("sensors", function="cardinality", output_field=models.IntegerField()),
        output_field=models.IntegerField(),
        db_persist=True,
    )

    across_tenants: ClassVar[models.Manager["Task"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("app__tenant")

    class Meta:
        # Rounds read through the partial indexes, so finished tasks cost them nothing.
        constraints = [
            models.UniqueConstraint(
                fields=["app", "key"], condition=IS_OPEN & IN_MAP, name="open_map_key_once"
            ),
            models.UniqueConstraint(
                fields=["job", "key"], condition=IS_OPEN & IN_JOB, name="open_job_key_once"
            ),
            models.CheckConstraint(
                condition=(IS_OPEN & models.Q(ended_at=None))
                | (~IS_OPEN & models.Q(ended_at__isnull=False)),
                name="task_open_or_ended",
            ),
        ]
        indexes = [
            models.Index(fields=["app", "id"], name="tasks_by_app"),
            models.Index(fields=["app"], condition=IS_OPEN, name="open_tasks"),
            models.Index(fields=["job", "id"], condition=IN_JOB, name="tasks_by_job"),
            models.Index(
                fields=["app", "ended_seq"],
                condition=models.Q(ended_seq__isnull=False),
                name="tasks_by_end",
            ),
            models.Index(
                fields=["deadline"],
                condition=IS_OPEN & models.Q(deadline__isnull=False),
                name="open_deadlines",
            ),
            models.Index(
                fields=["dropoff_deadline"],
                condition=IS_OPEN & models.Q(dropoff_deadline__isnull=False),
                name="open_dropoff_deadlines",
            ),
            models.Index(
                fields=["app"],
                condition=models.Q(status__in=["scheduled", "in_progress"]),
                name="assigned_tasks",
            ),
            models.Index(
                fields=["ended_at"], condition=models.Q(status="expired"), name="expiries"
            ),
            models.Index(
                fields=["carrier"], condition=models.Q(carrier__isnull=False), name="parcels"
            ),
        ]

    def __str__(self) -> str:
        return self.key

    @property
    def label(self) -> str:
        """Its key, or if an upload made that up, its name or address."""
        return label(self.key, self.properties)


def _storage_path(file: "ResultFile", _name: str) -> str:
    return f"results/{file.id.hex[:2]}/{file.id}"


class ResultFile(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    task = models.ForeignKey(Task, models.CASCADE, related_name="files")
    name = models.CharField(max_length=200)
    content_type = models.CharField(max_length=100)
    size = models.PositiveBigIntegerField()
    content = models.FileField(upload_to=_storage_path)

    across_tenants: ClassVar[models.Manager["ResultFile"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("task__app__tenant")

    @property
    def is_photo(self) -> bool:
        """Of a type that a browser shows and cannot run, which rules out SVG."""
        return self.content_type in ("image/jpeg", "image/png", "image/webp", "image/gif")

    @property
    def url(self) -> str:
        return f"/api/v1/apps/{self.task.app_id}/files/{self.id}/"

    @property
    def thumbnail_url(self) -> str:
        return f"{self.url}thumbnail/"

    def to_wire(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("name", "content_type", "size", "url")}
