"""A MAVLink drone, its driver, and the gateway's loop run by the test."""

import time

from fleet.drivers.mavlink import pace
from fleet.drivers.mavlink.driver import MavlinkDriver
from fleet.models import Drone
from tests.support.world import make_app, make_drone, make_region

PATIENCE_S = 60
QUICK_PACE = {
    "POLL_S": 0.01,
    "HEARTBEAT_S": 0.05,
    "RECONNECT_S": 0.05,
    "STREAM_REQUEST_S": 0.05,
    "REPLY_S": 0.1,
    "NUDGE_S": 0.1,
    "AIR_RETRY_S": 0.05,
    "GROUND_RETRY_S": 0.1,
    "ORDERS_S": 0.03,
    "AIR_TELEMETRY_S": 0.1,
    "GROUND_TELEMETRY_S": 0.1,
}


def quicken(monkeypatch):
    for name, seconds in QUICK_PACE.items():
        monkeypatch.setattr(pace, name, seconds)


class Airfield:
    def __init__(self, autopilot, **fields):
        region = make_region()
        defaults = {"driver": "mavlink", "mavlink_url": autopilot.address, "may_arm": True}
        self.autopilot, self.app = autopilot, make_app(region)
        self.drone = make_drone(region, **defaults | fields)
        self.driver = MavlinkDriver()

    def step(self):
        self.drone = Drone.objects.get(pk=self.drone.pk)
        self.driver.step([self.drone])

    def change(self, **fields):
        Drone.objects.filter(pk=self.drone.pk).update(**fields)

    def wait(self, until, *, flying=False, gateway=True):
        deadline = time.monotonic() + PATIENCE_S
        while not until():
            assert time.monotonic() < deadline, f"Gave up waiting. {self.drone.notice}"
            if flying:
                self.autopilot.advance()
            if gateway:
                self.step()
            time.sleep(0.005)

    def fly(self, until, **options):
        self.wait(until, flying=True, **options)

    def idle(self, seconds=0.3, **options):
        """Time enough for the driver to do what it must not."""
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() > end, **options)

    def hear(self, words):
        self.wait(lambda: words in self.drone.notice)

    def take_off(self):
        self.fly(lambda: self.autopilot.altitude_m > 0)
        self.wait(lambda: self.drone.airborne)

    def land(self):
        # It touches down a step before it disarms, and the driver may report it in between.
        self.fly(lambda: not self.drone.airborne and not self.autopilot.armed)

    def close(self):
        self.driver.close()
        self.autopilot.close()
