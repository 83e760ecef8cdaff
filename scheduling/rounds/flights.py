"""A region's fleet as it stands: where each drone is, and what it still has to do."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from uuid import UUID

from django.db.models import Q

from fleet.closures import Closures
from fleet.geometry import LonLat, distance_m, is_at_base, lon_lat, nearest_between
from fleet.grounded import closures_of
from fleet.missions import Waypoint, waypoints_of
from fleet.models import Drone, Mission, Region, Stop
from fleet.pads import ON_PAD_M
from fleet.terrain.store import height_model_of
from fleet.weather.planning import Winds, read_winds
from fleet.weather.wind import Wind
from mobius_core import clock
from scheduling.engine.rules.battery import Battery, Sortie
from scheduling.models import Policy, Task
from scheduling.policies import policy_of
from scheduling.rounds.sky import Sky, read_sky
from scheduling.separation.clearing import AIR_WAITS_S
from scheduling.separation.heights import FLAT, Terrain
from scheduling.separation.traffic import scale_at
from scheduling.separation.volumes import Minima

ASSIGNED = (Task.Status.SCHEDULED, Task.Status.IN_PROGRESS)
SLOWEST_MPS = 0.5
OFF_LANE_M = 50.0
AT_CRUISE = 0.95  # of the cruise altitude
FLOWN_BY = (
    "home",
    "cruise_altitude_m",
    "follows_legs",
    "takeoff_s",
    "landing_s",
    "acceleration_mps2",
)
DOWN_EARLY_S = 60.0  # before a closure: a real drone may be a little later than its mission
DOWN_EARLY_IN_TRAFFIC_S = max(AIR_WAITS_S)  # on its way home it may have to wait for another
CHARGE_CHECK_S = 180.0
CHARGE_CHECK_GAIN = 0.03  # autopilots report whole per cents


@dataclass(frozen=True)
class Errand:
    """A stop that a drone has, or is about to be given."""

    task: Task
    kind: str
    stop_id: UUID | None = None
    started_at: datetime | None = None
    held_until: datetime | None = None  # the plan wants the drone to stay where work is expected
    reversed: bool = False  # a lane that is flown from its end

    @property
    def not_before(self) -> datetime | None:
        opens = None if self.kind == Stop.Kind.DROPOFF else self.task.earliest
        return max(filter(None, (opens, self.held_until)), default=None)

    @cached_property
    def place(self) -> LonLat:
        if self.reversed and self.task.end:
            return lon_lat(self.task.end)
        dropoff = self.task.dropoff if self.kind == Stop.Kind.DROPOFF else None
        return lon_lat(self.task.location if dropoff is None else dropoff)

    @cached_property
    def end(self) -> LonLat:
        """Where the drone is when the work is done."""
        if self.task.end is None:
            return self.place
        return lon_lat(self.task.location if self.reversed else self.task.end)

    @property
    def name(self) -> tuple[int, str]:
        return self.task.pk, self.kind


@dataclass
class Flight:
    """One drone. Times in seconds count from `now`."""

    drone: Drone
    now: datetime
    wind: Wind  # that its legs are timed for
    charging: bool
    mission: Mission | None
    departs_at: datetime | None = None  # as planned; without it, once the battery is full
    errands: list[Errand] = field(default_factory=list)  # those that are still wanted
    has_unwanted_stops: bool = False
    parcels: list[Task] = field(default_factory=list)
    terrain: Terrain = FLAT
    earlier_missions: list[Mission] | None = None  # read when needed: see `bookings`
    closures: Closures = field(default_factory=Closures)
    down_early_s: float = DOWN_EARLY_S

    @cached_property
    def position(self) -> LonLat:
        return lon_lat(self.drone.position) if self.drone.position else self.drone.home

    @cached_property
    def launch_m(self) -> float:
        """The height of the ground that its altitudes count from."""
        drone = self.drone
        launch = lon_lat(drone.launch or drone.home) if drone.airborne else self.position
        known_m = self.terrain.ground_m(launch)
        if known_m is None:  # the model has lost that place since it took off
            return self.mission.launch_ground_m if self.mission else 0.0
        return known_m

    @property
    def height_m(self) -> float:
        return self.launch_m + (self.drone.altitude_m if self.drone.airborne else 0.0)

    def take(self, mission: Mission | None) -> None:
        """Note that its mission has just been replaced."""
        before, heard_at = self.mission, self.drone.reported_at
        if before and self.earlier_missions is not None:
            self.earlier_missions = [*self.earlier_missions, before]
        elif before and heard_at and before.created_at < heard_at:
            self.earlier_missions = [before]  # no older one matters
        self.mission = mission
        if mission and not self.drone.airborne:
            self.departs_at = mission.depart_at

    @property
    def sure_speed_mps(self) -> float:
        """An airspeed that covers the wind's error, whichever way that lies."""
        return max(self.drone.speed_mps - self.wind.error_mps, SLOWEST_MPS)

    @property
    def ground_speed_mps(self) -> float:
        """Straight into the wind at its strongest."""
        return max(self.drone.speed_mps - self.wind.strongest_mps, SLOWEST_MPS)

    @property
    def in_touch(self) -> bool:
        return self.drone.reported_at is not None and not self.drone.lost

    @property
    def can_work(self) -> bool:
        on_duty = self.drone.duty == Drone.Duty.ACTIVE
        return on_duty and self.in_touch and self.ground_speed_mps > SLOWEST_MPS

    @cached_property
    def down_by_s(self) -> float:
        """When its work has to end with a landing. It is past if the drone may not fly now."""
        closure = self.closures.next_from(self.now)
        return self.seconds_to(closure.starts_at) - self.down_early_s if closure else math.inf

    @property
    def may_fly(self) -> bool:
        return self.can_work and self.down_by_s > 0

    @property
    def battery(self) -> Battery:
        drone = self.drone
        return Battery(
            drone.endurance_s, drone.reserve, drone.recharge_s, drone.takeoff_s, drone.landing_s
        )

    def sortie(self, not_before_s: float = 0.0) -> Sortie:
        """From the battery that it last reported. `not_before_s` holds back a take-off."""
        drone, battery = self.drone, self.battery
        reported_s = self.seconds_to(drone.reported_at or self.now)
        if drone.airborne:
            ground_m = self.terrain.ground_m(self.position) or self.launch_m
            height = max((self.height_m - ground_m) / drone.cruise_altitude_m, 0.0)
            climb_s = (1 - height) * drone.takeoff_s if height < AT_CRUISE else 0.0
            return battery.in_flight(battery.drained(drone.battery, climb_s - reported_s), climb_s)
        if self.departs_at:
            not_before_s = max(self.seconds_to(self.departs_at), not_before_s)
        if not self.charging:
            return battery.from_ground(drone.battery, not_before_s)
        if not self.departs_at:
            return battery.from_charger(drone.battery, reported_s, not_before_s)
        charge = battery.charged(drone.battery, max(not_before_s - reported_s, 0.0))
        return battery.from_ground(charge, not_before_s)

    def seconds_to(self, time: datetime) -> float:
        return (time - self.now).total_seconds()

    def time_at(self, seconds: float) -> datetime:
        return self.now + timedelta(seconds=seconds)


