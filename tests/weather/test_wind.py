import random

import pytest

from fleet.drivers.simulated import Conditions
from fleet.geometry import SPHERE
from fleet.weather.wind import Wind
from scheduling.engine.distances import travel_s
from scheduling.engine.problem import Travel
from scheduling.separation.trips import Airframe


def some_wind(dice, most_mps):
    return Wind.blowing(dice.uniform(0, most_mps), dice.uniform(0, 360))


def test_a_wind_from_the_west_moves_the_air_east():
    assert Wind.blowing(5, 270) == pytest.approx((5, 0, 0), abs=1e-9)
    assert Wind(0, -5).from_deg == 0


def test_a_wind_around_others_covers_each():
    dice = random.Random(1)
    for _ in range(200):
        winds = [some_wind(dice, 9).widened(dice.uniform(0, 3)) for _ in range(dice.randint(1, 5))]
        assert all(map(Wind.around(winds).covers, winds))
        assert Wind.around(winds[:1]) == pytest.approx(winds[0])


def test_the_simulator_flies_within_the_timetable_in_any_wind_within_the_error():
    """The planner, the timetable and the simulator each work out the wind triangle."""
    dice = random.Random(2)
    for _ in range(500):
        planned, error_mps, track = some_wind(dice, 7), dice.uniform(0, 4), dice.uniform(0, 360)
        off = Wind.blowing(error_mps, dice.uniform(0, 360))
        true = Wind(planned.east_mps + off.east_mps, planned.north_mps + off.north_mps)
        start = dice.uniform(-170, 170), dice.uniform(-70, 70)
        end = SPHERE.fwd(*start, track, 1000)[:2]
        airframe = Airframe(12, 12 - error_mps, 12 + error_mps, 60, wind_mps=planned.vector)
        slowest, fastest = airframe.ground_speeds_mps(start, end)
        flown = Conditions(true.speed_mps, true.from_deg).ground_speed_mps(12, track)
        assert slowest - 0.01 <= min(flown, 12) and flown <= fastest + 0.01
        planned_s = travel_s(Travel(wind_mps=planned.vector), 12 - error_mps, start, end)
        assert max(planned_s, 1000 / 12) == pytest.approx(1000 / slowest, rel=1e-3)
