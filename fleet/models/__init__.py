from fleet.models.drone import Drone, SimulatedDrone, Telemetry
from fleet.models.mavlink import MavlinkMemory
from fleet.models.mission import Mission, Stop
from fleet.models.region import Base, HeightTile, NoFlyZone, Region

__all__ = [
    "Base",
    "Drone",
    "HeightTile",
    "MavlinkMemory",
    "Mission",
    "NoFlyZone",
    "Region",
    "SimulatedDrone",
    "Stop",
    "Telemetry",
]
