"""Drones that keep apart, by the platform's own step. They fly its timetables to the second."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import cast

from scheduling.emulation.drone import Drone, Visit, places_of
from scheduling.emulation.scenario import Scenario, ScenarioError
from scheduling.engine.distances import great_circle_m
from scheduling.engine.plan import Route, Stop
from scheduling.engine.problem import Point, Task, Vehicle
from scheduling.engine.rules.battery import Battery
from scheduling.engine.rules.promises import LATE_S
from scheduling.separation.clearing import clear
from scheduling.separation.traffic import Claim, Traffic, scale_at
from scheduling.separation.trips import Airframe, Call, Lane, Trip, Via, levels_around
from scheduling.separation.volumes import Fix, Minima

CRUISE_M, CEILING_M = 60.0, 120.0
PAD_SPARE_M = 5.0
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def separated(scenario: Scenario, minima: Minima, drones: Mapping[str, Drone]) -> dict[str, Drone]:
    """The same drones, each on a pad of its own."""
    if scenario.travel.kind == "matrix" or scenario.wind:
        raise ScenarioError("separation: needs geodesic or planar travel, and no wind")
    if any(fleet.battery is None or fleet.home_every_s < math.inf for fleet in scenario.fleets):
        raise ScenarioError("separation: needs drones with endurance_s, and no home_every_s")
    bases = [cast(Point, drone.vehicle.start) for drone in drones.values()]
    is_planar = scenario.travel.kind == "planar"
    traffic = Traffic(minima, (1.0, 1.0) if is_planar else scale_at(lat for _, lat in bases))
    fleet: dict[str, Drone] = {}
    for number, (name, drone) in enumerate(drones.items()):
        pad = _pad(bases[number], bases[:number].count(bases[number]), traffic)
        fleet[name] = SeparatedDrone(replace(drone.vehicle, start=pad), drone, scenario, traffic)
    return fleet


def _pad(base: Point, number: int, traffic: Traffic) -> Point:
    """On a sunflower's spiral, whose seeds lie at least one step apart."""
    radius_m = (traffic.minima.across_m + PAD_SPARE_M) * math.sqrt(number)
    east_m, north_m = (radius_m * f(number * GOLDEN_ANGLE) for f in (math.cos, math.sin))
    return base[0] + east_m / traffic.scale[0], base[1] + north_m / traffic.scale[1]


class SeparatedDrone(Drone):
    battery: Battery

    def __init__(self, vehicle: Vehicle, like: Drone, scenario: Scenario, traffic: Traffic) -> None:
        super().__init__(vehicle, like.travel, like.battery)
        self._scenario, self._traffic = scenario, traffic
        self.flown: list[list[Fix]] = []  # each leg that it has begun
        speed_mps, step_m = vehicle.speed_mps, traffic.minima.height_m
        self._airframe = Airframe(
            *(speed_mps, speed_mps, speed_mps, CRUISE_M),
            climb_s_per_m=self.battery.takeoff_s / CRUISE_M,
            descent_s_per_m=self.battery.landing_s / CRUISE_M,
            other_levels_m=levels_around(CRUISE_M, step_m, CRUISE_M, CEILING_M),
        )

    def seen_from(self, now_s: float) -> Vehicle:
        """Some battery is kept in hand for waiting."""
        vehicle = super().seen_from(now_s)
        return replace(
            vehicle, return_by_s=max(vehicle.return_by_s - self._traffic.minima.time_s, 0)
        )

    def fly(
        self, route: Route, tasks: Mapping[str, Task], now_s: float, until_s: float
    ) -> Iterator[Visit]:
        time_s, return_by_s = self._sortie(now_s, self.free_s, route.takeoff_s)
        calls = [_call(stop, tasks[stop.task], now_s) for stop in route.stops]
        stop_of = {id(call): stop for call, stop in zip(calls, route.stops, strict=True)}
        trip = self._trip(time_s - self._climb_s, return_by_s)
        timetable = clear(trip, calls, self._traffic)
        if timetable is None or (not self.flight and timetable.departs_s >= until_s):
            return
        under_way = [Claim(fixes) for fixes in self.flown[-1:]]
        self._traffic.hold(self.vehicle.id, *under_way, Claim(timetable.fixes))
        last_landing_s = trip.lands_by(timetable.departs_s) - self.battery.landing_s
        flight = self.flight or self._take_off(timetable.departs_s, last_landing_s)
        for leg in (leg for leg in timetable.legs if leg.begins_s < until_s):
            self.flown.append(list(leg.fixes))
            self.track += [(fix.latest_s, fix.at) for fix in leg.fixes]
            self.place, self.free_s, self.expected_s = leg.fixes[-1].at, leg.ends_s, leg.ends_s
            if leg.call:
                stop = stop_of[id(leg.call)]
                visit = Visit(tasks[stop.task], stop.kind, leg.call.at, leg.arrives_s, leg.ends_s)
                flight.visits.append(visit)
                yield visit
            else:
                self.charge = self.battery.drained(flight.charge, leg.ends_s - flight.took_off_s)
                self.flight, self.landed_s, flight.landed_s = None, leg.ends_s, leg.ends_s

    def _trip(self, leaves_s: float, return_by_s: float) -> Trip:
        lands_by_s, is_airborne = return_by_s + self.battery.landing_s, self.flight is not None
        return Trip(
            drone=self.vehicle.id,
            airframe=self._airframe,
            start=cast(Point, self.place),
            height_m=self.flown[-1][-1].height_m if is_airborne else 0.0,
            launch_m=0.0,
            airborne=is_airborne,
            leaves_s=leaves_s,
            home=cast(Point, self.vehicle.start),
            lands_by=lambda later_s: lands_by_s + (0.0 if is_airborne else later_s - leaves_s),
            reserve_s=self.battery.reserve * self.battery.endurance_s,
            find_way=self._way,
            metres=math.dist if self.travel.kind == "planar" else great_circle_m,
        )

    def _way(self, start: Point, end: Point) -> Via | None:
        no_fly, boundary = self._scenario.no_fly, self._scenario.boundary
        if not (no_fly or boundary):
            return ()
        from scheduling.engine.airspace import airspace_of  # numba: not for web servers

        return airspace_of(no_fly, boundary, planar=self.travel.kind == "planar").path(start, end)


def _call(stop: Stop, task: Task, now_s: float) -> Call:
    is_dropoff = stop.kind == "dropoff"
    may_be_late = is_dropoff or task.pinned
    at, *lane_end = (cast(Point, place) for place in places_of(stop, task))
    return Call(
        task=task.id,
        at=at,
        service_s=task.service_s,
        opens_s=max(0.0 if is_dropoff else task.earliest_s, stop.held * (now_s + stop.start_s)),
        closes_s=math.inf if may_be_late else task.latest_s + LATE_S,
        binding=task.onboard,
        lane=Lane(at, lane_end[0], CRUISE_M) if lane_end else None,
    )
