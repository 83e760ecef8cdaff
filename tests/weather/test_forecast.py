import pytest
from django.core.exceptions import ValidationError

from fleet import background
from fleet.closures import FOREVER
from fleet.geometry import to_point
from fleet.grounded import fleet_closure
from fleet.models import RegionWeather
from fleet.weather import forecasts
from mobius_core import clock
from mobius_operations.editing.weather import change_weather
from tests.support.open_meteo import open_meteo
from tests.support.weather import bring_weather
from tests.support.world import near
from tests.weather.outlooks import grounded, weather_matters

KEY = "the-paid-key"
UNKNOWN = "There is no current report of the weather."


@pytest.fixture
def service(sim, drone, settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with open_meteo() as running:
        settings.MOBIUS_OPEN_METEO_URL, settings.MOBIUS_OPEN_METEO_KEY = running.url, KEY
        limits = {"max_gust_mps": 12, "max_rain_mm_h": 1, "min_visibility_m": 2000}
        change_weather(region=sim.region, user=None, source="open_meteo", **limits)
        yield running


def renew(sim):
    background.renew_forecast(str(sim.region.pk))


def test_it_cannot_be_chosen_until_it_is_configured(sim):
    with pytest.raises(ValidationError, match="MOBIUS_OPEN_METEO_URL"):
        change_weather(region=sim.region, user=None, source="open_meteo")
    assert not forecasts.due().exists()


def test_wind_counts_on_both_sides_of_its_hour_and_rain_before_it(sim, drone, service):
    service.hours = {
        2: {"wind_speed_80m": 9.0},
        6: {"precipitation": 3.0, "wind_gusts_10m": 14.0},
        9: {"visibility": 400.0},
    }
    assert grounded(drone) == [(0, None, UNKNOWN)]
    renew(sim)
    assert grounded(drone) == [
        (60, 180, "Bad weather: wind of 9 m/s (limit 8)."),
        (300, 360, "Bad weather: gusts of 14 m/s (limit 12) and rain of 3 mm/h (limit 1)."),
        (480, 600, "Bad weather: visibility of 400 m (least 2000)."),
    ]
    assert service.queries[0]["apikey"] == KEY


def test_rain_to_the_end_of_the_forecast_has_no_known_end(sim, drone, service):
    service.usually["precipitation"] = 5.0
    renew(sim)
    assert fleet_closure(sim.region, clock.now()).ends_at == FOREVER


def test_it_is_asked_every_quarter_of_an_hour_for_each_group_of_bases(sim, service):
    for name, east_m in (("near", 3000), ("far", 30_000)):
        sim.region.bases.create(name=name, location=to_point(near(east_m, 0)))
    asked = []
    for _ in range(4):
        renew(sim)
        asked.append(len(service.queries))
        sim.clock.advance(300)
    assert asked == [2, 2, 2, 4]


def test_a_measure_that_the_model_lacks_matters_only_if_it_has_a_limit(sim, drone, service):
    service.usually["visibility"] = None
    renew(sim)
    assert grounded(drone)[0][::2] == (0, "There is no current report of the visibility.")
    change_weather(region=sim.region, user=None, min_visibility_m=None)
    assert grounded(drone) == []


def test_an_old_forecast_serves_for_three_hours_and_then_grounds_the_fleet(sim, drone, service):
    renew(sim)
    service.spoil = lambda _: (429, {"error": True, "reason": "Daily limit exceeded."})
    sim.clock.advance(3 * 3600)
    renew(sim)
    assert (grounded(drone), weather_matters()) == ([], {"The forecast is not renewed": "warning"})
    sim.clock.advance(1)
    assert grounded(drone) == [(0, None, UNKNOWN)]
    assert weather_matters()["Missing weather reports keep the fleet on the ground"] == "error"
    bring_weather(sim.region, ends_at=sim.in_s(3600))
    assert grounded(drone) == [(60, None, UNKNOWN)]
    service.spoil = lambda answer: (200, answer)
    sim.clock.advance(300)
    renew(sim)
    assert grounded(drone) == []
    assert list(weather_matters().values()) == ["error"]  # which waits to be acknowledged


def test_a_bad_answer_is_named_and_leaves_the_last_forecast(sim, service):
    def changing(part, **values):
        return lambda answer: (200, answer | {part: answer[part] | values})

    spoilers = [
        (lambda _: (400, {"error": True, "reason": f"Bad key {KEY}\0"}), "400. Bad key …"),
        (lambda _: (502, b"<html>"), "answered 502."),
        (lambda _: (200, b"<html>"), "not an hourly forecast"),
        (lambda _: (200, b" " * 300_000), "too long"),
        (lambda _: (None, None), "could not be reached"),
        (changing("hourly_units", wind_speed_80m="km/h"), "wind_speed_80m in km/h, not in m/s"),
        (changing("hourly", precipitation=[0.0]), "not an hourly forecast"),
        (changing("hourly", time=["2026-06-01T09:00"] * 73), "not an hourly forecast"),
        (changing("hourly", visibility=["far"] * 73), "not an hourly forecast"),
        (changing("hourly", wind_gusts_10m=[float("nan")] * 73), "impossible value"),
    ]
    renew(sim)
    stored = set(sim.region.weather_reports.all())
    for service.spoil, words in spoilers:
        sim.clock.advance(900)
        renew(sim)
        assert words in (error := RegionWeather.objects.get().forecast_error) and KEY not in error
    assert set(sim.region.weather_reports.all()) == stored != set()
