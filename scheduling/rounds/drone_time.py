"""Charging a flight that has ended to the apps that it served."""

from datetime import timedelta

from fleet.geometry import lon_lat
from fleet.models import Drone, Stop
from mobius_core import clock
from scheduling.engine.problem import Travel
from scheduling.engine.rules.drone_time import split_flight
from scheduling.models import Task
from scheduling.rounds import ledger

GIVEN_OUT_WITHIN = timedelta(days=1)  # before the take-off; it keeps the search for stops short


def charge_flight(drone: Drone) -> None:
    """For a drone that has just reported its landing. The caller holds the region's lock."""
    now = clock.now()
    took_off_at = drone.took_off_at or now
    flown = drone.stops.filter(
        created_at__gte=took_off_at - GIVEN_OUT_WITHIN,
        started_at__gte=took_off_at,
        state__in=(Stop.State.DONE, Stop.State.FAILED),
    )
    stops = list(flown.order_by("started_at").values_list("task_id", "location"))
    tasks = Task.across_tenants.filter(pk__in=[task_id for task_id, _ in stops])
    known = tasks.only("app_id", "service_s").in_bulk()
    served = [
        (task.app_id, lon_lat(at), task.service_s) for pk, at in stops if (task := known.get(pk))
    ]
    airborne_s = (now - took_off_at).total_seconds()
    for app_id, drone_s in split_flight(airborne_s, drone.home, served, Travel()).items():
        ledger.charge(app_id, drone_s)
