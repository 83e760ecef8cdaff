"""Fit errands to a drone as it is now: the last check before anything is flown.

A plan is made from a snapshot. By the time it is committed drones have moved, and tasks and
zones may have changed, so every leg is timed again here, and what no longer fits is left out.
"""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from fleet.geometry import LonLat, is_at_base
from fleet.missions import Corner, Itinerary, Lane, Waypoint
from fleet.models import Stop
from fleet.sensors import as_carried
from scheduling.rounds.flights import Errand, Fleet, Flight
from scheduling.rounds.landings import home_of, way_down
from scheduling.rounds.trips import calls_of, trip_of
from scheduling.separation import trips
from scheduling.separation.clearing import clear
from scheduling.separation.traffic import Traffic
from scheduling.separation.trips import Call, Timetable, Trip

ROUNDING_S = 0.001


@dataclass(frozen=True, slots=True)
class Leg:
    errand: Errand
    leaves_s: float
    starts_s: float
    ends_s: float


@dataclass(frozen=True, slots=True)
class Fit:
    """A flight path with its latest times, in seconds from `flight.now`."""

    flight: Flight
    legs: tuple[Leg, ...]
    timetable: Timetable  # one leg more, for the way home
    is_stranded: bool  # it comes down away from every base

    @property
    def errands(self) -> list[Errand]:
        return [leg.errand for leg in self.legs]

    @property
    def home(self) -> LonLat:
        return self.timetable.trip.home

    @property
    def departs_s(self) -> float:
        return self.timetable.departs_s

    @property
    def lands_s(self) -> float:
        return self.timetable.lands_s

    @property
    def spare_s(self) -> float:
        """Flying time left before the reserve, or before a closure."""
        return self.timetable.spare_s

    def itinerary(self) -> Itinerary:
        flight, drone, (*legs, way_home) = self.flight, self.flight.drone, self.timetable.legs
        departs_s, launch_m = self.departs_s, flight.launch_m
        return Itinerary(
            origin=flight.position,
            depart_at=flight.time_at(departs_s),
            waypoints=tuple(map(self._waypoint, self.errands, legs)),
            via_home=_via(way_home),
            home=self.home,
            lands_at=flight.time_at(self.lands_s),
            battery_needed=drone.reserve + (self.lands_s - departs_s) / drone.endurance_s,
            altitudes_home_m=self._altitudes_m(way_home),
            leave_home_at=self._leave_at(way_home),
            launch_ground_m=launch_m,
            timetable=[
                (
                    *at,
                    *(
                        round(n, 2)
                        for n in (up - launch_m, soonest - departs_s, latest - departs_s)
                    ),
                )
                for at, up, soonest, latest in self.timetable.fixes
            ],
        )

    def _waypoint(self, errand: Errand, leg: trips.Leg) -> Waypoint:
        flight, task = self.flight, errand.task
        work_m = leg.call.height_m if leg.call else None
        lane = None
        if task.photo_spacing_m:
            corners = (Corner(at, round(up - flight.launch_m, 2)) for at, up in leg.lane_corners)
            lane, work_m = Lane(tuple(corners), task.photo_spacing_m), leg.lane_corners[0][1]
        return Waypoint(
            stop_id=errand.stop_id or uuid.uuid4(),
            task_id=task.pk,
            kind=errand.kind,
            at=lane.corners[0].at if lane else errand.place,
            via=_via(leg),
            start_at=flight.time_at(leg.arrives_s),
            service_s=task.service_s,
            not_before=errand.not_before,
            altitude_m=None if work_m is None else round(work_m - flight.launch_m, 6),
            sensors=as_carried(task.sensors, flight.drone.sensors),
            load_kg=0.0 if errand.kind == Stop.Kind.VISIT else task.load_kg,
            altitudes_m=self._altitudes_m(leg),
            leave_at=self._leave_at(leg),
            lane=lane,
        )

    def _altitudes_m(self, leg: trips.Leg) -> tuple[float, ...]:
        return tuple(round(height_m - self.flight.launch_m, 2) for _, height_m in leg.corners)

    def _leave_at(self, leg: trips.Leg) -> datetime | None:
        return None if leg.leave_s is None else self.flight.time_at(leg.leave_s)


def fit(
    fleet: Fleet,
    flight: Flight,
    errands: Sequence[Errand],
    traffic: Traffic | None = None,
    *,
    is_new: bool = False,
) -> Fit | None:
    """As many of `errands` as can be flown, in order. None: the drone stays on the ground.

    With `traffic` it also keeps clear of other drones, which takes waits and other levels.
    With `is_new`, a drone in the air has yet to take this mission, which may cost it time.
    """
    pairs = list(calls_of(fleet.sky, flight, errands)) if flight.may_fly else []
    if not (pairs or flight.drone.airborne):
        return None
    calls, trip = [call for call, _ in pairs], trip_of(fleet, flight, home_of(fleet, flight))
    delay_s = flight.drone.changeover_s if is_new and flight.drone.airborne else 0.0
    trip = _before_closing(replace(trip, delay_s=delay_s), flight.down_by_s)
    timetable = clear(
        trip, calls, traffic, lambda: replace(way_down(fleet, flight), delay_s=delay_s)
    )
    if flight.charging and len(_calls(timetable)) < len(calls):
        timetable = _better_charged(flight, trip, calls, traffic, timetable)
    if timetable is None:
        return None
    errand_of = {id(call): errand for call, errand in pairs}
    legs = (
        Leg(errand_of[id(leg.call)], leg.begins_s, leg.arrives_s, leg.ends_s)
        for leg in timetable.legs[:-1]
    )
    home = timetable.trip.home
    is_stranded = home != trip.home and not is_at_base(home, fleet.bases)
    return Fit(flight, tuple(legs), timetable, is_stranded)


def _before_closing(trip: Trip, down_by_s: float) -> Trip:
    """This limits only work. The way down goes by the battery, so that a late drone gets home."""
    return replace(trip, lands_by=lambda leaves_s: min(trip.lands_by(leaves_s), down_by_s))


def _better_charged(
    flight: Flight, trip: Trip, calls: list[Call], traffic: Traffic | None, short: Timetable | None
) -> Timetable | None:
    """Leaving as much later as the missing charge takes, unless that misses a deadline."""
    drone = flight.drone
    full_s = (1 - drone.reserve) * drone.endurance_s
    whole = clear(replace(trip, lands_by=lambda leaves_s: leaves_s + full_s), calls, traffic)
    if whole is None or (missing_s := whole.lands_s - trip.lands_by(whole.departs_s)) <= 0:
        return short
    leaves_s = whole.departs_s + missing_s / drone.endurance_s * drone.recharge_s
    later = clear(replace(trip, leaves_s=leaves_s), calls, traffic)
    return later if _calls(later) > _calls(short) else short


def _calls(timetable: Timetable | None) -> set[Call | None]:
    return {leg.call for leg in timetable.legs[:-1]} if timetable else set()


def _via(leg: trips.Leg) -> tuple[LonLat, ...]:
    return tuple(place for place, _ in leg.corners[1:-1])
