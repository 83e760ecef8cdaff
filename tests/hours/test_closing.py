"""Every drone is down by closing time, and none leaves before opening time."""

import os
import random
from datetime import timedelta

import pytest

from fleet.hours import open_spans
from fleet.missions import active_mission
from fleet.models import Telemetry
from frontend.console.attention import matters
from mobius_operations.editing.regions import change_region
from mobius_operations.models import Incident
from tests.support.simulation import START, fresh, stops_ahead
from tests.support.world import make_app, make_drone, make_task, near

# With 11, two drones fall silent one after the other, and a third has to wait for both.
SEEDS = sorted({*range(int(os.environ.get("CLOSING_SEEDS", "2"))), 11})


def close(sim, from_min, until_min):
    """So many minutes after the simulation's start, every day."""
    closes, opens = (START + timedelta(minutes=n) for n in (from_min, until_min))
    hours = f"00:00–{closes:%H:%M}, {opens:%H:%M}–24:00"
    sim.region = change_region(region=sim.region, user=None, weekly_hours=[hours] * 7)


def aloft_while_closed(sim):
    spans = open_spans(sim.region, START, sim.in_s(60))
    aloft = Telemetry.objects.filter(airborne=True).values_list("time", flat=True)
    return [time for time in aloft if not any(start <= time <= end for start, end in spans)]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_drone_is_in_the_air_outside_the_hours(sim, seed):
    dice = random.Random(seed)
    sim.region = change_region(region=sim.region, user=None, max_wind_mps=dice.choice([0, 4]))
    sim.set_conditions(
        wind_mps=sim.region.max_wind_mps,
        wind_from_deg=dice.uniform(0, 360),
        link_losses_per_hour=dice.choice([0, 4]),
        link_loss_s=40,
        seed=seed,
    )
    for number in range(dice.randint(2, 3)):
        make_drone(
            sim.region,
            name=f"drone {578 + number:04}",  # the simulator draws its lost links by name
            endurance_s=dice.choice([900, 1800]),
            recharge_s=dice.choice([0, 900]),
        )
    sensing, parcels = make_app(sim.region), make_app(sim.region, kind="delivery")

    def place():
        return near(dice.uniform(-900, 900), dice.uniform(-900, 900))

    for _ in range(40):
        make_task(sensing, place(), service_s=dice.choice([30, 120]))
    for _ in range(5):
        make_task(parcels, place(), dropoff=place(), load_kg=0.5)

    closes_min = dice.randint(8, 12)
    if seed % 2 == 0:  # the hours come when longer missions are already being flown
        sim.run(dice.choice([30, 120]), step_s=30)
        last_landing = max(m.lands_at for d in sim.region.drones.all() if (m := active_mission(d)))
        assert last_landing > START + timedelta(minutes=closes_min)
    close(sim, closes_min, closes_min + 3)
    sim.run(3600, step_s=30, until=lambda: sim.in_s(-60 * (closes_min + 4)) >= START)

    assert aloft_while_closed(sim) == []
    assert sensing.tasks.filter(status="completed").exists()
    assert sim.region.drones.filter(airborne=True).exists()  # they have started again


def test_a_closure_without_notice_brings_a_drone_straight_home(sim, drone, app):
    task = make_task(app, near(2500, 0), service_s=300)
    sim.run(120)
    close(sim, 1, 60)
    assert stops_ahead(drone) == []
    assert matters()[0].title.endswith("is in the air after closing time")
    sim.run(400, until=lambda: not fresh(drone).airborne)
    assert sim.position(drone) == pytest.approx(drone.home)
    assert not drone.notice
    assert Incident.objects.get().text == "Its flight was cut short. It is outside flying hours."
    assert fresh(task).status == "pending"


def test_a_mission_that_has_not_left_is_withdrawn(sim, drone, app):
    make_task(app, earliest=sim.in_s(200))
    sim.run(100)
    assert active_mission(drone).depart_at > sim.in_s(0)
    close(sim, 2, 30)
    sim.run(300)
    assert active_mission(drone) is None
    assert not drone.telemetry.filter(airborne=True).exists()


def test_drones_leave_at_opening_time_and_not_at_the_next_round(sim, drone, app):
    sim.set_policy(interval_s=600)
    close(sim, 0, 2)
    task = make_task(app)
    sim.run(110, step_s=10)
    assert (fresh(task).status, task.reason) == ("pending", "not_selected")
    sim.run(60, step_s=10)
    assert fresh(drone).airborne
    assert [each.cause for each in sim.region.rounds.order_by("number")] == [
        "",
        "drones may fly again",
    ]


def test_the_last_flight_does_not_wait_for_a_charge_that_it_cannot_use(sim, app):
    drone = make_drone(sim.region, recharge_s=1800)
    sim.fly(0)
    sim.set_battery(drone, 0.6)  # it would be full after closing time
    sim.fly(10)
    close(sim, 10, 60)
    task = make_task(app, near(600, 0))
    sim.run(600, step_s=30)
    assert fresh(task).status == "completed"
    assert aloft_while_closed(sim) == []


def test_a_parcel_spends_the_closure_on_board_and_is_delivered_after_it(sim, drone):
    parcels = make_app(sim.region, kind="delivery")
    task = make_task(parcels, near(200, 0), dropoff=near(3000, 0))
    sim.run(120, until=lambda: fresh(task).carrier_id)
    close(sim, 5, 8)
    sim.run(300, step_s=60)
    assert (fresh(task).carrier, fresh(drone).airborne) == (drone, False)
    sim.run(900, step_s=60, until=lambda: fresh(task).ended_at)
    assert task.status == "completed"
    assert aloft_while_closed(sim) == []
