"""Fit errands to a drone as it is now: the last check before anything is flown.

A plan is made from a snapshot. By the time it is committed drones have moved, and tasks and
zones may have changed, so every leg is timed again here, and what no longer fits is left out.
"""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from fleet.geometry import LonLat, lon_lat
from fleet.missions import Itinerary, Waypoint
from fleet.models import Stop
from fleet.sensors import as_carried, folded
from scheduling.engine.distances import travel_s
from scheduling.engine.problem import Travel
from scheduling.rounds.flights import Errand, Fleet, Flight
from scheduling.rounds.sky import Sky

ROUNDING_S = 0.001
LATE_S = 15.0  # how far past its deadline a stop that was given out in time may still start

Via = tuple[LonLat, ...]
FindWay = Callable[[LonLat, LonLat], Via | None]


@dataclass(frozen=True, slots=True)
class Leg:
    errand: Errand
    via: Via
    leaves_s: float
    starts_s: float
    ends_s: float


@dataclass(frozen=True, slots=True)
class Fit:
    """A flight path with its times, in seconds from `flight.now`."""

    flight: Flight
    legs: tuple[Leg, ...]
    via_home: Via
    home: LonLat
    departs_s: float
    above_home_s: float
    return_by_s: float

    @property
    def errands(self) -> list[Errand]:
        return [leg.errand for leg in self.legs]

    @property
    def spare_s(self) -> float:
        """Flying time left before the reserve."""
        return self.return_by_s - self.above_home_s

    @property
    def lands_s(self) -> float:
        return self.above_home_s + self.flight.drone.landing_s

    def itinerary(self) -> Itinerary:
        flight, drone = self.flight, self.flight.drone
        return Itinerary(
            origin=flight.position,
            depart_at=flight.time_at(self.departs_s),
            waypoints=tuple(_waypoint(flight, leg) for leg in self.legs),
            via_home=self.via_home,
            home=self.home,
            lands_at=flight.time_at(self.lands_s),
            battery_needed=drone.reserve + (self.lands_s - self.departs_s) / drone.endurance_s,
        )


def fit(fleet: Fleet, flight: Flight, errands: Sequence[Errand]) -> Fit | None:
    """As many of `errands` as can be flown, in order. None: the drone stays on the ground."""
    find_way = _way_finder(fleet.sky, flight)
    base = lon_lat(flight.drone.base.location)
    left = list(errands) if flight.can_work else []
    while left:
        timed = _time(flight, left, base, find_way)
        if isinstance(timed, Fit) and timed.spare_s < -ROUNDING_S and flight.charging:
            timed = _time_better_charged(timed, base, find_way)
        if isinstance(timed, Fit) and timed.spare_s >= -ROUNDING_S:
            return timed
        misfit = timed if isinstance(timed, Errand) else _least_binding(left)
        left = [errand for errand in left if errand.task.pk != misfit.task.pk]
    return _way_down(fleet, flight) if flight.drone.airborne else None


def _time_better_charged(short: Fit, home: LonLat, find_way: FindWay) -> Fit:
    """Leaving as much later as the missing charge takes, unless that misses a deadline."""
    flight, drone = short.flight, short.flight.drone
    charging_s = -short.spare_s / drone.endurance_s * drone.recharge_s
    later = replace(flight, departs_at=flight.time_at(short.departs_s + charging_s))
    timed = _time(later, short.errands, home, find_way)
    return timed if isinstance(timed, Fit) else short


def _least_binding(errands: list[Errand]) -> Errand:
    """The last one that is neither begun nor on board."""
    free = [errand for errand in errands if errand.task.status != errand.task.Status.IN_PROGRESS]
    return (free or errands)[-1]


def _way_down(fleet: Fleet, flight: Flight) -> Fit:
    """Home; failing that the nearest base that it can reach; failing that, down where it is."""
    home = _way_to(fleet, flight, lon_lat(flight.drone.base.location))
    if home and home.spare_s >= -ROUNDING_S:
        return home
    reserve_s = flight.drone.reserve * flight.drone.endurance_s
    ways = [way for base in fleet.bases if (way := _way_to(fleet, flight, base))]
    nearest = max(ways, key=lambda way: way.spare_s, default=None)
    if nearest and nearest.spare_s + reserve_s > 0:
        return nearest
    here = fleet.sky.airspace.nearest_allowed(flight.position) or flight.position
    down = _time(flight, [], here, lambda _start, _end: ())
    assert isinstance(down, Fit)
    return down


