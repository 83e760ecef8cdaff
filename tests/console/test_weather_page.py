from datetime import timedelta

from fleet.weather.station import find_region
from mobius_core import clock
from tests.support.world import make_drone, make_region


def test_an_operator_sets_limits_enters_a_storm_and_connects_a_station(me, operator):
    region = make_region(name="Lyon", time_zone="Europe/Paris")
    for name in ("Heron", "Swift"):
        make_drone(region, name=name)
    me.sign_in(operator, then=f"/operator/regions/{region.pk}/weather/")
    me.sees("Nothing is known of the weather")

    me.page.select_option("#id_source", "hand")
    me.submit("Save weather settings")
    me.sees("Give the strongest wind that you fly in.")
    me.enter(max_wind_mps=8, max_rain_mm_h=2)
    me.sees("Saved.")
    me.sees("Nothing flies. There is no current report of the weather.")

    me.go("Enter the weather")
    me.enter(ends_at="2026-06-01T20:00", wind_mps=4, wind_from_deg=315, rain_mm_h=0.5)
    me.sees("Legs are timed for 4.0 m/s from the north-west, give or take 3.5 m/s.")
    me.go("Enter the weather")
    me.enter(starts_at="2026-06-01T15:30", ends_at="2026-06-01T17:00", wind_mps=14)
    me.sees("Bad weather: wind of 14 m/s (limit 8).")
    storm = region.weather_reports.get(wind_mps=14)
    assert storm.starts_at - clock.now() == timedelta(hours=4.5)

    me.go("Swift")
    me.enter(max_rain_mm_h=0)
    me.sees("Held on the ground: Swift. Bad weather: rain of 0.5 mm/h (limit 0).")
    me.press("Make a key")
    assert find_region(me.page.inner_text("#secret")) == region

    me.submit("Withdraw")
    me.sees("Nothing flies.")
    me.go("Live")
    me.sees("Missing weather reports keep the fleet on the ground")
