"""Drones keep apart on the live platform: in missions, on their pads, and by giving way."""

import csv
import io
from itertools import combinations

import numpy as np
import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command

from fleet.geometry import distance_m, lon_lat, to_point
from fleet.missions import active_mission, legs_of
from fleet.models import SimulatedDrone
from fleet.reports import report_telemetry
from frontend.console.attention import matters
from mobius_operations import commands
from mobius_operations.editing.bases import change_base
from mobius_operations.editing.drones import add_drone, change_drone
from tests.support.errands import give
from tests.support.simulation import fresh
from tests.support.tracks import nearest_m, tracks_of
from tests.support.world import BASE, box, make_drone, make_region, make_task, near


def watch(sim, seconds, step_s=10):
    for _ in range(seconds // step_s):
        sim.supervise()
        sim.fly(step_s)


def move(sim, drone, **state):
    SimulatedDrone.objects.filter(drone=drone).update(state=sim.truth(drone) | state)


@pytest.mark.parametrize("apart_m", [30, 0])
def test_drones_that_work_in_one_place_and_are_recalled_keep_apart(sim, app, apart_m):
    sim.region.apart_m = apart_m
    sim.region.save()
    drones = [make_drone(sim.region) for _ in range(4)]
    give(sim, {d: [make_task(app, near(600), service_s=20, altitude_m=30)] for d in drones})
    watch(sim, 200, step_s=40)
    sim.region.zones.create(name="new", area=box(250, -100, 350, 100))
    watch(sim, 40, step_s=40)
    commands.recall_all(region=sim.region, user=None)
    watch(sim, 400, step_s=40)
    assert (nearest_m(tracks_of(sim.region)) >= 29) == bool(apart_m)
    assert all(sim.position(drone) == fresh(drone).home for drone in drones)
    assert not any(drone.airborne for drone in drones)


@pytest.fixture
def crossing(sim, app):
    """One is to fly east through a place that the other passes northward, 40 s later."""
    south = sim.region.bases.create(name="south", location=to_point(near(1200, -1680)))
    east, north = (
        make_drone(sim.region, name="east"),
        make_drone(sim.region, name="north", base=south),
    )
    give(
        sim,
        {
            east: [make_task(app, near(2400))],
            north: [make_task(app, near(1200, 900), service_s=100)],
        },
    )
    watch(sim, 80)
    assert {leg.corners[0].altitude_m for d in (east, north) for leg in legs(d)} == {60}
    return east, north


def legs(drone):
    return legs_of(active_mission(drone))


def test_missions_are_left_alone_while_all_keep_their_times(sim, crossing):
    watch(sim, 150)
    assert [drone.missions.count() for drone in crossing] == [1, 1]
    assert not sim.region.changes.filter(subject__contains="way").exists()


def test_when_one_is_late_the_other_gives_way_and_the_operator_is_told(sim, crossing):
    east, north = crossing
    move(sim, east, position=near(240))
    watch(sim, 150, step_s=5)
    assert [drone.missions.count() for drone in crossing] == [1, 2]
    told = "east is late, and was to come near north. north gave way."
    assert fresh(north).conflict == told
    assert sim.region.changes.filter(subject=told).count() == 1
    assert told in [matter.advice for matter in matters()]
    assert nearest_m(tracks_of(sim.region, since=sim.in_s(-140))) >= 29


def test_the_other_keeps_off_a_silent_drones_way_home(sim, app):
    silent, other = make_drone(sim.region, name="silent"), make_drone(sim.region, name="other")
    give(sim, {silent: [make_task(app, near(1500), service_s=600)]})
    watch(sim, 150, step_s=50)
    give(sim, {other: [make_task(app, near(700), service_s=300)]})
    watch(sim, 100, step_s=50)
    sim.cut_link(silent, 9999)
    watch(sim, 30)
    assert "silent is silent" in fresh(other).conflict + fresh(silent).conflict


def test_a_lost_drone_keeps_its_airspace_though_its_task_goes_to_another(sim, app):
    lost, task = make_drone(sim.region), make_task(app, near(2000), service_s=200)
    sim.run(40)
    sim.cut_link(lost, 700)
    other = make_drone(sim.region)
    sim.run(800, step_s=40)
    assert other.stops.filter(task_id=task.pk).exists()
    assert nearest_m(tracks_of(sim.region)) >= 29


def test_the_other_gives_way_to_a_drone_that_strays(sim, app):
    drone, stray = (
        make_drone(sim.region),
        make_drone(sim.region, driver="http", name="stray", pad=to_point(near(0, 60))),
    )
    report_telemetry(drone=stray, position=near(0, 60), airborne=False, battery=1)
    give(sim, {drone: [make_task(app, near(2000))], stray: [make_task(app, near(0, 2000))]})
    assert stray.missions.get().waypoints
    for _ in range(12):
        sim.fly(10)
        report_telemetry(drone=stray, position=near(900), airborne=True, battery=0.9, altitude_m=60)
        sim.supervise()
    assert fresh(drone).conflict.startswith("stray is straying")
    assert nearest_m(tracks_of(sim.region)) >= 29


def test_every_drone_gets_a_pad_of_its_own(db):
    region = make_region()
    base = region.bases.get()
    drones = [add_drone(region=region, user=None, name=str(n), base=base) for n in range(3)]
    assert drones[0].home == BASE
    assert min(distance_m(a.home, b.home) for a, b in combinations(drones, 2)) > region.apart_m

    for place, problem in ((near(2), "The pad of 0 is here"), (near(300), "300 m from base")):
        with pytest.raises(ValidationError, match=problem):
            change_drone(drone=drones[1], user=None, pad=to_point(place))
    change_base(base=base, user=None, location=to_point(near(1000)))
    assert all(distance_m(fresh(drone).home, near(1000)) < 40 for drone in drones)


def test_it_does_not_land_on_a_drone_that_stands_on_its_pad(sim, drone, app):
    give(sim, {drone: [make_task(app)]})
    sim.fly(30)
    guest = make_drone(sim.region, driver="http", pad=to_point(near(60)))
    report_telemetry(drone=guest, position=BASE, airborne=False, battery=1)
    sim.supervise()
    assert 8 <= distance_m(lon_lat(active_mission(drone).home), BASE) < 100


def test_drones_that_divert_to_one_base_get_separate_places(sim, app):
    sim.region.bases.create(name="spare", location=to_point(near(0, 1500)))
    drones = [make_drone(sim.region) for _ in range(3)]
    give(sim, {drone: [make_task(app, near(1500, 100 * n))] for n, drone in enumerate(drones)})
    sim.fly(120)
    sim.region.zones.create(name="closed", area=box(-200, -200, 200, 200))
    watch(sim, 520, step_s=40)
    places = [sim.position(drone) for drone in drones]
    assert max(distance_m(place, near(0, 1500)) for place in places) < 100
    assert min(distance_m(*pair) for pair in combinations(places, 2)) > 30


def test_tracks_cover_a_lost_link_and_can_be_cut_by_time(sim, app):
    drone = make_drone(sim.region, name="=cmd()")
    give(sim, {drone: [make_task(app, near(1500))]})
    watch(sim, 30)
    sim.cut_link(drone, 200)
    watch(sim, 220, step_s=20)
    (track,) = tracks_of(sim.region)
    assert np.diff(track[:, 0]).max() <= 20
    assert min(distance_m(place, near(1500)) for place in track[:, 1:3]) < 0.1

    printed, since, until = io.StringIO(), sim.in_s(-100), sim.in_s(-40)
    call_command("tracks", f"--since={since}", f"--until={until}", stdout=printed)
    rows = list(csv.DictReader(io.StringIO(printed.getvalue())))
    assert rows[0]["time"] == since.isoformat() < rows[-1]["time"] < until.isoformat()
    assert {(row["drone"], row["simulated"]) for row in rows} == {("'=cmd()", "true")}
    with pytest.raises(CommandError, match="not a time"):
        call_command("tracks", "--since=yesterday")
