"""A region run on a manual clock: the same services as in production, called in turn."""

from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from fleet.drivers.simulated import catch_up
from fleet.geometry import lon_lat
from fleet.missions import active_mission, remaining_waypoints
from fleet.models import SimulatedDrone
from mobius_core import clock
from scheduling.models import Round
from scheduling.policies import change_policy
from scheduling.rounds.runner import run_round
from scheduling.rounds.supervision import supervise
from tests.support.world import make_region

START = datetime(2026, 6, 1, 9, tzinfo=UTC)
ITERATIONS = 60


class Simulation:
    def __init__(self, manual_clock, region=None, **region_fields):
        self.clock = manual_clock
        self.region = region or make_region(**region_fields)
        self.after_each_step = []
        self.set_policy(interval_s=120, horizon_s=600, budget_s=0.5)

    def set_policy(self, **values):
        change_policy(region=self.region, user=None, **values)

    def set_conditions(self, **values):
        self.region.simulation = values
        self.region.save(update_fields=["simulation"])

    def in_s(self, seconds):
        return self.clock.now() + timedelta(seconds=seconds)

    def fly(self, seconds):
        """Time passes for the drones alone."""
        self.clock.advance(seconds)
        catch_up(self.region.pk)

    def supervise(self):
        supervise(self.region.pk)

    def plan(self):
        round_ = run_round(self.region.pk, iterations=ITERATIONS)
        assert round_ is None or round_.state == Round.State.COMMITTED, round_.error
        return round_

    def run(self, seconds, step_s=20, until=lambda: False):
        end = self.in_s(seconds)
        while self.clock.now() < end and not until():
            self.supervise()
            self.plan()
            self.fly(step_s)
            for check in self.after_each_step:
                check()

    def truth(self, drone):
        return SimulatedDrone.objects.get(drone=drone).state

    def cut_link(self, drone, seconds):
        state = self.truth(drone) | {"silent_until": self.in_s(seconds).timestamp()}
        SimulatedDrone.objects.filter(drone=drone).update(state=state)

    def set_battery(self, drone, battery):
        state = self.truth(drone) | {"battery": battery}
        SimulatedDrone.objects.filter(drone=drone).update(state=state)

    def position(self, drone):
        return lon_lat(self.truth(drone)["position"])


@contextmanager
def simulation(**region_fields):
    manual_clock = clock.ManualClock(START)
    with clock.use(manual_clock):
        yield Simulation(manual_clock, **region_fields)


def fresh(row):
    row.refresh_from_db()
    return row


def stops_ahead(drone):
    mission = active_mission(drone)
    return remaining_waypoints(mission) if mission else []


def event_types(app):
    return [event.type for event in app.events.order_by("seq") if event.type != "round.planned"]
