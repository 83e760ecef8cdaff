"""Lanes for tests to fly."""

from fleet.geometry import to_point
from scheduling.tasks.features import task_feature
from tests.support.world import make_task, near

TERMS = {"altitude_m": 50, "photo_spacing_m": 20, "sensors": ["camera"]}


def lane_feature(key, start_m=(100, 0), end_m=(300, 0), **properties):
    """Its ends are metres east and north of the base."""
    return task_feature(key, near(*start_m), near(*end_m), TERMS | properties)


def make_lane(app, start_m=(100, 0), end_m=(300, 0), **fields):
    return make_task(app, near(*start_m), end=to_point(near(*end_m)), **TERMS | fields)
