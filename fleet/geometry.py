"""Places as plain [longitude, latitude] pairs."""

import math
from collections.abc import Sequence

from django.contrib.gis.geos import Point
from pyproj import Geod

LonLat = tuple[float, float]

# The sphere that plans are made on, so that flights take the time that was planned.
SPHERE = Geod(a=6_371_008.8, f=0)
BASE_RADIUS_M = 100.0


def lon_lat(place: Point | Sequence[float]) -> LonLat:
    return (place.x, place.y) if isinstance(place, Point) else (place[0], place[1])


def to_point(place: Sequence[float]) -> Point:
    return Point(place[0], place[1], srid=4326)


def distance_m(a: LonLat, b: LonLat) -> float:
    return float(SPHERE.inv(*a, *b)[2])


def bearing_deg(a: LonLat, b: LonLat) -> float:
    return float(SPHERE.inv(*a, *b)[0])


def toward(a: LonLat, b: LonLat, metres: float) -> LonLat:
    """The place so far from `a` on the straight way to `b`, and never beyond either."""
    bearing, _, length_m = SPHERE.inv(*a, *b)
    if not 0 < metres < length_m:
        return a if metres <= 0 else b
    return lon_lat(SPHERE.fwd(*a, bearing, metres))


def nearest_between(place: LonLat, a: LonLat, b: LonLat) -> LonLat:
    """On the straight way from `a` to `b`."""
    bearing, _, metres = SPHERE.inv(*a, *place)
    return toward(a, b, metres * math.cos(math.radians(bearing - bearing_deg(a, b))))


def is_at_base(place: LonLat, bases: Sequence[LonLat]) -> bool:
    return any(distance_m(place, base) <= BASE_RADIUS_M for base in bases)
