"""Which drones may fly which lanes. The engine matches only sensors, so it is told in those."""

from collections.abc import Sequence

from fleet.models import Drone
from scheduling.rounds.backlog import OpenTask
from scheduling.rounds.trips import has_camera_for


class LaneCrews:
    """Each set of drones gets one name, however many cameras the lanes were laid out for."""

    def __init__(self, drones: Sequence[Drone], lanes: Sequence[OpenTask]) -> None:
        cameras = {str(lane.camera): lane.camera for lane in lanes}
        self._crews = {
            key: frozenset(drone.pk for drone in drones if has_camera_for(drone, camera))
            for key, camera in cameras.items()
        }
        # No drone or task can name a sensor with a NUL.
        crews = dict.fromkeys(self._crews.values())
        self._names = {crew: f"\0lanes {number}" for number, crew in enumerate(crews)}

    def name_for(self, lane: OpenTask) -> str:
        return self._names[self._crews[str(lane.camera)]]

    def names_of(self, drone: Drone) -> set[str]:
        return {name for crew, name in self._names.items() if drone.pk in crew}
