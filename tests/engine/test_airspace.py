import math
import random
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra

from scheduling.engine import SOLVERS, plan_round
from scheduling.engine.airspace import Airspace
from scheduling.engine.model import build
from scheduling.engine.problem import Task
from tests.support.problems import cluster, round_trips


def square(x, y, half):
    return [(x - half, y - half), (x + half, y - half), (x + half, y + half), (x - half, y + half)]


def random_zones(chance, count):
    def star(x, y):
        angles = [(n + chance.random() * 0.8) * math.tau / 6 for n in range(6)]
        radii = [chance.uniform(40, 170) for _ in angles]
        return [
            (x + r * math.cos(a), y + r * math.sin(a)) for a, r in zip(angles, radii, strict=True)
        ]

    return [star(chance.uniform(0, 1000), chance.uniform(0, 1000)) for _ in range(count)]


def shortest_by_brute_force(zones, start, end):
    closed = shapely.union_all([shapely.Polygon(zone) for zone in zones])
    points = [start, end, *shapely.get_coordinates(closed.buffer(1.6, join_style="mitre"))]
    lengths, clear_of = np.zeros((len(points),) * 2), closed.buffer(1.4)
    shapely.prepare(clear_of)
    for (i, a), (j, b) in combinations(enumerate(points), 2):
        if not clear_of.intersects(shapely.LineString([a, b])):
            lengths[i, j] = math.dist(a, b)
    return dijkstra(lengths, False, 0)[1]


@pytest.mark.parametrize("seed", range(8))
def test_ways_are_shortest_and_keep_a_metre_clear(seed):
    chance = random.Random(seed)
    zones = random_zones(chance, 8)
    airspace, closed = Airspace(zones, planar=True), list(map(shapely.Polygon, zones))
    points = [(chance.uniform(0, 1000), chance.uniform(0, 1000)) for _ in range(4)]
    for start, end in pairwise(map(airspace.nearest_allowed, points)):
        path = [start, *airspace.path(start, end), end]
        assert shapely.distance(shapely.LineString(path), closed).min() >= 1
        assert shapely.LineString(path).length <= shortest_by_brute_force(zones, start, end) + 0.5


def test_a_way_never_slips_through_two_corners_and_leaves_from_beside_a_wall():
    airspace = Airspace([square(0, 0, 10)], planar=True)
    assert airspace.path((-20, -20), (20, 20))
    assert len(airspace.path((-11.1, 0), (11.1, 0))) == 2
    assert airspace.path((-20, 0), (-10.5, 0)) is None


def test_ways_stay_inside_the_boundary_and_an_enclosed_place_has_none():
    ell = [(0, 0), (100, 0), (100, 20), (20, 20), (20, 100), (0, 100)]
    [turn] = Airspace([], ell, planar=True).path((100, 10), (10, 90))
    assert turn == pytest.approx((20, 20), abs=0.5)
    assert Airspace([square(50, 10, 15)], ell, planar=True).path((90, 10), (10, 90)) is None


def test_a_metre_is_kept_in_degrees_too():
    zone = [(10 + x / 55_597, 60 + y / 111_195) for x, y in square(0, 0, 50)]
    for lon, lat in Airspace([zone]).path((9.998, 60.0001), (10.002, 60.0001)):
        assert abs(lon - 10) * 55_597 > 51
        assert 51 < (lat - 60) * 111_195 < 52


@pytest.mark.parametrize("tabled", [0, 2500])
@pytest.mark.parametrize("solver", SOLVERS)
def test_both_solvers_plan_with_the_true_times(solver, tabled, monkeypatch):
    monkeypatch.setattr(build, "TABLED_PLACES_WITH_WALLS", tabled)
    wall = [(400, -3000), (420, -3000), (420, 3000), (400, 3000)]
    problem = round_trips([Task("behind", "a", (800, 0)), *cluster("a", (-500, 0), 100, 5)], 1)
    walled = plan_round(replace(problem, no_fly=[wall]), solver=solver, iterations=30)
    assert walled.unserved == {"behind": "out_of_range"}
    zones = random_zones(random.Random(1), 6)
    busy = round_trips(cluster("a", (500, 500), 600, 70), 1, no_fly=zones)
    [route] = plan_round(busy, solver=solver, iterations=30).routes
    assert any(stop.via for stop in route.stops)
