from fleet.models.drone import Drone, SimulatedDrone, Telemetry
from fleet.models.mavlink import MavlinkMemory
from fleet.models.mission import Mission, Stop
from fleet.models.region import Base, HeightTile, NoFlyZone, Region
from fleet.models.weather import DroneWeatherLimits, RegionWeather, WeatherReport

__all__ = [
    "Base",
    "Drone",
    "DroneWeatherLimits",
    "HeightTile",
    "MavlinkMemory",
    "Mission",
    "NoFlyZone",
    "Region",
    "RegionWeather",
    "SimulatedDrone",
    "Stop",
    "Telemetry",
    "WeatherReport",
]
