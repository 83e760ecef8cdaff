from typing import Any

from django.db import models

from fleet.models.drone import between

STRONGEST_WIND_MPS = 120.0  # more than was ever measured
HEAVIEST_RAIN_MM_H = 2500.0
FARTHEST_SIGHT_M = 1_000_000.0


def _optional(
    name: str, most: float, help_text: str = ""
) -> "models.FloatField[Any, float | None]":
    return models.FloatField(
        name, null=True, blank=True, validators=between(0, most), help_text=help_text
    )


class WeatherLimits(models.Model):
    """Each may be left empty, for no limit."""

    max_gust_mps = _optional("strongest gust (m/s)", 60)
    max_rain_mm_h = _optional("heaviest rain (mm/h)", 100, "With 0, any rain stops flights.")
    min_visibility_m = _optional("least visibility (m)", 50_000)

    class Meta:
        abstract = True


class RegionWeather(WeatherLimits):
    """How a region learns of the weather. Its limit on the wind is `Region.max_wind_mps`."""

    class Source(models.TextChoices):
        NONE = "none", "Nowhere: fly whenever nothing is known against it"
        OPEN_METEO = "open_meteo", "The Open-Meteo forecast"
        STATION = "station", "A weather station"
        HAND = "hand", "Entries by hand"
        SIMULATED = "simulated", "Simulated weather, for simulated drones"

    region = models.OneToOneField(
        "fleet.Region", models.CASCADE, primary_key=True, related_name="+"
    )
    source = models.CharField(
        "conditions come from",
        max_length=10,
        choices=Source,
        default=Source.NONE,
        help_text="With a source, nothing flies while the weather is unknown.",
    )
    wind_error_mps = models.FloatField(
        "margin for the wind (m/s)",
        default=3.0,
        validators=between(0, 20),
        help_text="The reserve holds while the true wind is this near to the reported one.",
    )
    source_since = models.DateTimeField(null=True, editable=False)
    reported_at = models.DateTimeField(null=True, editable=False)  # any source, for supervision
    forecast_due_at = models.DateTimeField(null=True, editable=False)
    forecast_error = models.CharField(max_length=300, blank=True, editable=False)
    key_prefix = models.CharField(max_length=16, blank=True, editable=False)  # the station's
    key_digest = models.CharField(max_length=64, unique=True, null=True, editable=False)
    planned_wind = models.JSONField(null=True, editable=False)  # see `fleet.weather.planning`

    def __str__(self) -> str:
        return "settings"


class DroneWeatherLimits(WeatherLimits):
    """Where these and the region's differ, the stricter holds."""

    drone = models.OneToOneField("fleet.Drone", models.CASCADE, primary_key=True, related_name="+")
    max_wind_mps = _optional("strongest wind (m/s)", 40)

    def __str__(self) -> str:
        return f"of {self.drone}"


class WeatherReport(models.Model):
    """What one source says of a span of time. It need not tell everything."""

    class Source(models.TextChoices):
        FORECAST = "forecast"
        STATION = "station"
        HAND = "hand", "by hand"
        SIMULATED = "simulated"  # worked out when needed, and never stored

    region = models.ForeignKey(
        "fleet.Region", models.CASCADE, related_name="weather_reports", db_index=False
    )
    source = models.CharField(max_length=10, choices=Source)
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField()
    made_at = models.DateTimeField()  # when it was fetched, measured or entered
    wind_mps = _optional("wind (m/s)", STRONGEST_WIND_MPS, "At the height that drones fly at.")
    wind_from_deg = _optional("wind from (°)", 360, "0 is north, 270 west. Empty: from anywhere.")
    wind_height_m = models.FloatField(null=True, editable=False)  # None: where drones fly
    gust_mps = _optional("gusts (m/s)", STRONGEST_WIND_MPS)
    rain_mm_h = _optional("rain (mm/h)", HEAVIEST_RAIN_MM_H)
    visibility_m = _optional("visibility (m)", FARTHEST_SIGHT_M)

    class Meta:
        indexes = [models.Index(fields=["region", "ends_at"], name="weather_by_end")]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(ends_at__gt=models.F("starts_at")),
                name="weather_ends_after_start",
                violation_error_message="It must end after it starts.",
            )
        ]

    def __str__(self) -> str:
        return self.get_source_display()
