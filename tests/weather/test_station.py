import pytest

from fleet.models import WeatherReport
from mobius_operations.editing import regions, weather
from tests.support.weather import bring_weather
from tests.weather.outlooks import grounded, weather_matters

READING = {"wind_mps": 2, "wind_from_deg": 90, "gust_mps": 4}


@pytest.fixture
def post(sim, drone, client):
    weather.change_weather(region=sim.region, user=None, source="station", max_gust_mps=12)
    headers = {"Authorization": f"Bearer {weather.issue_station_key(region=sim.region, user=None)}"}
    return lambda body: client.post(
        "/api/v1/station/readings/", body, content_type="application/json", headers=headers
    )


def test_a_reading_counts_for_a_quarter_of_an_hour(sim, drone, post):
    answer = post(READING)
    assert (answer.status_code, answer.json()["counts_until"]) == (201, "2026-06-01T09:15:00Z")
    sim.clock.advance(899)
    assert (grounded(drone), weather_matters()) == ([], {})
    sim.clock.advance(2)
    assert grounded(drone) == [(0, None, "There is no current report of the weather.")]
    assert weather_matters() == {
        "Missing weather reports keep the fleet on the ground": "error",
        "The weather station is silent": "warning",
    }


def test_one_gust_holds_the_fleet_until_it_is_a_quarter_of_an_hour_old(sim, drone, post):
    post(READING | {"gust_mps": 15})
    sim.clock.advance(300)
    post(READING)
    bring_weather(sim.region)  # an operator cannot talk a measurement away
    assert grounded(drone) == [(0, 10, "Bad weather: gusts of 15 m/s (limit 12).")]


def test_the_wind_aloft_is_taken_to_be_stronger_than_at_the_mast(drone, post):
    post(READING | {"wind_mps": 5, "wind_height_m": 100})
    assert grounded(drone) == []
    post(READING | {"wind_mps": 5})
    assert grounded(drone)[0][2] == "Bad weather: wind of 8.41 m/s (limit 8)."


def test_a_bad_reading_is_refused_by_name(post):
    for body, words in [
        ({}, "at least one"),
        ([READING], "dictionary"),
        (READING | {"gusts": 30}, "gusts: Unknown"),
        (READING | {"wind_mps": -1}, "wind_mps"),
        (READING | {"wind_mps": "nan"}, "wind_mps"),
        (READING | {"wind_from_deg": 361}, "wind_from_deg"),
        (READING | {"measured_at": "2026-06-01T09:00:00"}, "with its zone"),
        (READING | {"measured_at": "2026-06-01T09:00:00+02:00"}, "last 10 minutes"),
        (READING | {"measured_at": "2026-06-01T11:00:00Z"}, "clock says 2026-06-01T09:00:00"),
    ]:
        answer = post(body)
        assert answer.status_code == 400 and words in answer.text, answer.text
    assert not WeatherReport.objects.exists()


def test_a_station_that_floods_is_told_to_wait(post):
    assert [post(READING).status_code for _ in range(21)] == [201] * 20 + [429]


@pytest.mark.parametrize(
    "end", [weather.issue_station_key, weather.revoke_station_key, regions.archive_region]
)
def test_a_key_stops_working(sim, post, end):
    end(region=sim.region, user=None)
    assert post(READING).status_code == 401
