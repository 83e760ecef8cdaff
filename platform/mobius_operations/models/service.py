from django.db import models

from fleet.models.drone import between


class ServicePlan(models.Model):
    """How often a drone is serviced, and what it had flown before the log knew it."""

    drone = models.OneToOneField(
        "fleet.Drone", models.CASCADE, primary_key=True, related_name="service_plan"
    )
    every_h = models.FloatField(
        "service every (hours)", null=True, blank=True, validators=between(0.1, 100_000)
    )
    every_cycles = models.PositiveIntegerField(
        "service every (cycles)", null=True, blank=True, validators=between(1, 1_000_000)
    )
    earlier_h = models.FloatField(
        "hours flown before the log", default=0.0, validators=between(0, 1_000_000)
    )
    earlier_cycles = models.PositiveIntegerField(
        "cycles before the log", default=0, validators=between(0, 10_000_000)
    )
    serviced_at = models.DateTimeField("last serviced", null=True, blank=True)

    def __str__(self) -> str:
        return str(self.drone)
