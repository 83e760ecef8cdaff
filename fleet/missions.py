"""Issuing missions, and reading what is left of them.

Every altitude in a mission counts from the place where the drone took off.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import QuerySet

from fleet.geometry import LonLat, lon_lat, to_point
from fleet.logbook import logbook
from fleet.models import Drone, Mission, Region, Stop
from mobius_core import clock


class Corner(NamedTuple):
    at: LonLat
    altitude_m: float


@dataclass(frozen=True, slots=True)
class Lane:
    """Flown without stopping, with a photo at its start, every so many metres, and at its end."""

    corners: tuple[Corner, ...]  # in one straight line, as seen from above
    photo_spacing_m: float

    def to_json(self) -> dict[str, Any]:
        return {"corners": self.corners, "photo_spacing_m": self.photo_spacing_m}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Lane":
        corners = tuple(Corner(lon_lat(at), altitude_m) for at, altitude_m in stored["corners"])
        return cls(corners, stored["photo_spacing_m"])


@dataclass(frozen=True, slots=True)
class Waypoint:
    """A stop as a mission gives it: fly through `via`, wait for `not_before`, then serve."""

    stop_id: UUID
    task_id: int
    kind: str
    at: LonLat
    via: tuple[LonLat, ...]
    start_at: datetime  # as planned, in the worst wind that is allowed for
    service_s: float
    not_before: datetime | None = None
    altitude_m: float | None = None  # for the service; None: at the altitude that it arrives at
    sensors: tuple[str, ...] = ()
    load_kg: float = 0.0
    # Where the leg starts, at each of `via`, and at `at`. Empty: all at the cruise altitude.
    altitudes_m: tuple[float, ...] = ()
    leave_at: datetime | None = None  # the leg is not to be begun before
    lane: Lane | None = None  # it starts at `at`; once begun, only what is left of it

    @property
    def lane_corners(self) -> tuple[Corner, ...]:
        return self.lane.corners if self.lane else ()

    @property
    def end(self) -> LonLat:
        """Where the drone is when the work is done."""
        return self.lane.corners[-1].at if self.lane else self.at

    @property
    def path(self) -> tuple[LonLat, ...]:
        """As seen from above, without the place where its leg starts."""
        return (*self.via, self.at, self.end) if self.lane else (*self.via, self.at)

    def to_json(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)} | {
            "stop_id": str(self.stop_id),
            "start_at": self.start_at.isoformat(),
            "not_before": self.not_before and self.not_before.isoformat(),
            "leave_at": self.leave_at and self.leave_at.isoformat(),
            "lane": self.lane and self.lane.to_json(),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Waypoint":
        parsed = {
            "stop_id": UUID(stored["stop_id"]),
            "at": lon_lat(stored["at"]),
            "via": tuple(map(lon_lat, stored["via"])),
            "start_at": datetime.fromisoformat(stored["start_at"]),
            "not_before": stored["not_before"] and datetime.fromisoformat(stored["not_before"]),
            "sensors": tuple(stored["sensors"]),
            "altitudes_m": tuple(stored.get("altitudes_m", ())),
            "leave_at": (leave_at := stored.get("leave_at")) and datetime.fromisoformat(leave_at),
            "lane": (lane := stored.get("lane")) and Lane.from_json(lane),
        }
        return cls(**(stored | parsed))


@dataclass(frozen=True, slots=True)
class Itinerary:
    origin: LonLat
    depart_at: datetime
    waypoints: tuple[Waypoint, ...]
    via_home: tuple[LonLat, ...]
    home: LonLat
    lands_at: datetime
    battery_needed: float
    altitudes_home_m: tuple[float, ...] = ()
    leave_home_at: datetime | None = None
    launch_ground_m: float = 0.0
    timetable: Sequence[Sequence[float]] = ()


@dataclass(frozen=True, slots=True)
class Leg:
    """Go straight up or down to the first corner, wait for `leave_at`, and fly through the rest."""

    corners: tuple[Corner, ...]  # two at least; the first is where the last leg ended
    leave_at: datetime | None
    stop: Waypoint | None  # to be served at the last corner; None: land there

    @property
    def with_lane(self) -> tuple[Corner, ...]:
        """Its corners, and then those of its stop's lane."""
        return self.corners + (self.stop.lane_corners if self.stop else ())


