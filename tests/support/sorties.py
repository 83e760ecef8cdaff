"""Missions made by hand, for the tests of drivers."""

import uuid
from datetime import timedelta

from fleet import missions
from fleet.geometry import lon_lat
from mobius_core import clock
from scheduling.models import Task
from tests.support.world import BASE, make_task


def waypoint_for(task, kind, at, via=()):
    return missions.Waypoint(
        stop_id=uuid.uuid4(),
        task_id=task.pk,
        kind=kind,
        at=lon_lat(at),
        via=tuple(via),
        start_at=clock.now(),
        service_s=task.service_s,
        not_before=None if kind == "dropoff" else task.earliest,
        altitude_m=task.altitude_m,
        sensors=tuple(task.sensors),
    )


def visit(app, at, via=(), **fields):
    return waypoint_for(make_task(app, at, status="scheduled", **fields), "visit", at, via)


def delivery(app, at, dropoff, **fields):
    task = make_task(app, at, dropoff, status="scheduled", **fields)
    return waypoint_for(task, "pickup", at), waypoint_for(task, "dropoff", dropoff)


def issue(drone, *stops, origin=BASE, via_home=(), home=BASE, in_s=0, battery_needed=0.5, **more):
    itinerary = missions.Itinerary(
        origin=origin,
        depart_at=clock.now() + timedelta(seconds=in_s),
        waypoints=stops,
        via_home=tuple(via_home),
        home=home,
        lands_at=clock.now() + timedelta(seconds=in_s + 600),
        battery_needed=battery_needed,
        **more,
    )
    return missions.issue(drone=drone, itinerary=itinerary)


def task_of(stop):
    return Task.across_tenants.get(pk=stop.task_id)


def statuses(*stops):
    return [task_of(stop).status for stop in stops]
