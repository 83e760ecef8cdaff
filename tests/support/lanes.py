"""Lanes for tests to fly."""

from dataclasses import replace

from fleet.geometry import distance_m, lon_lat, to_point
from fleet.missions import Corner, Lane
from scheduling.tasks.features import task_feature
from tests.support.sorties import waypoint_for
from tests.support.world import BASE, make_task, near

TERMS = {"altitude_m": 50, "photo_spacing_m": 20, "sensors": ["camera"]}


def lane_feature(key, start_m=(100, 0), end_m=(300, 0), **properties):
    """Its ends are metres east and north of the base."""
    return task_feature(key, near(*start_m), near(*end_m), TERMS | properties)


def make_lane(app, start_m=(100, 0), end_m=(300, 0), **fields):
    return make_task(app, near(*start_m), end=to_point(near(*end_m)), **TERMS | fields)


def make_field(app, lanes, length_m=400, west_m=400, apart_m=25, **fields):
    """Lanes side by side, which run east from `west_m`."""
    norths_m = (number * apart_m for number in range(lanes))
    return [make_lane(app, (west_m, y), (west_m + length_m, y), **fields) for y in norths_m]


def lane_stop(app, start_m=(100, 0), end_m=(300, 0), altitudes_m=(50, 50), task=None):
    """For a mission made by hand. Its corners lie evenly along it."""
    (west, south), (east, north), steps = start_m, end_m, len(altitudes_m) - 1
    places = [
        near(west + (east - west) * n / steps, south + (north - south) * n / steps)
        for n in range(steps + 1)
    ]
    lane = Lane(tuple(map(Corner, places, altitudes_m)), TERMS["photo_spacing_m"])
    task = task or make_lane(app, start_m, end_m, status="scheduled")
    stop = waypoint_for(task, "visit", places[0])
    return replace(stop, lane=lane, altitude_m=altitudes_m[0])


def photos_east_m(task):
    """How far east of the base each was taken, to the metre, from the west."""
    places = (lon_lat(photo.position) for photo in task.photos.all())
    return sorted(round(distance_m((BASE[0], lat), (lon, lat))) for lon, lat in places)
