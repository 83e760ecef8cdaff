"""The shapes of fences."""

import random

import numpy as np
import pytest
import shapely
from pymavlink.dialects.v20 import common as mav

from fleet.drivers.mavlink.bounds import Area, Bounds
from fleet.drivers.mavlink.fence import ROOM, build_fence
from tests.support.autopilot import fence_allows
from tests.support.world import BASE, near

CIRCLE = mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION


def blob(dice, east_m, north_m, radius_m, corners, roughness):
    turns = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    radii = [radius_m * dice.uniform(1 - roughness, 1) for _ in turns]
    places = map(near, east_m + radii * np.cos(turns), north_m + radii * np.sin(turns))
    return Area(str(dice.random()), shapely.Polygon(places))


def as_sent(fence):
    return [
        mav.MAVLink_mission_item_int_message(
            1, 1, 0, item.frame, item.command, 0, 1, *item.params[:4], *item.xy, 0
        )
        for item in fence.items
    ]


@pytest.mark.parametrize("seed", range(12))
def test_a_fence_fits_and_never_closes_what_is_open(seed):
    dice = random.Random(seed)
    region = blob(dice, 0, 0, 3000, dice.choice([4, 30, 300]), 0.5)
    zones = [
        blob(dice, *(dice.uniform(-2500, 2500) for _ in "xy"), 400, dice.choice([3, 9, 60]), 0.7)
        for _ in range(dice.choice([1, 5, 40]))
    ]
    fence = build_fence(Bounds(region, tuple(zones), 120), BASE)
    assert sum(2 if item.command == CIRCLE else 1 for item in fence.items) <= ROOM

    closed = shapely.union_all([zone.shape for zone in zones]).buffer(2e-5)
    edge = shapely.get_coordinates((region.shape - closed).simplify(1e-6))
    items = as_sent(fence)
    assert all(fence_allows(items, tuple(place)) for place in dice.choices(edge, k=80))
    assert not fence_allows(items, near(6000))
    assert len(fence.keys) > 1 or not closed.intersects(region.shape)


def test_a_round_zone_takes_one_item_and_the_nearest_zones_come_first():
    dice = random.Random(0)
    region = blob(dice, 0, 0, 20_000, 4, 0)
    zones = [blob(dice, 300 * number, 0, 100, 64, 0) for number in range(40, 0, -1)]
    fence = build_fence(Bounds(region, tuple(zones), 120), BASE)
    radii = [item.params[0] for item in fence.items if item.command == CIRCLE]
    assert radii == [pytest.approx(100, abs=1)] * 28
    assert fence.keys[1:] == [zone.key for zone in zones[::-1][:28]]
    assert fence.summary == "The region, and 28 of 40 closed zones."
