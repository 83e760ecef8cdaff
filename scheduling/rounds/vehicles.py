"""A region's drones in the engine's terms."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from fleet.geometry import lon_lat
from fleet.sensors import folded
from scheduling.engine.problem import Vehicle, Work
from scheduling.models import Task
from scheduling.rounds.fitting import Leg
from scheduling.rounds.flights import Fleet, Flight


def tare_kg(working: Sequence[Flight]) -> float:
    """Added to every parcel and every payload, it leaves room for one parcel and never for two.

    That would also hold back drones that can take several. Beside those the engine goes by weight
    alone, and fitting leaves a gripper's second parcel for the next round.
    """
    drones = (flight.drone for flight in working)
    carriers = [drone for drone in drones if drone.payload_kg > 0 and drone.takes(delivery=True)]
    if carriers and all(drone.has_one_gripper for drone in carriers):
        return max(drone.payload_kg for drone in carriers) + 1
    return 0.0


def rested(flight: Flight, tare: float) -> Vehicle:
    """At its base, and charged."""
    drone, base = flight.drone, lon_lat(flight.drone.base.location)
    sortie = flight.battery.from_ground(1.0, 0.0)
    vehicle = Vehicle(
        id=str(drone.pk),
        start=base,
        home=base,
        speed_mps=flight.sure_speed_mps,
        available_s=sortie.available_s,
        return_by_s=max(sortie.return_by_s, 0.0),
        capacity=drone.payload_kg + tare,
        sensors=folded(drone.sensors),
        work=cast(Work, drone.work),
    )
    return flight.battery.fitted_to(vehicle, charging_s=0.0)


def as_it_will_be(
    fleet: Fleet, flight: Flight, kept: Sequence[Leg], lead_s: float, tare: float
) -> Vehicle:
    """When a plan takes over in `lead_s`, and the drone has flown the legs that are `kept`."""
    drone, start, charging_s = flight.drone, flight.position, None
    if kept:
        start, free_s = kept[-1].errand.end, kept[-1].ends_s
        return_by_s = flight.sortie(not_before_s=kept[0].leaves_s).return_by_s
    else:
        free_s, return_by_s = replace(flight, departs_at=None).sortie(not_before_s=lead_s)
        if drone.airborne:
            start = fleet.sky.airspace.nearest_allowed(start) or start
        else:
            charging_s = max(free_s - drone.takeoff_s - lead_s, 0.0)
    undeliverable_kg = sum(p.load_kg + tare for p in flight.parcels if p.status not in Task.OPEN)
    vehicle = replace(
        rested(flight, tare),
        start=start,
        available_s=max(free_s - lead_s, 0.0),
        return_by_s=max(return_by_s - lead_s, 0.0),
        capacity=max(drone.payload_kg + tare - undeliverable_kg, 0.0),
    )
    vehicle = flight.battery.fitted_to(vehicle, charging_s=charging_s)
    return _back_by(vehicle, flight.down_by_s - drone.landing_s - lead_s)


def _back_by(vehicle: Vehicle, latest_s: float) -> Vehicle:
    """The last flight before a closure leaves as soon as it has the charge to last until then."""
    if vehicle.return_by_s <= latest_s:
        return vehicle
    needless_s = (vehicle.return_by_s - latest_s) / (1 + vehicle.charge_rate)
    vehicle = vehicle.leaving(-min(needless_s, vehicle.charging_s))
    return replace(vehicle, return_by_s=max(min(vehicle.return_by_s, latest_s), 0.0))
