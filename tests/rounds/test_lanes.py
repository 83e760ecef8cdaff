"""Lanes through real rounds and simulated drones."""

from dataclasses import replace

import numpy as np
import pytest
from django.core.files.storage import default_storage

from fleet import reports
from fleet.cameras import USUAL_CAMERA
from fleet.geometry import distance_m, lon_lat
from fleet.missions import active_mission
from fleet.models import Region
from fleet.shots import Shot
from mobius_operations import commands
from scheduling.jobs.changing import add_tasks, fly_again
from scheduling.models import Photo, ResultFile
from scheduling.rounds.outcomes import MAX_ATTEMPTS
from scheduling.surveys.gaps import photos_of
from scheduling.tasks.validation import read_features
from tests.support.lanes import lane_feature, make_field, make_lane, photos_east_m
from tests.support.logbook import record
from tests.support.simulation import fresh, stops_ahead
from tests.support.terrain import give_terrain
from tests.support.tracks import nearest_m, tracks_of
from tests.support.world import box, make_drone, make_task, near

LONG = {"start_m": (200, 0), "end_m": (1400, 0)}
EVERY_20_M = list(range(200, 1401, 20))


@pytest.fixture
def drone(sim):
    return make_drone(sim.region, recharge_s=300, sensors=["Camera"])


def finish(sim, app, seconds=1500):
    sim.run(seconds, until=lambda: not app.tasks.filter(ended_at=None).exists())
    assert set(app.tasks.values_list("status", flat=True)) == {"completed"}


def begin_long_lane(sim, app):
    lane = make_lane(app, **LONG)
    sim.run(200, step_s=10, until=lambda: lane.photos.count() > 15)
    assert fresh(lane).status == "in_progress"
    return lane


def test_a_field_is_flown_back_and_forth_at_its_height_and_on_time(sim, drone, app):
    lanes = make_field(app, 4, length_m=200)
    sim.plan()
    mission, stops = active_mission(drone), stops_ahead(drone)
    eastward = [stop.end[0] > stop.at[0] for stop in stops]
    assert eastward == [True, False, True, False]
    assert [set(stop.altitudes_m) for stop in stops] == [{60}, {50}, {50}, {50}]
    finish(sim, app)
    sim.run(200, until=lambda: not fresh(drone).airborne)
    landed_at = drone.telemetry.filter(airborne=True).latest("time").time
    assert abs((landed_at - mission.lands_at).total_seconds()) < 1
    for lane in lanes:
        assert photos_east_m(lane) == list(range(400, 601, 20))
        assert set(lane.photos.values_list("height_m", "simulated")) == {(50, True)}
    assert not Photo.across_tenants.filter(file=None).exists()
    assert len(app.events.filter(type="task.completed")[0].data["files"]) == 11


def test_a_new_mission_does_not_interrupt_a_lane(sim, drone, app):
    lane = begin_long_lane(sim, app)
    before = active_mission(drone)
    make_task(app, near(1500, 100))
    sim.region.zones.create(name="elsewhere", area=box(500, 1000, 700, 1200))
    sim.supervise()
    assert active_mission(drone) != before
    assert distance_m(stops_ahead(drone)[0].at, sim.position(drone)) < 1
    finish(sim, app)
    assert photos_east_m(lane) == EVERY_20_M
    assert lane.photos.values("stop_id").distinct().count() == 1


def test_a_recalled_lane_keeps_its_photos_until_it_is_flown_again(
    sim, drone, app, django_capture_on_commit_callbacks
):
    lane = begin_long_lane(sim, app)
    commands.recall(drone=drone, user=None)
    sim.run(200)
    first = list(lane.files.values_list("content", flat=True))
    assert fresh(lane).status == "pending"
    assert photos_east_m(lane) == EVERY_20_M[: len(first)] != EVERY_20_M
    assert all(map(default_storage.exists, first))
    [used] = record("usage")
    assert (used["app"], used["completed"]) == (app.name, "0")

    commands.resume(drone=drone, user=None)
    with django_capture_on_commit_callbacks(execute=True):
        finish(sim, app)
    assert photos_east_m(lane) == EVERY_20_M
    assert ResultFile.across_tenants.count() == len(EVERY_20_M)
    assert not any(map(default_storage.exists, first))