@dataclass(frozen=True)
class Fleet:
    region: Region
    policy: Policy
    now: datetime
    sky: Sky
    bases: list[LonLat]
    flights: list[Flight]
    winds: Winds

    @property
    def wind(self) -> Wind:
        return self.winds.planned

    def on_a_calm_day(self) -> "Fleet":
        """For judging what it can do at all, whatever today's wind is."""
        calm = self.winds.calm
        flights = [replace(flight, wind=calm) for flight in self.flights]
        return replace(self, flights=flights, winds=Winds(calm, calm, calm))

    @property
    def minima(self) -> Minima:
        return Minima(self.region.apart_m or 1.0, self.region.apart_height_m, self.region.apart_s)

    @cached_property
    def scale(self) -> tuple[float, float]:
        return scale_at(latitude for _, latitude in self.sky.boundary)

    @cached_property
    def lowest_cruise_m(self) -> float:
        return min((flight.drone.cruise_altitude_m for flight in self.flights), default=0.0)

    @cached_property
    def off_their_pads(self) -> list[Flight]:
        standing = (flight for flight in self.flights if not flight.drone.airborne)
        return [f for f in standing if distance_m(f.position, f.drone.home) > ON_PAD_M]

    def digest(self) -> str:
        """Changes whenever missions have to be fitted again."""
        region = self.region
        flights = [
            (f.drone.pk, f.sure_speed_mps, *(getattr(f.drone, name) for name in FLOWN_BY))
            for f in self.flights
        ]
        heights = region.terrain_version, region.min_height_m, region.ceiling_m
        return self.sky.digest(self.bases, flights, self.minima, heights, self.wind)


