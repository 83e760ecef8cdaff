"""Steps that the tests of MAVLink flights share."""

import pytest
from pymavlink.dialects.v20 import common as mav

from fleet.geometry import distance_m
from tests.support.sorties import issue, visit
from tests.support.world import near

A, B, C = near(100), near(200), near(200, 100)


def is_at(field, place):
    return distance_m(field.autopilot.position, place) < 1


def passed(field, place):
    return any(distance_m(point, place) < 1 for point in field.autopilot.track)


def hover_at(field, place):
    field.fly(lambda: is_at(field, place) and field.autopilot.hovers)


def gripper_actions(field):
    return [
        (action, pytest.approx(place), altitude_m)
        for command, action, place, altitude_m in field.autopilot.actions
        if command == mav.MAV_CMD_DO_GRIPPER
    ]


def set_off(field, *places, **fields):
    stops = [visit(field.app, place, **fields) for place in places]
    issue(field.drone, *stops)
    field.take_off()
    return stops


def await_new_mission(field, uploads):
    field.wait(lambda: field.autopilot.uploads > uploads and field.autopilot.mode == "mission")
