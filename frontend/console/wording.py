"""Figures as an operator reads them."""

from typing import Any

from django.core.exceptions import FieldDoesNotExist

from fleet.models import Drone, NoFlyZone, Region, RegionWeather, WeatherReport
from scheduling.models import Policy

FLIGHT_LEVEL_M = 30.48


def duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= size * (2 if unit == "days" else 1):
            return f"{round(seconds / size, 1 if seconds < 10 * size else 0):g} {unit}"
    return f"{max(round(seconds), 0)} s"


def marked_name(drone: Drone) -> str:
    return f"{drone} (simulated)" if drone.simulated else drone.name


def height(metres: float, datum: str) -> str:
    """As the zone form reads it back."""
    if datum == NoFlyZone.Datum.PRESSURE:
        return f"FL {metres / FLIGHT_LEVEL_M:g}"
    return f"{metres:.10g} m {NoFlyZone.Datum(datum).label}"


def weight(fraction: float) -> str:
    """Under max-min one task can be worth a billionth of another."""
    if fraction >= 0.01 or fraction < 1e-12:
        return f"{fraction:.2g}"
    return f"1/{float(f'{1 / fraction:.2g}'):,.0f}"


def field_label(name: str) -> str:
    """For a field in the change log, which keeps names and no models."""
    for model in (Policy, Drone, NoFlyZone, Region, RegionWeather, WeatherReport):
        try:
            return str(getattr(model._meta.get_field(name), "verbose_name", name))
        except FieldDoesNotExist:
            continue
    return name.replace("_", " ")


def logged_value(value: Any) -> str:
    match value:
        case None | "" | []:
            return "none"
        case bool():
            return "yes" if value else "no"
        case float():
            return f"{value:.10g}"
        case list():
            return ", ".join(map(logged_value, value))
    return str(value)
