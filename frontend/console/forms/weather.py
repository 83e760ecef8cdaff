from typing import Any

from fleet.models import DroneWeatherLimits, Region, RegionWeather, WeatherReport
from frontend.console.forms.editor import Editor, field_of
from frontend.console.forms.places import WIND_HELP
from frontend.forms.times import TO_THE_MINUTE, LocalTimeField
from mobius_core import clock


class WeatherForm(Editor):
    source = field_of(RegionWeather, "source")
    max_wind_mps = field_of(Region, "max_wind_mps", help_text=WIND_HELP)
    wind_error_mps = field_of(RegionWeather, "wind_error_mps")
    max_gust_mps = field_of(RegionWeather, "max_gust_mps")
    max_rain_mm_h = field_of(RegionWeather, "max_rain_mm_h")
    min_visibility_m = field_of(RegionWeather, "min_visibility_m")

    def __init__(self, *args: Any, region: Region) -> None:
        row = RegionWeather.objects.filter(region=region).first() or RegionWeather()
        super().__init__(*args, row=row, initial={"max_wind_mps": region.max_wind_mps})


class DroneLimitsForm(Editor):
    max_wind_mps = field_of(DroneWeatherLimits, "max_wind_mps")
    max_gust_mps = field_of(DroneWeatherLimits, "max_gust_mps")
    max_rain_mm_h = field_of(DroneWeatherLimits, "max_rain_mm_h")
    min_visibility_m = field_of(DroneWeatherLimits, "min_visibility_m")


class EntryForm(Editor):
    starts_at = LocalTimeField(
        label="From", required=False, widget=TO_THE_MINUTE, help_text="Empty: from now."
    )
    ends_at = LocalTimeField(label="Until", widget=TO_THE_MINUTE)
    wind_mps = field_of(WeatherReport, "wind_mps")
    wind_from_deg = field_of(WeatherReport, "wind_from_deg")
    gust_mps = field_of(WeatherReport, "gust_mps")
    rain_mm_h = field_of(WeatherReport, "rain_mm_h")
    visibility_m = field_of(WeatherReport, "visibility_m")

    def values(self) -> dict[str, Any]:
        return super().values() | {"starts_at": self.cleaned_data["starts_at"] or clock.now()}
