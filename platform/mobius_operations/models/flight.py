"""The flight log. It is kept for good, so a drone or an app that it names may be gone."""

from typing import ClassVar, Self

from django.db import models

from fleet.logbook import Trouble
from tenants.scoping import TenantManager


class LoggedFlight(models.Model):
    """From one take-off to the next landing. It changes under its region's lock."""

    region_id = models.UUIDField()
    drone_id = models.UUIDField()
    drone_name = models.CharField(max_length=100)  # at the time
    simulated = models.BooleanField()
    recovered = models.BooleanField(default=False)  # from telemetry that is older than the log
    home = models.JSONField()  # the pad from which its time is split among apps
    reserve = models.FloatField()

    day = models.DateField()  # local, of the take-off: all of the flight counts on that day
    took_off_at = models.DateTimeField()
    landed_at = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(null=True)  # when the platform learnt that it was over
    airborne_s = models.FloatField(null=True)
    completed = models.PositiveIntegerField(default=0)
    first_battery = models.FloatField()
    least_battery = models.FloatField()

    # Copied from telemetry after the landing: see `records.flown_track`.
    distance_m = models.FloatField(null=True)
    track = models.JSONField(null=True)
    launch_ground_m = models.FloatField(null=True)  # above sea level, if there is a height model

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["drone_id"], condition=models.Q(landed_at=None), name="one_flight_at_a_time"
            ),
            models.CheckConstraint(
                condition=models.Q(landed_at__gte=models.F("took_off_at")),
                name="lands_after_take_off",
            ),
        ]
        indexes = [
            models.Index(fields=["region_id", "took_off_at"], name="flights_by_region"),
            models.Index(fields=["drone_id", "took_off_at"], name="flights_by_drone"),
            models.Index(
                fields=["id"], condition=models.Q(distance_m=None), name="flights_without_track"
            ),
        ]

    def __str__(self) -> str:
        return f"Flight {self.pk}"


class FlownStop(models.Model):
    """A stop that a drone served or had begun, with all that is needed to charge for it."""

    flight = models.ForeignKey(LoggedFlight, models.CASCADE, related_name="stops")
    tenant = models.ForeignKey(
        "tenants.Tenant", models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+"
    )
    app_id = models.UUIDField()
    task_id = models.BigIntegerField()
    kind = models.CharField(max_length=10)  # `fleet.models.Stop.Kind`
    time = models.DateTimeField()
    place = models.JSONField()
    on_the_spot_s = models.FloatField()
    failed = models.BooleanField()
    interrupted = models.BooleanField(default=False, db_default=False)
    completed = models.BooleanField()  # it was this stop that completed the task

    across_tenants: ClassVar[models.Manager["FlownStop"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("tenant")


class Incident(models.Model):
    flight = models.ForeignKey(LoggedFlight, models.CASCADE, related_name="incidents")
    time = models.DateTimeField(db_index=True)
    kind = models.CharField(max_length=20, choices=Trouble)
    text = models.CharField(max_length=300)

    class Meta:
        ordering = ["time", "pk"]
