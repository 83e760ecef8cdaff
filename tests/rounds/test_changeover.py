"""Rounds and a drone that loses time by every change of mission."""

import pytest

from fleet.missions import active_mission
from fleet.models import Drone
from fleet.reports import report_refusal
from mobius_operations import commands
from scheduling.rounds.changeover import worth_changing
from scheduling.rounds.flights import Errand, read_fleet
from tests.support.simulation import fresh
from tests.support.world import make_drone, make_task, near


@pytest.fixture
def drone(sim, app):
    """In the air, on its way to three tasks in a row."""
    drone = make_drone(sim.region)
    for east_m in (1000, 1100, 1200):
        make_task(app, near(east_m))
    sim.run(600, until=lambda: fresh(drone).airborne)
    return drone


def is_changed(sim, drone, changeover_s, change, others=lambda errands: []):
    Drone.objects.filter(pk=drone.pk).update(changeover_s=changeover_s)
    fleet = read_fleet(sim.region)
    errands = sorted(fleet.flights[0].errands, key=lambda errand: errand.place)
    planned = {drone.pk: change(errands), "another": others(errands)}
    assert planned[drone.pk] != fleet.flights[0].errands
    return worth_changing(fleet, planned) == planned


def test_a_change_has_to_pay(sim, app, drone):
    def new(east_m, **fields):
        return Errand(make_task(app, near(east_m), **fields), "visit")

    def swap(errand):
        return lambda errands: [*errands[:2], errand]

    assert is_changed(sim, drone, 0, swap(new(1250)))
    assert not is_changed(sim, drone, 30, swap(new(1250)))
    assert not is_changed(sim, drone, 30, swap(new(1110)))
    assert is_changed(sim, drone, 5, swap(new(1110)))  # it saves 180 m
    assert is_changed(sim, drone, 30, swap(new(1250, priority=2)))
    assert is_changed(sim, drone, 30, swap(new(1250, deadline=sim.in_s(900))))
    assert is_changed(sim, drone, 30, lambda errands: [*errands, new(1250)])
    assert is_changed(sim, drone, 30, swap(new(1250)), others=lambda errands: errands[2:])


def test_a_new_missions_times_allow_for_the_changeover(sim, drone):
    lands_at = []
    for changeover_s in (0, 30):
        Drone.objects.filter(pk=drone.pk).update(changeover_s=changeover_s, duty="active")
        drone.missions.update(state="replaced")
        commands.recall(drone=drone, user=None)
        lands_at.append(active_mission(drone).lands_at)
    assert (lands_at[1] - lands_at[0]).total_seconds() == pytest.approx(30)


def test_a_drone_that_refuses_its_mission_comes_home(sim, drone):
    report_refusal(drone=drone, reason="Too far.")
    sim.supervise()
    assert (active_mission(drone).waypoints, fresh(drone).status) == ([], "recalled")
    assert drone.notice.endswith("Too far.")