def read_fleet(region: Region) -> Fleet:
    now, policy = clock.now(), policy_of(region.pk)
    drones = list(region.drones.exclude(duty=Drone.Duty.RETIRED).select_related("base"))
    bases = [lon_lat(base.location) for base in region.bases.all()]
    active = Mission.objects.filter(drone__in=drones, state=Mission.State.ACTIVE)
    missions = {mission.drone_id: mission for mission in active}
    stops = Stop.objects.filter(drone__in=drones, state__in=Stop.OPEN).defer("location").in_bulk()
    terrain = Terrain(height_model_of(region), region.min_height_m, region.ceiling_m)
    # A task's properties say what its altitude counts from, which on flat ground is all the same.
    tasks = Task.across_tenants.defer("result", *(() if terrain.ground else ["properties"]))
    # By status, whose index holds no finished task: that of the ids deepens with history.
    assigned = tasks.filter(app__region=region, status__in=ASSIGNED)
    begun = Q(status=Task.Status.IN_PROGRESS)  # suspending or deleting takes only the rest
    may_fly = Q(app__tenant__approved=True, app__deleted_at=None)
    tasks_by_id = assigned.filter(may_fly | begun).in_bulk()
    parcels = list(tasks.filter(carrier__in=drones).order_by("pk"))

    winds = read_winds(region, drones, now)
    longest_flight_s = max((drone.endurance_s for drone in drones), default=0.0)
    last_landing = now + timedelta(seconds=policy.horizon_s + longest_flight_s)
    # From the last round on, so that supervision sees a closure that has ended since.
    interval = timedelta(seconds=policy.interval_s)
    closures = closures_of(region, drones, now - interval, last_landing + interval)

    flights = []
    for drone in drones:
        flight = Flight(
            drone=drone,
            now=now,
            wind=winds.planned,
            charging=_is_charging(drone, bases, now),
            mission=missions.get(drone.pk),
            parcels=[parcel for parcel in parcels if parcel.carrier_id == drone.pk],
            terrain=terrain,
            closures=closures[drone.pk],
            down_early_s=DOWN_EARLY_IN_TRAFFIC_S if len(drones) > 1 else DOWN_EARLY_S,
        )
        flight.departs_at = flight.mission.depart_at if flight.mission else None
        for waypoint in waypoints_of(flight.mission) if flight.mission else []:
            if stop := stops.get(waypoint.stop_id):
                _add_errand(flight, stop, tasks_by_id.get(stop.task_id), waypoint)
        flights.append(flight)

    sky = read_sky(region, now=now, until=last_landing)
    return Fleet(region, policy, now, sky, bases, flights, winds)


def _add_errand(flight: Flight, stop: Stop, task: Task | None, waypoint: Waypoint) -> None:
    if task and _is_wanted(flight, stop, task):
        held_until = None if waypoint.not_before == task.earliest else waypoint.not_before
        is_reversed = bool(waypoint.lane) and waypoint.end == lon_lat(task.location)
        errand = Errand(task, stop.kind, stop.pk, stop.started_at, held_until, is_reversed)
        flight.errands.append(errand)
    else:
        flight.has_unwanted_stops = True


def _is_wanted(flight: Flight, stop: Stop, task: Task) -> bool:
    if stop.kind == Stop.Kind.DROPOFF:
        to_be_picked_up = any(errand.task.pk == task.pk for errand in flight.errands)
        return task.status in Task.OPEN and (to_be_picked_up or task.carrier_id == flight.drone.pk)
    if stop.state == Stop.State.STARTED:
        is_under_way = task.status == Task.Status.IN_PROGRESS and task.carrier_id is None
        return is_under_way and not _has_left_lane(flight, task)
    takes_it = flight.drone.takes(delivery=stop.kind == Stop.Kind.PICKUP)
    return task.status == Task.Status.SCHEDULED and takes_it


def _has_left_lane(flight: Flight, task: Task) -> bool:
    """Then nothing says how far it had come, and the lane is flown again from one of its ends."""
    if task.end is None:
        return False
    on_lane = nearest_between(flight.position, lon_lat(task.location), lon_lat(task.end))
    return distance_m(flight.position, on_lane) > OFF_LANE_M


def _is_charging(drone: Drone, bases: list[LonLat], now: datetime) -> bool:
    """At a base, unless its battery has stood still there: nobody has plugged it in."""
    if drone.airborne or drone.position is None or drone.battery >= 1:
        return False
    if not is_at_base(lon_lat(drone.position), bases):
        return False
    if drone.simulated:
        return True
    window = timedelta(seconds=max(CHARGE_CHECK_S, CHARGE_CHECK_GAIN * drone.recharge_s))
    recent = drone.telemetry.filter(time__gt=now - 2 * window)
    earlier = recent.filter(time__lte=now - window).order_by("-time").first()
    if earlier is None or recent.filter(time__gte=earlier.time, airborne=True).exists():
        return True
    return drone.battery > earlier.battery
