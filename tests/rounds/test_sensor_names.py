from tests.support.simulation import fresh, stops_ahead
from tests.support.world import make_drone, make_task


def test_sensor_names_match_in_any_case_and_each_side_keeps_its_spelling(sim, app):
    drone = make_drone(sim.region, sensors=["LiDAR", "PM25"])
    task = make_task(app, sensors=["Pm25", "lidar"])
    sim.plan()
    assert stops_ahead(drone)[0].sensors == ("PM25", "LiDAR")
    sim.run(600, until=lambda: fresh(task).status == "completed")
    assert fresh(task).sensors == ["Pm25", "lidar"]
    assert "pm25" in fresh(task).result
    assert "speed_mps" not in fresh(task).result
