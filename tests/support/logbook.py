"""A drone whose every report a test makes, and the records as an operator gets them."""

import csv
import io

from django.core.management import call_command

from fleet import reports
from fleet.geometry import lon_lat
from mobius_core import clock
from tests.support.world import BASE, make_drone, make_task, near


def record(name, *arguments):
    printed = io.StringIO()
    call_command(name, *arguments, stdout=printed)
    return rows_of(printed.getvalue())


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def total(rows, column):
    return sum(float(row[column]) for row in rows)


class RealDrone:
    def __init__(self, region, manual_clock, **fields):
        self.clock = manual_clock
        self.drone = make_drone(region, driver="http", **fields)
        self.report(airborne=False)

    def report(self, after_s=0, *, airborne=True, at=BASE, battery=0.8, **more):
        self.clock.advance(after_s)
        reports.report_telemetry(
            drone=self.drone, position=at, airborne=airborne, battery=battery, **more
        )

    def land(self, after_s=0, **more):
        self.report(after_s, airborne=False, **more)

    def send_to(self, app, east_m=300, **fields):
        """A stop for a new task."""
        task = make_task(app, at=near(east_m, 0), status="scheduled", **fields)
        return self.drone.stops.create(
            task_id=task.pk, kind="visit", location=task.location, created_at=clock.now()
        )

    def serve(self, stop):
        reports.report_done(drone=self.drone, stop_id=stop.pk, result={})

    def fly_for(self, *apps, seconds=120, **landing):
        """A whole flight, with one task for each."""
        stops = [self.send_to(app) for app in apps]
        self.report()
        leg_s = seconds / (len(stops) + 1)
        for stop in stops:
            self.report(leg_s, at=lon_lat(stop.location), altitude_m=60)
            self.serve(stop)
        self.land(leg_s, **landing)
