from datetime import timedelta
from typing import Any
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from fleet.models import Drone, DroneWeatherLimits, Region, RegionWeather, WeatherReport
from frontend.access import UserRequest
from frontend.console.forms.weather import DroneLimitsForm, EntryForm, WeatherForm
from frontend.console.views.responses import attempt, fragment, posted, region_or_404, show
from frontend.console.weather import planned_wind, planned_words, situation_of
from mobius_core import clock
from mobius_operations.editing import weather

SHOWN_AHEAD = timedelta(hours=24)


def page(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    form = WeatherForm(posted(request), region=region)
    if form.submit(weather.change_weather, region=region, user=request.user):
        messages.success(request, "Saved. Missions that are under way keep to these limits too.")
        return redirect("console:weather", region.pk)
    now = clock.now()
    by_hand = region.weather_reports.filter(source=WeatherReport.Source.HAND, ends_at__gt=now)
    forecast = region.weather_reports.filter(source=WeatherReport.Source.FORECAST)
    situation = situation_of(region, SHOWN_AHEAD)
    context = {
        "form": form,
        "situation": situation,
        "is_any_known": situation and any(period.sources for period in situation.outlook.periods),
        "planned": planned_words(planned_wind(region)),
        "entries": by_hand.order_by("starts_at", "pk"),
        "fetched_at": forecast.values_list("made_at", flat=True).first(),
    }
    return show(request, "weather", region, **context, **_station(region))


def entry(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    form = EntryForm(posted(request))
    if form.submit(weather.enter_conditions, region=region, user=request.user):
        messages.success(request, "Entered. Missions that are under way keep to it too.")
        return redirect("console:weather", region.pk)
    return show(request, "weather_entry", region, form=form)


@require_POST
def withdraw(request: UserRequest, region_id: UUID, entry_id: int) -> HttpResponse:
    by_hand = WeatherReport.objects.filter(region=region_id, source=WeatherReport.Source.HAND)
    entered = get_object_or_404(by_hand, pk=entry_id)
    attempt(request, weather.withdraw_conditions, "The entry is withdrawn.", entry=entered)
    return redirect("console:weather", region_id)


@require_POST
def key(request: UserRequest, region_id: UUID) -> HttpResponse:
    """The secret is in this one response: never in a session, a message or a URL."""
    region = region_or_404(region_id)
    secret = weather.issue_station_key(region=region, user=request.user)
    return fragment(request, "parts/station_key", region=region, secret=secret, **_station(region))


@require_POST
def revoke(request: UserRequest, region_id: UUID) -> HttpResponse:
    region = region_or_404(region_id)
    attempt(request, weather.revoke_station_key, "The key no longer works.", region=region)
    return redirect("console:weather", region_id)


def drone_limits(request: UserRequest, region_id: UUID, drone_id: UUID) -> HttpResponse:
    drone = get_object_or_404(Drone, region=region_id, pk=drone_id)
    own = DroneWeatherLimits.objects.filter(drone=drone).first() or DroneWeatherLimits()
    form = DroneLimitsForm(posted(request), row=own)
    if form.submit(weather.change_drone_limits, drone=drone, user=request.user):
        messages.success(request, f"Saved the weather limits of {drone}.")
        return redirect("console:weather", region_id)
    return show(request, "weather_limits", drone.region, form=form, drone=drone)


def _station(region: Region) -> dict[str, Any]:
    prefix = RegionWeather.objects.filter(region=region).values_list("key_prefix", flat=True)
    return {"key_prefix": prefix.first(), "address": settings.MOBIUS_URL}
