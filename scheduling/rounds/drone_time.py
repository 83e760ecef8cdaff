"""An app's own part of a flight: see `engine.rules.drone_time`."""

from fleet.geometry import distance_m, lon_lat
from fleet.models import Drone
from scheduling.models import Task


def on_the_spot_s(task: Task, drone: Drone) -> float:
    """Flying a lane is the work itself. It counts in still air, whichever way it was flown."""
    lane_m = distance_m(lon_lat(task.location), lon_lat(task.end)) if task.end else 0.0
    return task.service_s + lane_m / drone.speed_mps
