"""A MAVLink drone, its driver, and the gateway's loop run by the test."""

import time

from fleet.drivers.mavlink import pace
from fleet.drivers.mavlink.commander import Commander
from fleet.drivers.mavlink.driver import MavlinkDriver
from fleet.drivers.mavlink.link import Link
from fleet.drivers.mavlink.session import Session
from fleet.models import Drone
from tests.support.world import make_app, make_drone, make_region

PATIENCE_S = 180
STEP_S = 0.005
QUICK_PACE = {
    "POLL_S": 0.01,
    "HEARTBEAT_S": 0.05,
    "RECONNECT_S": 0.05,
    "STREAM_REQUEST_S": 0.05,
    "PARAMETER_S": 0.02,
    "VERDICT_S": 0.03,
    "NUDGE_S": 0.1,
    "AIR_RETRY_S": 0.05,
    "GROUND_RETRY_S": 0.1,
    "ORDERS_S": 0.03,
    "AIR_TELEMETRY_S": 0.1,
    "GROUND_TELEMETRY_S": 0.1,
}
# No pause of a busy machine may pass for a silent drone or a database that is away.
LIMITS = ("SILENCE_S", "POSITION_GAP_S", "PARAMETERS_LAST_S", "ORDERS_LAST_S", "CLOSING_S")
LOSSY_REPLY_S = 0.1


def quicken(monkeypatch):
    for name, seconds in (QUICK_PACE | dict.fromkeys(LIMITS, PATIENCE_S)).items():
        monkeypatch.setattr(pace, name, seconds)


def _after(monkeypatch, owner, name, note):
    method = getattr(owner, name)

    def noted(*arguments):
        answer = method(*arguments)
        note(answer)
        return answer

    monkeypatch.setattr(owner, name, noted)


class Airfield:
    def __init__(self, monkeypatch, autopilot, **fields):
        region = make_region()
        defaults = {"driver": "mavlink", "mavlink_url": autopilot.address, "may_arm": True}
        self.autopilot, self.app = autopilot, make_app(region)
        self.drone = make_drone(region, **defaults | fields)
        self.driver = MavlinkDriver()
        self._fix, self._decisions, self._orders_read_at = None, 0, 0.0
        _after(monkeypatch, Link, "receive", self._note_message)
        _after(monkeypatch, Commander, "act", self._note_decision)
        _after(monkeypatch, Session, "_read_orders", self._note_orders)
        if autopilot.loss:
            monkeypatch.setattr(pace, "REPLY_S", LOSSY_REPLY_S)

    def _note_message(self, message):
        if message and message.get_type() == "GLOBAL_POSITION_INT":
            self._fix = message

    def _note_decision(self, _nothing):
        self._decisions += 1

    def _note_orders(self, orders):
        self._orders_read_at = orders.read_at

    def step(self):
        self.drone = Drone.objects.get(pk=self.drone.pk)
        self.driver.step([self.drone])

    def change(self, **fields):
        Drone.objects.filter(pk=self.drone.pk).update(**fields)

    def wait(self, until, *, gateway=True, meanwhile=lambda: None):
        deadline = time.monotonic() + PATIENCE_S
        while not until():
            assert time.monotonic() < deadline, f"Gave up waiting. {self.drone.notice}"
            meanwhile()
            if gateway:
                self.step()
            time.sleep(STEP_S)

    def fly(self, until, *, gateway=True):
        """The drone moves on only once the driver has heard where it is, so it outruns no one."""

        def move():
            if self._fix and self.autopilot.is_up_to_date(self._fix):
                self.autopilot.advance()
            else:
                self.autopilot.publish()

        self.wait(until, gateway=gateway, meanwhile=move)

    def pass_on_orders(self):
        """Until the drone's thread has what the database says now."""
        now = time.monotonic()
        self.wait(lambda: self._orders_read_at > now)

    def idle(self, *, gateway=True):
        """Gives the driver every chance to do what it must not."""
        if gateway:
            self.pass_on_orders()
        rested_at = time.monotonic() + QUICK_PACE["GROUND_RETRY_S"]
        self.wait(lambda: time.monotonic() > rested_at, gateway=gateway)
        enough = self._decisions + 5
        self.wait(lambda: self._decisions >= enough, gateway=gateway)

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
