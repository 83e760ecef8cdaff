from django.db import models


class MavlinkMemory(models.Model):
    """What the gateway has put on an autopilot: see `fleet.drivers.mavlink.memory`."""

    drone = models.OneToOneField("fleet.Drone", models.CASCADE, primary_key=True, related_name="+")
    state = models.JSONField()
