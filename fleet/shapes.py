"""Geometries from numbers that a person gave. No text of theirs reaches GEOS or GDAL."""

import re
from typing import Any

from django.contrib.gis.geos import LineString, Point, Polygon
from django.core.exceptions import ValidationError

from fleet.geometry import SPHERE, LonLat, to_point

MAX_CORNERS = 10_000
SMALLEST_M2 = 1.0


def checked_point(position: Any) -> Point:
    """From `[longitude, latitude]`. Raises `ValidationError`."""
    return to_point(_place(position, "The place"))


def checked_line(positions: Any) -> LineString:
    """From GeoJSON positions. Raises `ValidationError`."""
    if not _is_list(positions) or len(positions) > MAX_CORNERS:
        raise ValidationError(f"A line is a list of at most {MAX_CORNERS:,} points.")
    places = [_place(point, f"Point {number}") for number, point in enumerate(positions, 1)]
    if len(set(places)) < 2:
        raise ValidationError("A line needs at least two different points.")
    return LineString(places, srid=4326)


def checked_polygon(rings: Any) -> Polygon:
    """From GeoJSON rings, the outline first, closed or not. Raises `ValidationError`."""
    if not _is_list(rings) or not rings or not all(map(_is_list, rings)):
        raise ValidationError("An area is a list of rings, each a list of corners.")
    if sum(map(len, rings)) > MAX_CORNERS:
        raise ValidationError(f"An area can have at most {MAX_CORNERS:,} corners.")
    polygon = Polygon(*map(_ring, rings), srid=4326)
    west, _, east, _ = polygon.extent
    if east - west > 180:
        raise ValidationError("An area cannot cross the 180th meridian. Split it in two.")
    reason = polygon.valid_reason
    if place := re.search(r"\[(\S+) (\S+)\]", reason):
        lon, lat = map(float, place.groups())
        trouble = "A hole is misplaced" if "Hole" in reason else "The outline crosses itself"
        raise ValidationError(f"{trouble} near longitude {lon:.5f}, latitude {lat:.5f}.")
    if area_m2(polygon) < SMALLEST_M2:
        raise ValidationError("The outline encloses less than a square metre.")
    return polygon


def area_m2(polygon: Polygon) -> float:
    rings: Any = polygon.coords
    outline, *holes = (
        abs(SPHERE.polygon_area_perimeter([x for x, _ in ring], [y for _, y in ring])[0])
        for ring in rings
    )
    return float(outline - sum(holes))


def _ring(corners: list[Any]) -> list[LonLat]:
    places = [_place(corner, f"Corner {number}") for number, corner in enumerate(corners, 1)]
    if len(set(places)) < 3:
        raise ValidationError("An area needs at least three different corners.")
    return places if places[0] == places[-1] else [*places, places[0]]


def _place(position: Any, name: str) -> LonLat:
    is_pair = _is_list(position) and len(position) in (2, 3)
    if not is_pair or any(isinstance(n, bool) or not isinstance(n, int | float) for n in position):
        raise ValidationError(f"{name} must be two numbers: longitude, latitude.")
    lon, lat = position[:2]
    if not -180 <= lon <= 180:
        raise ValidationError(f"{name} needs a longitude from -180 to 180.")
    if not -90 <= lat <= 90:
        raise ValidationError(f"{name} needs a latitude from -90 to 90. Longitude comes first.")
    return float(lon), float(lat)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple)
