"""The weather that a drone may fly in, and why it may not."""

from collections.abc import Iterator
from dataclasses import dataclass

from fleet.models import Drone, DroneWeatherLimits, Region, RegionWeather
from fleet.weather.periods import Period

# Beside the margin, a drone keeps this much of its airspeed to make headway with.
HEADWAY_MPS = 1.0


@dataclass(frozen=True, slots=True)
class Limits:
    """None is no limit."""

    wind_mps: float | None = None
    gust_mps: float | None = None
    rain_mm_h: float | None = None
    visibility_m: float | None = None

    @classmethod
    def of_region(cls, region: Region, weather: RegionWeather) -> "Limits":
        return cls(
            region.max_wind_mps or None,  # 0 is what a region has until its operator states one
            weather.max_gust_mps,
            weather.max_rain_mm_h,
            weather.min_visibility_m,
        )

    def for_drone(self, drone: Drone, own: DroneWeatherLimits, margin_mps: float) -> "Limits":
        beatable_mps = max(drone.speed_mps - margin_mps - HEADWAY_MPS, 0.0)
        return Limits(
            min(_stated(self.wind_mps, own.max_wind_mps, beatable_mps)),
            min(_stated(self.gust_mps, own.max_gust_mps), default=None),
            min(_stated(self.rain_mm_h, own.max_rain_mm_h), default=None),
            max(_stated(self.visibility_m, own.min_visibility_m), default=None),
        )

    def breaches(self, period: Period) -> Iterator[str]:
        """A phrase for each limit that the weather is beyond."""
        # A forecast's gusts are those near the ground, and may be less than the wind aloft.
        gust_mps = max(_stated(period.gust_mps, period.wind_mps), default=None)
        for name, value, limit, unit in (
            ("wind", period.wind_mps, self.wind_mps, "m/s"),
            ("gusts", gust_mps, self.gust_mps, "m/s"),
            ("rain", period.rain_mm_h, self.rain_mm_h, "mm/h"),
        ):
            if value is not None and limit is not None and round(value, 2) > round(limit, 2):
                yield f"{name} of {value:.3g} {unit} (limit {limit:.3g})"
        sight_m, least_m = period.visibility_m, self.visibility_m
        if sight_m is not None and least_m is not None and sight_m < least_m:
            yield f"visibility of {sight_m:.0f} m (least {least_m:.0f})"

    def untold(self, period: Period) -> Iterator[str]:
        """The name of each measure that matters, and that no source tells."""
        if period.wind_mps is None:
            yield "wind"
        for name, value, limit in (
            ("gusts", period.gust_mps, self.gust_mps),
            ("rain", period.rain_mm_h, self.rain_mm_h),
            ("visibility", period.visibility_m, self.visibility_m),
        ):
            if value is None and limit is not None:
                yield name


def _stated(*values: float | None) -> list[float]:
    return [value for value in values if value is not None]
