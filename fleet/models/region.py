import uuid
from zoneinfo import ZoneInfo

from django.contrib.gis.db import models
from django.contrib.postgres.fields import ArrayField
from django.core.validators import MaxValueValidator, MinValueValidator

from mobius_core.local_time import check_zone_name

ZONE_HEIGHTS = [MinValueValidator(-1000), MaxValueValidator(100_000)]


class Region(models.Model):
    """A service area with its own fleet. Its row is the lock for that fleet's state."""

    class Daylight(models.TextChoices):
        ANY = "", "By day and by night"
        SUN = "sun", "From sunrise to sunset"
        TWILIGHT = "twilight", "From dawn to dusk (civil twilight)"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = models.CharField(max_length=100, unique=True)
    area = models.PolygonField()
    paused = models.BooleanField(default=False)
    archived_at = models.DateTimeField(null=True, editable=False)  # then it is paused, too
    max_wind_mps = models.FloatField(
        "strongest wind (m/s)",
        default=0.0,
        validators=[MinValueValidator(0), MaxValueValidator(40)],
        help_text="Every leg is planned as if it flew into this wind.",
    )
    simulation = models.JSONField(default=dict, blank=True)  # see drivers.simulated.Conditions

    time_zone = models.CharField(max_length=64, default="UTC", validators=[check_zone_name])
    # Both as `fleet.hours.notation` writes them. The week has seven days from Monday, or none.
    weekly_hours = ArrayField(models.TextField(blank=True), default=list, blank=True)
    closed_dates = ArrayField(models.TextField(), default=list, blank=True)
    daylight = models.CharField(max_length=10, choices=Daylight, default="", blank=True)

    min_height_m = models.FloatField(
        "least height (m)",
        default=30.0,
        validators=[MinValueValidator(2), MaxValueValidator(1000)],
        help_text="Above the ground, on the way between stops.",
    )
    ceiling_m = models.FloatField(
        "ceiling (m)",
        default=120.0,
        validators=[MinValueValidator(10), MaxValueValidator(10_000)],
        help_text="Above the ground. In most countries the law says 120 m.",
    )
    highest_ground_m = models.FloatField(
        "highest ground (m)",
        default=2000.0,
        validators=[MinValueValidator(-500), MaxValueValidator(9000)],
        help_text="Above sea level. Without a height model, it tells which zones are out of reach.",
    )
    terrain_version = models.UUIDField(null=True, editable=False)  # None without a height model

    apart_m = models.FloatField(
        "distance across (m)",
        default=30.0,
        validators=[MinValueValidator(0), MaxValueValidator(500)],
        help_text="Between two drones at about the same height. With 0 they are not kept apart.",
    )
    apart_height_m = models.FloatField(
        "distance in height (m)",
        default=10.0,
        validators=[MinValueValidator(2), MaxValueValidator(100)],
        help_text="Between two that are nearer than that, and so between levels.",
    )
    apart_s = models.FloatField(
        "distance in time (s)",
        default=15.0,
        validators=[MinValueValidator(2), MaxValueValidator(300)],
        help_text="Between two drones that use the same place.",
    )

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def keeps_hours(self) -> bool:
        return bool(self.weekly_hours or self.closed_dates or self.daylight)


class Base(models.Model):
    region = models.ForeignKey(Region, models.CASCADE, related_name="bases")
    name = models.CharField(max_length=100)
    location = models.PointField(spatial_index=False)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["region", "name"], name="base_name_once")]

    def __str__(self) -> str:
        return self.name


class HeightTile(models.Model):
    """The part of one height file that lies in a region."""

    region = models.ForeignKey(Region, models.CASCADE, related_name="height_tiles")
    name = models.CharField(max_length=200)
    summary = models.CharField(max_length=200, blank=True)  # of the file, for the operator
    nodes = models.BinaryField()  # see terrain.tiles

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["region", "name"], name="tile_name_once")]

    def __str__(self) -> str:
        return self.name


class NoFlyZone(models.Model):
    class Datum(models.TextChoices):
        GROUND = "ground", "above the ground"
        SEA = "sea", "above sea level"
        ELLIPSOID = "ellipsoid", "above the WGS 84 ellipsoid"
        PRESSURE = "pressure", "at standard pressure"  # a flight level

    region = models.ForeignKey(Region, models.CASCADE, related_name="zones")
    name = models.CharField(max_length=200)
    area = models.PolygonField()
    margin_m = models.FloatField(
        "margin (m)", default=20.0, validators=[MinValueValidator(0), MaxValueValidator(10_000)]
    )
    starts_at = models.DateTimeField(null=True, blank=True)
    ends_at = models.DateTimeField(null=True, blank=True)
    floor_m = models.FloatField("floor (m)", default=0.0, validators=ZONE_HEIGHTS)
    floor_datum = models.CharField(max_length=10, choices=Datum, default=Datum.GROUND)
    ceiling_m = models.FloatField("ceiling (m)", null=True, blank=True, validators=ZONE_HEIGHTS)
    ceiling_datum = models.CharField(max_length=10, choices=Datum, default=Datum.GROUND)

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
