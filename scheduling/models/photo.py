from typing import Any, ClassVar, Self

from django.contrib.gis.db import models

from scheduling.models.task import ResultFile, Task
from tenants.events import wire_time
from tenants.scoping import TenantManager


class Photo(models.Model):
    """Where and when a camera fired along a lane. Its image may come later, or never."""

    task = models.ForeignKey(Task, models.CASCADE, related_name="photos", db_index=False)
    stop_id = models.UUIDField()  # one pass along the lane: an interrupted lane has several
    number = models.PositiveIntegerField()  # in that pass, as its drone counted
    drone = models.ForeignKey("fleet.Drone", models.SET_NULL, null=True, related_name="+")
    position = models.PointField(spatial_index=False)
    height_m = models.FloatField()  # above the ground there
    altitude_m = models.FloatField()  # above sea level; above the launch without a height model
    heading_deg = models.FloatField()  # where the top of the image points, clockwise from north
    taken_at = models.DateTimeField()
    simulated = models.BooleanField(default=False)
    file = models.OneToOneField(ResultFile, models.SET_NULL, null=True, related_name="photo")

    across_tenants: ClassVar[models.Manager["Photo"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("task__app__tenant")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["task", "stop_id", "number"], name="photo_once")
        ]

    def to_wire(self) -> dict[str, Any]:
        plain = ("height_m", "altitude_m", "heading_deg", "simulated")
        return {name: getattr(self, name) for name in plain} | {
            "position": [self.position.x, self.position.y],
            "taken_at": wire_time(self.taken_at),
            "file": self.file_id and str(self.file_id),
        }