def lock_region(region_id: UUID) -> Region:
    """Take the lock under which a region's drones, missions and stops change."""
    return Region.objects.select_for_update(no_key=True).get(pk=region_id)


def active_mission(drone: Drone) -> Mission | None:
    return drone.missions.filter(state=Mission.State.ACTIVE).first()


def waypoints_of(mission: Mission) -> list[Waypoint]:
    return [Waypoint.from_json(stored) for stored in mission.waypoints]


def remaining_waypoints(mission: Mission) -> list[Waypoint]:
    open_stops = Stop.objects.filter(drone_id=mission.drone_id, state__in=Stop.OPEN)
    open_ids = set(open_stops.values_list("pk", flat=True))
    return [waypoint for waypoint in waypoints_of(mission) if waypoint.stop_id in open_ids]


def legs_of(mission: Mission) -> list[Leg]:
    """One leg to each stop, and the way home."""
    here, legs = lon_lat(mission.origin), []

    def corners(places: Sequence[LonLat], altitudes_m: Sequence[float]) -> tuple[Corner, ...]:
        altitudes_m = altitudes_m or [mission.drone.cruise_altitude_m] * len(places)
        return tuple(map(Corner, places, altitudes_m))

    for stop in waypoints_of(mission):
        legs.append(Leg(corners((here, *stop.via, stop.at), stop.altitudes_m), stop.leave_at, stop))
        here = stop.end
    way_home = (here, *map(lon_lat, mission.via_home), lon_lat(mission.home))
    return [*legs, Leg(corners(way_home, mission.altitudes_home_m), mission.leave_home_at, None)]


def path_of(mission: Mission) -> list[LonLat]:
    """Every point of the mission, from where it starts to where it lands."""
    path = [lon_lat(mission.origin)]
    for waypoint in waypoints_of(mission):
        path += waypoint.path
    return [*path, *map(lon_lat, mission.via_home), lon_lat(mission.home)]


def issue(*, drone: Drone, itinerary: Itinerary) -> Mission:
    """Replace the drone's mission. Stops that it names again go on; the others are dropped."""
    now = clock.now()
    withdraw(drone=drone, keeping=[waypoint.stop_id for waypoint in itinerary.waypoints])
    going_on = set(drone.stops.filter(state__in=Stop.OPEN).values_list("pk", flat=True))
    Stop.objects.bulk_create(
        [
            Stop(
                id=point.stop_id,
                drone=drone,
                task_id=point.task_id,
                kind=point.kind,
                location=to_point(point.at),
                end=to_point(point.end) if point.lane else None,
                created_at=now,
            )
            for point in itinerary.waypoints
            if point.stop_id not in going_on
        ],
        ignore_conflicts=True,
    )
    return drone.missions.create(
        created_at=now,
        depart_at=itinerary.depart_at,
        lands_at=itinerary.lands_at,
        battery_needed=itinerary.battery_needed,
        origin=to_point(itinerary.origin),
        home=to_point(itinerary.home),
        via_home=list(itinerary.via_home),
        waypoints=[waypoint.to_json() for waypoint in itinerary.waypoints],
        altitudes_home_m=list(itinerary.altitudes_home_m),
        leave_home_at=itinerary.leave_home_at,
        launch_ground_m=itinerary.launch_ground_m,
        timetable=list(itinerary.timetable),
    )


def withdraw(*, drone: Drone, keeping: Sequence[UUID] = ()) -> None:
    """Leave the drone without a mission."""
    drone.missions.filter(state=Mission.State.ACTIVE).update(state=Mission.State.REPLACED)
    drop(drone.stops.filter(state__in=Stop.OPEN).exclude(pk__in=keeping))


def drop(stops: QuerySet[Stop]) -> None:
    """Take open stops from their drones. Hold the region's lock."""
    for stop in stops.filter(state=Stop.State.STARTED):
        logbook().interrupted(stop)
    stops.update(state=Stop.State.DROPPED)
