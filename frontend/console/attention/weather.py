"""Weather that stops flights, and sources that have stopped telling it."""

from collections.abc import Iterator
from datetime import timedelta

from django.template.defaultfilters import pluralize
from django.urls import reverse

from fleet.models import Drone, Region, RegionWeather
from fleet.weather.reports import READING_KEEPS
from fleet.weather.wind import Wind
from frontend.console.attention.matter import Matter
from frontend.console.weather import Situation, planned_wind, planned_words, situation_of
from frontend.console.wording import duration, marked_name
from mobius_core import clock
from scheduling.rounds.flights import SLOWEST_MPS

FEEDS = (RegionWeather.Source.OPEN_METEO, RegionWeather.Source.STATION)
TIME_TO_CONNECT = timedelta(minutes=10)  # after a source is chosen, silence is not yet a fault


def troubles(region: Region) -> Iterator[Matter]:
    situation = situation_of(region)
    yield from _too_slow(region, situation)
    if situation:
        url = reverse("console:weather", args=[region.pk])
        yield from _held(situation, url)
        yield from _sources(situation, url)


def _too_slow(region: Region, situation: Situation | None) -> Iterator[Matter]:
    wind = planned_wind(region) if situation else Wind(error_mps=region.max_wind_mps)
    held = situation.present.held if situation else []
    advice = f"It gets no work while legs are timed for {planned_words(wind)}."
    for drone in region.drones.all():
        is_wanted = drone.duty == Drone.Duty.ACTIVE and drone not in held
        if is_wanted and drone.speed_mps - wind.strongest_mps <= SLOWEST_MPS:
            title = f"{marked_name(drone)} is too slow for the wind"
            url = reverse("console:drone", args=[region.pk, drone.pk])
            yield Matter("warning", title, advice, url, region)


def _held(situation: Situation, url: str) -> Iterator[Matter]:
    outlook, spell = situation.outlook, situation.present
    region, count = outlook.region, len(spell.held)
    beyond = [d for d in spell.held if any(situation.limits[d].breaches(spell.period))]
    drones = "the fleet" if spell.holds_all else f"{count} drone{pluralize(count)}"
    if beyond:
        yield Matter("warning", f"The weather keeps {drones} on the ground", spell.why, url, region)
    elif spell.held:
        is_new = clock.now() - (outlook.settings.source_since or clock.now()) < TIME_TO_CONNECT
        is_fault = outlook.source in FEEDS and not is_new
        title = f"Missing weather reports keep {drones} on the ground"
        advice = f"{spell.why} Until there is, you can enter the weather by hand."
        yield Matter("error" if is_fault else "warning", title, advice, url, region, "no weather")
    for drone in (drone for drone in beyond if drone.airborne and not drone.lost):
        title = f"{marked_name(drone)} is in the air in weather beyond its limits"
        advice = f"{outlook.objection(spell.period, situation.limits[drone])} It was sent home."
        yield Matter("error", title, advice, url, region)


def _sources(situation: Situation, url: str) -> Iterator[Matter]:
    region, settings = situation.outlook.region, situation.outlook.settings
    if settings.forecast_error:
        yield Matter("warning", "The forecast is not renewed", settings.forecast_error, url, region)
    heard_at = situation.last_reading_at if settings.key_digest else None
    if heard_at and (silence := clock.now() - heard_at) > READING_KEEPS:
        advice = f"Its last reading is {duration(silence.total_seconds())} old, and does not count."
        yield Matter("warning", "The weather station is silent", advice, url, region)
