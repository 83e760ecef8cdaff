"""The driver against an implementation of MAVLink that shares no code with it."""

import pytest
from pymavlink.dialects.v20 import common as mav

from fleet.drivers.mavlink import pace
from fleet.geometry import distance_m
from tests.support.mavsdk_drone import MavsdkDrone
from tests.support.sorties import delivery, issue, statuses, visit
from tests.support.world import BASE, near


def test_mavsdk_flies_a_mission_and_its_replacement_over_a_lossy_link(open_field, monkeypatch):
    peer = MavsdkDrone(loss=0.1)
    field = open_field(peer)
    monkeypatch.setattr(pace, "REPLY_S", 0.3)
    first, dropped = visit(field.app, near(100)), visit(field.app, near(900))
    issue(field.drone, first, dropped)

    def hover(until):
        field.wait(until, meanwhile=peer.publish)

    field.fly(lambda: distance_m(peer.position, first.at) < 1)
    hover(lambda: field.drone.airborne and distance_m(field.drone.position.coords, first.at) < 1)
    field.fly(lambda: peer.items[peer.current].y == round(dropped.at[0] * 1e7))
    hover(lambda: statuses(first) == ["completed"])

    pickup, dropoff = delivery(field.app, near(100, 200), near(0, 200), altitude_m=3)
    uploads = peer.uploads
    issue(field.drone, pickup, dropoff, origin=first.at, via_home=[near(-50, 100)])
    hover(lambda: peer.uploads > uploads)
    field.fly(lambda: peer.items[peer.current].command == mav.MAV_CMD_NAV_RETURN_TO_LAUNCH)
    hover(lambda: statuses(dropoff) == ["completed"])
    field.land()

    assert statuses(first, dropoff, dropped) == ["completed", "completed", "pending"]
    assert min(distance_m(place, dropped.at) for place in peer.visited) > 500
    assert peer.visited[-2:] == [pytest.approx(near(-50, 100)), pytest.approx(BASE)]
    assert field.drone.battery == pytest.approx(0.9, abs=0.011)
    assert any(kind.startswith("MISSION_") for kind in peer.lost)
