from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from scheduling.emulation.emulator import World, rounds_of
from scheduling.emulation.loading import load_scenario
from scheduling.emulation.scenario import ScenarioError

SCENARIO = """
duration_s = 1500
[travel]
kind = "planar"
[policy]
iterations = 30
[fleet]
vehicles = 6
base = [0, 0]
endurance_s = 600
recharge_s = 100
takeoff_s = 20
landing_s = 40
[separation]
across_m = 40
[[apps]]
name = "a"
kind = "renewing"
service_s = 20
places = { centre = [300, 0], radius_m = 250, count = 40 }
"""


@pytest.fixture
def scenario(tmp_path):
    (path := tmp_path / "apart.toml").write_text(SCENARIO)
    return load_scenario(str(path))


def test_drones_keep_apart_if_the_scenario_asks(scenario):
    world, seconds = World(scenario), np.arange(1500)
    for number in range(rounds_of(scenario)):
        world.play_round(number, "mobius")
    places = []
    for drone in world.drones.values():
        rows = np.array(
            [[fix.latest_s, *fix.at, fix.height_m] for leg in drone.flown for fix in leg]
        )
        places.append([np.interp(seconds, rows[:, 0], rows[:, n]) for n in (1, 2, 3)])
        assert drone.charge >= 0 and len(drone.flights) > 1
    for one, other in combinations(places, 2):
        level = (abs(one[2] - other[2]) < 9.5) & (one[2] > 0) & (other[2] > 0)
        assert np.hypot(one[0] - other[0], one[1] - other[1])[level].min(initial=99) > 39.5
    assert len(world.demand.completions) > 30


LANES = "lanes = [[[100, 0], [500, 0]], [[100, 50], [500, 50]]]"


@pytest.mark.parametrize("keeps_apart", [False, True])
def test_lanes_are_flown_back_and_forth(tmp_path, keeps_apart):
    text = SCENARIO.replace("vehicles = 6", "vehicles = 1").replace("renewing", "once")
    (path := tmp_path / "lanes.toml").write_text(text[: text.index("service_s")] + LANES)
    scenario = load_scenario(str(path))
    world = World(scenario if keeps_apart else replace(scenario, separation=None))
    world.play_round(0, "mobius")
    [drone] = world.drones.values()
    [flight] = drone.flights
    assert [visit.at[0] for visit in flight.visits] == [100, 500]
    assert [visit.ends_s - visit.starts_s for visit in flight.visits] == pytest.approx([40, 40])
    flown_s = (100 + 400 + 50 + 400 + np.hypot(100, 50)) / 10
    assert world.drone_time(300)["a"] == pytest.approx(20 + flown_s + 40)


def test_separation_in_wind_is_refused(scenario):
    with pytest.raises(ScenarioError, match="no wind"):
        World(replace(scenario, wind=0.1))
