import pytest
from django.core.exceptions import ValidationError

from fleet.models import DroneWeatherLimits, RegionWeather, WeatherReport
from fleet.weather.felt import felt_wind
from fleet.weather.wind import Wind
from frontend.console.attention import matters
from frontend.console.weather import planned_wind
from mobius_core import clock
from mobius_operations.editing import drones, regions, weather
from mobius_operations.editing.regions import change_region
from mobius_platform.retention import prune
from tests.support.weather import bring_storm, bring_weather
from tests.support.world import make_drone
from tests.weather.outlooks import grounded


def test_without_a_source_only_what_was_entered_stops_flights(sim, drone):
    assert (grounded(drone), planned_wind(sim.region)) == ([], Wind(error_mps=8))
    storm = bring_storm(sim.region, sim.in_s(7200), sim.in_s(9000))
    assert grounded(drone) == [(120, 150, "Bad weather: wind of 16 m/s (limit 8).")]
    assert planned_wind(sim.region) == Wind(error_mps=8)
    weather.withdraw_conditions(entry=storm, user=None)
    assert grounded(drone) == []


def test_the_stricter_limit_holds_and_airspeed_is_one(sim):
    weather.change_weather(region=sim.region, user=None, min_visibility_m=1000)
    plain, careful, slow = (make_drone(sim.region, speed_mps=speed) for speed in (15, 15, 9))
    weather.change_drone_limits(drone=plain, user=None, max_wind_mps=20, min_visibility_m=10)
    weather.change_drone_limits(drone=careful, user=None, min_visibility_m=5000)
    bring_weather(sim.region, wind_mps=6, visibility_m=3000)
    assert grounded(plain) == []
    assert grounded(careful)[0][2] == "Bad weather: visibility of 3000 m (least 5000)."
    assert grounded(slow)[0][2] == "Bad weather: wind of 6 m/s (limit 5)."
    bring_weather(sim.region, wind_mps=9, visibility_m=500)
    assert grounded(plain)[0][2].endswith("(limit 8) and visibility of 500 m (least 1000).")


def test_the_planned_wind_covers_a_turn_ahead_but_not_a_storm(sim, drone):
    bring_weather(sim.region, wind_mps=3, wind_from_deg=270)
    bring_storm(sim.region, sim.in_s(900), sim.in_s(5000))
    assert planned_wind(sim.region) == pytest.approx((3, 0, 3.5))
    bring_weather(sim.region, sim.in_s(300), sim.in_s(600), wind_mps=3, wind_from_deg=90)
    assert planned_wind(sim.region) == pytest.approx((0, 0, 6.5), abs=1e-9)
    bring_weather(sim.region, sim.in_s(300), sim.in_s(600), wind_mps=8, wind_from_deg=0)
    assert f"{drone} (simulated) is too slow for the wind" in [each.title for each in matters()]


def test_simulated_weather_says_so_and_is_felt_with_an_error(sim, drone):
    weather.change_weather(region=sim.region, user=None, source="simulated")
    assert grounded(drone)[0] == (340, 360, "Bad weather (simulated): wind of 13 m/s (limit 8).")
    planned, felt = planned_wind(sim.region), felt_wind(sim.region, clock.now(), usually_from_deg=0)
    assert planned.covers(felt) and not Wind.blowing(2, 250).widened(0.9).covers(felt)


def test_simulated_weather_never_plans_for_a_real_drone(sim, drone):
    weather.change_weather(region=sim.region, user=None, source="simulated")
    real = make_drone(sim.region, driver="http")
    assert (grounded(real), planned_wind(sim.region)) == ([], Wind(error_mps=8))
    weather.change_weather(region=sim.region, user=None, source="none")
    with pytest.raises(ValidationError, match="real drones"):
        weather.change_weather(region=sim.region, user=None, source="simulated")


def test_a_senseless_entry_or_setting_is_refused(sim):
    span = {"starts_at": clock.now(), "ends_at": sim.in_s(600)}
    for values, words in [
        ({}, "Give the wind"),
        ({"gust_mps": 3, "wind_from_deg": 90}, "Give the speed"),
        ({"gust_mps": 3, "starts_at": sim.in_s(900)}, "end after it starts"),
        ({"gust_mps": 3, "starts_at": sim.in_s(-90), "ends_at": sim.in_s(-60)}, "has passed"),
        ({"gust_mps": 3, "ends_at": sim.in_s(15 * 86_400)}, "at most 14 days"),
    ]:
        with pytest.raises(ValidationError, match=words):
            weather.enter_conditions(region=sim.region, user=None, **span | values)
    with pytest.raises(ValidationError, match="strongest wind that you fly in"):
        weather.change_weather(region=sim.region, user=None, source="hand", max_wind_mps=0)
    assert not WeatherReport.objects.exists() and not RegionWeather.objects.exists()


def test_the_regions_settings_cannot_lift_the_wind_limit_of_a_source(sim):
    weather.change_weather(region=sim.region, user=None, source="hand", max_wind_mps=8)
    with pytest.raises(ValidationError, match="strongest wind that you fly in"):
        change_region(region=sim.region, user=None, max_wind_mps=0)
    assert change_region(region=sim.region, user=None, max_wind_mps=6).max_wind_mps == 6


def test_old_reports_are_pruned_and_the_rest_goes_with_its_drone_and_region(sim, drone):
    bring_weather(sim.region)
    sim.clock.advance(400 * 86_400)
    current = bring_weather(sim.region)
    weather.change_drone_limits(drone=drone, user=None, max_gust_mps=9)
    prune()
    assert list(WeatherReport.objects.all()) == [current]
    drones.delete_drone(drone=drone, user=None)
    regions.delete_region(region=sim.region, user=None)
    assert not any(m.objects.exists() for m in (WeatherReport, RegionWeather, DroneWeatherLimits))
