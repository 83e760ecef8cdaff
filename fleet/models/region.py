import uuid

from django.contrib.gis.db import models
from django.core.validators import MaxValueValidator, MinValueValidator


class Region(models.Model):
    """A service area with its own fleet. Its row is the lock for that fleet's state."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = models.CharField(max_length=100, unique=True)
    area = models.PolygonField()
    paused = models.BooleanField(default=False)
    max_wind_mps = models.FloatField(
        "strongest wind (m/s)",
        default=0.0,
        validators=[MinValueValidator(0), MaxValueValidator(40)],
        help_text="Every leg is planned as if it flew into this wind.",
    )
    simulation = models.JSONField(default=dict, blank=True)  # see drivers.simulated.Conditions

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Base(models.Model):
    region = models.ForeignKey(Region, models.CASCADE, related_name="bases")
    name = models.CharField(max_length=100)
    location = models.PointField(spatial_index=False)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["region", "name"], name="base_name_once")]

    def __str__(self) -> str:
        return self.name


class NoFlyZone(models.Model):
    region = models.ForeignKey(Region, models.CASCADE, related_name="zones")
    name = models.CharField(max_length=200)
    area = models.PolygonField()
    margin_m = models.FloatField(
        "margin (m)", default=20.0, validators=[MinValueValidator(0), MaxValueValidator(10_000)]
    )
    starts_at = models.DateTimeField(null=True, blank=True)
    ends_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["name", "pk"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(ends_at__gt=models.F("starts_at")),
                name="zone_ends_after_start",
                violation_error_message="The zone must end after it starts.",
            )
        ]

    def __str__(self) -> str:
        return self.name