def test_a_failed_lane_that_is_flown_again_keeps_its_photos_until_then(sim, drone, app):
    job = app.jobs.create(name="Field", created_at=sim.clock.now())
    add_tasks(job=job, specs=read_features(app, [lane_feature("row", **LONG)]))
    job.tasks.update(attempts=MAX_ATTEMPTS - 1)
    sim.run(200, step_s=10, until=lambda: photos_of(job).count() > 15)
    stop, taken = drone.stops.get(state="started"), photos_of(job).count()
    reports.report_failed(drone=drone, stop_id=stop.pk, reason="The camera jammed.")
    assert fly_again(job=job) == 1
    lane = job.tasks.get(superseded=False)
    assert photos_of(job).count() == lane.files.count() == taken

    late = Shot(number=999, position=near(800, 0), altitude_m=50, taken_at=sim.clock.now())
    reports.report_photos(drone=drone, stop_id=stop.pk, shots=[late])
    assert photos_of(job).count() == taken + 1
    sim.run(1500, until=lambda: fresh(lane).ended_at)
    assert photos_east_m(lane) == EVERY_20_M
    assert ResultFile.across_tenants.count() == len(EVERY_20_M)


@pytest.mark.parametrize("silent_s", [30, 150])
def test_photos_outlast_a_lost_link(sim, drone, app, silent_s):
    lane = begin_long_lane(sim, app)
    sim.cut_link(drone, silent_s)
    finish(sim, app)
    assert photos_east_m(lane) == EVERY_20_M


def test_a_zone_across_a_lane_ends_it_until_the_zone_does(sim, drone, app):
    lane = begin_long_lane(sim, app)
    sim.region.zones.create(name="fire", area=box(1000, -50, 1100, 50), ends_at=sim.in_s(300))
    sim.run(200)
    assert (fresh(lane).status, lane.reason) == ("pending", "in_no_fly_zone")
    assert max(photos_east_m(lane)) < 900
    finish(sim, app)
    assert photos_east_m(lane) == EVERY_20_M


def test_a_lane_keeps_its_height_over_a_hill(sim, drone, app):
    def hill(east_m, _north_m):
        return 100 + 70 * np.exp(-(((east_m - 800) / 300) ** 2))

    give_terrain(sim.region, hill)
    lane = make_lane(app, **LONG)
    finish(sim, app)
    assert photos_east_m(lane) == EVERY_20_M
    for photo in lane.photos.all():
        ground_m = hill(distance_m(near(), lon_lat(photo.position)), 0)
        assert photo.altitude_m - ground_m == pytest.approx(photo.height_m, abs=0.5)
        assert 0.99 * 50 < photo.height_m < 1.05 * 50


def test_drones_that_share_a_field_keep_apart(sim, app):
    Region.objects.update(max_wind_mps=2)
    for _ in range(3):
        make_drone(sim.region, endurance_s=600, recharge_s=300, sensors=["camera"])
    make_field(app, 12, photo_spacing_m=200)
    finish(sim, app, 2400)
    assert Photo.across_tenants.values("drone").distinct().count() > 1
    assert nearest_m(tracks_of(sim.region)) >= 30


def test_only_a_drone_with_a_trigger_and_a_fitting_camera_gets_a_lane(sim, app):
    coarse = replace(USUAL_CAMERA, width_px=2736, height_px=1824).to_wire()
    make_drone(sim.region)
    make_drone(sim.region, sensors=["camera"], camera=coarse)
    old = make_drone(sim.region, sensors=["camera"], driver="http", declares_legs=True)
    old.reported_at = sim.clock.now()
    old.save()
    lane = make_lane(app, sensors=[], camera=USUAL_CAMERA.to_wire())
    sim.fly(1)
    sim.plan()
    assert fresh(lane).reason == "no_sensor"
    fitting = make_drone(sim.region, sensors=["camera"], camera=USUAL_CAMERA.to_wire())
    finish(sim, app)
    assert {photo.drone for photo in lane.photos.all()} == {fitting}


def test_a_lane_that_cannot_be_flown_says_why(sim, drone, app):
    lanes = {
        "too_low": make_lane(app, altitude_m=10),
        "above_ceiling": make_lane(app, altitude_m=200),
        "out_of_range": make_lane(app, (-3900, -3900), (3900, 3900)),
    }
    sim.plan()
    assert [fresh(lane).reason for lane in lanes.values()] == list(lanes)