def _way_to(fleet: Fleet, flight: Flight, base: LonLat) -> Fit | None:
    """Round every zone if the battery allows; else through those that begin after it lands."""
    way = _time(flight, [], base, _way_finder(fleet.sky, flight))
    best = way if isinstance(way, Fit) else None
    for closes_at, sky in fleet.sky.before_each_start(fleet.now):
        if best and best.spare_s >= -ROUNDING_S:
            break
        way = _time(flight, [], base, _way_finder(sky, flight))
        if isinstance(way, Fit) and way.lands_s < flight.seconds_to(closes_at):
            best = way
    return best


def _way_finder(sky: Sky, flight: Flight) -> FindWay:
    airspace, position = sky.airspace, flight.position

    @cache
    def find_way(start: LonLat, end: LonLat) -> Via | None:
        if start != position or not flight.drone.airborne or airspace.allows(start):
            return airspace.path(start, end)
        way_out = airspace.nearest_allowed(start)
        rest = airspace.path(way_out, end) if way_out else None
        return (way_out, *rest) if way_out and rest is not None else None

    return find_way


def _time(
    flight: Flight, errands: list[Errand], home: LonLat, find_way: FindWay
) -> Fit | Errand | None:
    """The timed path, or the first errand that cannot be done, or None with no way home."""
    drone = flight.drone

    def flying_s(*path: LonLat) -> float:
        return travel_s(Travel(), flight.ground_speed_mps, *path)

    here, sortie = flight.position, flight.sortie()
    if errands and not drone.airborne and (opens := errands[0].not_before):
        # Waiting on the ground costs nothing.
        first_leg = (here, *(find_way(here, errands[0].place) or ()), errands[0].place)
        wait_s = flight.seconds_to(opens) - flying_s(*first_leg) - drone.takeoff_s
        sortie = flight.sortie(not_before_s=max(wait_s, 0.0))
    departs_s = 0.0 if drone.airborne else sortie.available_s - drone.takeoff_s
    now_s, parcels_kg = sortie.available_s, {p.pk: p.load_kg for p in flight.parcels}

    legs: list[Leg] = []
    for errand in errands:
        task, via = errand.task, find_way(here, errand.place)
        if via is None or not folded(task.sensors) <= folded(drone.sensors):
            return errand
        if errand.kind == Stop.Kind.PICKUP:
            parcels_kg[task.pk] = task.load_kg
            if not drone.can_carry(parcels_kg.values()):
                return errand
        elif errand.kind == Stop.Kind.DROPOFF:
            parcels_kg.pop(task.pk, None)
        service_s = task.service_s + drone.vertical_s(task.altitude_m)
        if errand.started_at:
            starts_s = flight.seconds_to(errand.started_at)
        else:
            starts_s = now_s + flying_s(here, *via, errand.place)
            if errand.not_before:
                starts_s = max(starts_s, flight.seconds_to(errand.not_before))
            if _is_too_late(flight, errand, starts_s):
                return errand
        ends_s = max(starts_s + service_s, now_s)
        legs.append(Leg(errand, via, now_s if legs else departs_s, starts_s, ends_s))
        here, now_s = errand.place, ends_s

    via_home = find_way(here, home)
    if via_home is None:
        return None
    above_home_s = now_s + flying_s(here, *via_home, home)
    return Fit(flight, tuple(legs), via_home, home, departs_s, above_home_s, sortie.return_by_s)


def _is_too_late(flight: Flight, errand: Errand, starts_s: float) -> bool:
    task, deadline = errand.task, errand.task.deadline
    if errand.kind == Stop.Kind.DROPOFF:  # a parcel that has been fetched is delivered, late or not
        deadline = None if task.status == task.Status.IN_PROGRESS else task.dropoff_deadline
    slack_s = LATE_S if errand.stop_id else ROUNDING_S
    return deadline is not None and starts_s > flight.seconds_to(deadline) + slack_s


def _waypoint(flight: Flight, leg: Leg) -> Waypoint:
    errand, task = leg.errand, leg.errand.task
    is_visit = errand.kind == Stop.Kind.VISIT
    return Waypoint(
        stop_id=errand.stop_id or uuid.uuid4(),
        task_id=task.pk,
        kind=errand.kind,
        at=errand.place,
        via=leg.via,
        start_at=flight.time_at(leg.starts_s),
        service_s=task.service_s,
        not_before=errand.not_before,
        altitude_m=task.altitude_m,
        sensors=as_carried(task.sensors, flight.drone.sensors),
        load_kg=0.0 if is_visit else task.load_kg,
    )
