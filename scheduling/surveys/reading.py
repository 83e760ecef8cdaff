"""From a survey as it was sent to a `Survey`, or to a problem that names the field."""

import math
from collections import Counter
from typing import Any

import shapely
from django.core.exceptions import ValidationError
from shapely.geometry.base import BaseGeometry

from fleet.cameras import USUAL_CAMERA, Camera
from fleet.geometry import SPHERE, distance_m
from fleet.models import Drone, Region
from fleet.shapes import MAX_CORNERS, checked_line, checked_polygon
from mobius_core.problems import Problem, refuse_unknown
from scheduling.surveys.survey import Survey

USUAL_OVERLAP = 0.7
MAX_PARTS = 200
MAX_EXTENT_M = 200_000
RANGES = {
    "width_m": (1, 2_000),
    "gsd_cm": (0.01, 1_000),
    "altitude_m": (2, 10_000),
    "front_overlap": (0, 0.95),
    "side_overlap": (0, 0.95),
}
TASK_TERMS = ("priority", "earliest", "deadline")  # each lane gets them, as any task would
MEMBERS = ("geometry", "camera", *RANGES, *TASK_TERMS)


def refusal(name: str, message: str) -> Problem:
    return Problem(message, field=f"survey.{name}")


def camera_of(region: Region) -> Camera:
    """The region's own: the one that most of its drones carry."""
    drones = region.drones.exclude(duty=Drone.Duty.RETIRED).exclude(work=Drone.Work.DELIVERIES)
    stated = (drone.camera_model for drone in drones if drone.flies_lanes)
    cameras = Counter(camera for camera in stated if camera)
    return max(cameras, key=cameras.__getitem__, default=USUAL_CAMERA)


def read_survey(region: Region, given: Any) -> tuple[Survey, list[str]]:
    """With warnings of what it could not take as it was asked."""
    if not isinstance(given, dict):
        raise Problem("Must be an object with `geometry` and `gsd_cm`.", field="survey")
    refuse_unknown(given, MEMBERS, "A survey", "survey.")
    numbers = {name: _number(given, name) for name in RANGES if given.get(name) is not None}
    try:
        geometry = _geometry(given.get("geometry"))
    except ValidationError as error:
        raise refusal("geometry", error.messages[0]) from None
    _check_place(region, geometry)
    if (is_area := geometry.area > 0) == ("width_m" in numbers):
        wrong = "Only a corridor, which is a line, has one." if is_area else "A corridor needs one."
        raise refusal("width_m", wrong)
    camera = _camera(region, given.get("camera"))
    altitude_m, warnings = _height(region, camera, numbers)
    front, side = (numbers.get(f"{name}_overlap", USUAL_OVERLAP) for name in ("front", "side"))
    return Survey(geometry, numbers.get("width_m"), camera, altitude_m, front, side), warnings


def _number(given: dict[str, Any], name: str) -> float:
    least, most = RANGES[name]
    if type(given[name]) not in (int, float) or not least <= given[name] <= most:
        example = ", such as 0.7 for 70%" if name.endswith("overlap") else ""
        raise refusal(name, f"Must be a number from {least:,} to {most:,}{example}.")
    return float(given[name])


def _geometry(given: Any) -> BaseGeometry:
    match given:
        case {"type": "Polygon" | "LineString" as kind, "coordinates": part}:
            parts = [part]
        case {"type": "MultiPolygon" | "MultiLineString" as kind, "coordinates": [*parts]} if parts:
            pass
        case _:
            raise ValidationError("Must be a GeoJSON Polygon or LineString, or several of either.")
    if len(parts) > MAX_PARTS:
        raise ValidationError(f"A survey can have at most {MAX_PARTS} parts.")
    shapes, corners = list[BaseGeometry](), 0
    for part in parts:
        shape = checked_polygon(part) if "Polygon" in kind else checked_line(part)
        shapes.append(shapely.from_wkb(bytes(shape.wkb)))
        if (corners := corners + shape.num_coords) > MAX_CORNERS:
            raise ValidationError(f"A survey can have at most {MAX_CORNERS:,} corners.")
    if len(shapes) == 1:
        return shapes[0]
    if "Polygon" in kind:
        return shapely.union_all(shapes)
    return shapely.MultiLineString([shapely.get_coordinates(line) for line in shapes])


def _check_place(region: Region, geometry: BaseGeometry) -> None:
    outline = shapely.from_wkb(bytes(region.area.wkb))
    if not outline.intersects(geometry):
        is_swapped = outline.intersects(shapely.transform(geometry, lambda places: places[:, ::-1]))
        hint = " The axes look swapped: longitude comes first." if is_swapped else ""
        raise refusal("geometry", f"It lies outside the region {region.name}.{hint}")
    west, south, east, north = geometry.bounds
    if east - west > 90 or distance_m((west, south), (east, north)) > MAX_EXTENT_M:
        raise refusal("geometry", f"A survey can be at most {MAX_EXTENT_M // 1000} km across.")
    if not geometry.area and SPHERE.geometry_length(geometry) > MAX_EXTENT_M:
        raise refusal("geometry", f"A corridor can be at most {MAX_EXTENT_M // 1000} km long.")


def _camera(region: Region, given: Any) -> Camera:
    try:
        return camera_of(region) if given is None else Camera.read(given)
    except ValueError as error:
        raise refusal("camera", str(error)) from None


def _height(region: Region, camera: Camera, numbers: dict[str, float]) -> tuple[float, list[str]]:
    """A resolution that is coarser than the ceiling gives is bettered, not refused."""
    least_m, ceiling_m = region.min_height_m, region.ceiling_m
    if ("gsd_cm" in numbers) == ("altitude_m" in numbers):
        raise refusal("gsd_cm", "Give either the ground resolution or the height, `altitude_m`.")
    if "altitude_m" in numbers:
        if not least_m <= numbers["altitude_m"] <= ceiling_m:
            band = f"from {least_m:g} m above the ground to the ceiling, {ceiling_m:g} m"
            raise refusal("altitude_m", f"In {region.name} lanes are flown {band}.")
        return numbers["altitude_m"], []
    height_m = round(camera.height_m(numbers["gsd_cm"]), 2)
    if height_m < least_m:
        finest_cm = math.ceil(camera.gsd_cm(least_m) * 100) / 100
        raise refusal(
            "gsd_cm",
            f"That needs a height of {height_m:.1f} m, and no drone flies below {least_m:g} m. "
            f"The finest that this camera can give is {finest_cm:g} cm.",
        )
    if height_m <= ceiling_m:
        return height_m, []
    return ceiling_m, [
        f"That resolution needs a height of {height_m:.0f} m. It is flown at the ceiling, "
        f"{ceiling_m:g} m, which gives a finer one: {camera.gsd_cm(ceiling_m):.2f} cm."
    ]
