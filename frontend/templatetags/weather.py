"""Tags and filters for the operator's pages about the weather."""

from django import template

from fleet.models import Region, WeatherReport
from fleet.weather.wind import Wind
from frontend.console.weather import situation_of, wind_words

register = template.Library()


@register.inclusion_tag("console/parts/weather_line.html")
def weather_line(region: Region) -> dict[str, object]:
    situation = situation_of(region)
    return {"region": region, "spell": situation and situation.present}


@register.filter
def figure(value: float | None, unit: str = "") -> str:
    return "–" if value is None else f"{round(value, 1 if value < 100 else 0):,.7g} {unit}".strip()


@register.filter
def measures(report: WeatherReport) -> str:
    told = [
        f"{name} {figure(value, unit)}"
        for name, value, unit in (
            ("gusts", report.gust_mps, "m/s"),
            ("rain", report.rain_mm_h, "mm/h"),
            ("visibility", report.visibility_m, "m"),
        )
        if value is not None
    ]
    if report.wind_mps is not None:
        told.insert(0, f"wind {wind_words(Wind.blowing(report.wind_mps, report.wind_from_deg))}")
    return ", ".join(told).capitalize()
