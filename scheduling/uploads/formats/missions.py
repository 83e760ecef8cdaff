"""MAVLink missions: QGroundControl's `.plan`, and the `QGC WPL 110` text of Mission Planner."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from scheduling.uploads.geometry import circle, listed, members, position
from scheduling.uploads.limits import MAX_FEATURES, check_count
from scheduling.uploads.numerals import finite, is_blank
from scheduling.uploads.problems import UploadError, located, quoted
from scheduling.uploads.projection import reproject
from scheduling.uploads.records import Path, Reading, Record, Shapes

WPL = re.compile(r"\s*+(?:#[^\r\n]*+\s++){0,20}QGC WPL \d+")
WAYPOINTS = (16, 82)  # straight and spline
OTHER_NAVIGATION = (17, 18, 19, 21, 22, 31, 84, 85)
KEEP_IN, KEEP_OUT_CORNER, KEEP_OUT_CIRCLE = (5001, 5003), 5002, 5004
ABOVE_SEA, ABOVE_GROUND = (0, 5), (3, 6, 10, 11)  # frames; the ground is at home or below
ABOVE_TERRAIN = (10, 11)
KEEP_IN_NOTE = "Fences that keep a drone in are not no-fly zones and were skipped"


class Item(NamedTuple):
    command: float
    frame: float
    first: Any  # the hold time of a waypoint, or the size of a fence
    lat: Any
    lon: Any
    altitude: Any


def read_plan(reading: Reading, plan: dict[str, Any]) -> None:
    mission = members(plan.get("mission"), "mission")
    items = [
        entry for part in ("items", "complexItems") for entry in listed(mission.get(part), part)
    ]
    for number, entry in enumerate(items, 1):
        where = f"item {number}"
        with located(where):
            for item in _plan_items(members(entry, "item"), where, reading):
                _add_waypoint(item, where, reading)
    fence = members(plan.get("geoFence"), "geoFence")
    old_style = [{"polygon": fence["polygon"]}] if fence.get("polygon") else []
    shapes = listed(fence.get("polygons"), "polygons") + listed(fence.get("circles"), "circles")
    for number, shape in enumerate(old_style + shapes, 1):
        where = f"fence {number}"
        with located(where):
            if members(shape, "fence").get("inclusion", True):
                reading.warnings.add(KEEP_IN_NOTE, where)
            else:
                _add_fence(_fence_ring(shape), where, reading)
    reproject(reading.records, reading, "")


def read_waypoints(reading: Reading, text: str) -> None:
    check_count(max(map(text.count, "\r\n")), 2 * MAX_FEATURES, "lines")
    corners: Path = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        where, line = f"line {number}", line.strip()
        if not line or line.startswith("#") or WPL.match(line):
            continue
        with located(where):
            sequence, item = _wpl_item(line)
            if item.command == KEEP_OUT_CORNER:
                corners.append(position([item.lon, item.lat]))
                if len(corners) >= finite(item.first):
                    _add_fence(corners, where, reading)
                    corners = []
            elif item.command == KEEP_OUT_CIRCLE:
                _add_fence(circle(position([item.lon, item.lat]), item.first), where, reading)
            elif item.command in KEEP_IN:
                reading.warnings.add(KEEP_IN_NOTE, where)
            elif sequence == 0:
                reading.warnings.add("Item 0 is the home position and was skipped", where)
            else:
                _add_waypoint(item, where, reading)
    if corners:
        raise UploadError("The last fence has fewer corners than it says.")
    reproject(reading.records, reading, "")


def _wpl_item(line: str) -> tuple[float, Item]:
    cells = line.replace(";", " ").split(maxsplit=20)
    is_spaced = len(cells) > 10 and not cells[0].endswith(",")
    cells = [c.replace(",", ".") for c in cells] if is_spaced else line.split(",", 20)
    if len(cells) < 11:
        raise UploadError(f"A mission item has 12 values, and this has {len(cells)}.")
    sequence, frame, command = (finite(cells[index]) for index in (0, 2, 3))
    return sequence, Item(command, frame, cells[4], cells[8], cells[9], cells[10])


def _plan_items(entry: dict[str, Any], where: str, reading: Reading) -> Iterator[Item]:
    entries = [entry]
    if entry.get("type") == "ComplexItem":
        transects = members(entry.get("TransectStyleComplexItem"), "TransectStyleComplexItem")
        if not (entries := listed(transects.get("Items"), "Items")):
            _add_pattern(entry, where, reading)
    for simple in (members(entry, "item") for entry in entries):
        # Early versions keep the position apart from the other parameters.
        params = listed(simple.get("params"), "params") or [simple.get("param1"), 0, 0, 0]
        params += listed(simple.get("coordinate"), "coordinate")
        if len(params) >= 7:
            command, frame = finite(simple.get("command")), finite(simple.get("frame"))
            yield Item(command, frame, params[0], *params[4:7])
        elif simple.get("command") in WAYPOINTS:
            raise UploadError("A waypoint needs seven params.")


def _add_pattern(entry: dict[str, Any], where: str, reading: Reading) -> None:
    """Without its waypoints, a survey is still an area to sample, and a corridor a line."""
    kind = entry.get("complexItemType")
    reading.warnings.add(f"The file holds no waypoints for {quoted(kind)}", where)
    if reading.wants_areas:
        return
    if kind == "survey" and (outline := _path(entry, "polygon")):
        reading.add(Record(where, Shapes(areas=[[outline]]), {}))
    elif kind == "CorridorScan" and (line := _path(entry, "polyline")):
        reading.add(Record(where, Shapes(lines=[line]), {}))


def _add_waypoint(item: Item, where: str, reading: Reading) -> None:
    if item.command in OTHER_NAVIGATION:
        reading.warnings.add("Take-offs, landings and loiters are not tasks", where)
    if item.command not in WAYPOINTS:
        return
    record = Record(where, Shapes(), {})
    # 0, 0 means "where the drone is".
    if not (is_blank(item.lon) or is_blank(item.lat)) and any(at := position([item.lon, item.lat])):
        if item.frame not in (*ABOVE_SEA, *ABOVE_GROUND):
            raise UploadError(f"Frame {item.frame:g} does not give latitude and longitude.")
        record.shapes.points.append(at)
    if not is_blank(item.first) and finite(item.first) > 0:
        record.properties["service_s"] = finite(item.first)
    if not is_blank(item.altitude):
        is_above_ground = item.frame in ABOVE_GROUND
        add_altitude(record, finite(item.altitude), reading, is_above_ground=is_above_ground)
        record.follows_ground = item.frame in ABOVE_TERRAIN
    reading.add(record)


def add_altitude(record: Record, metres: float, reading: Reading, *, is_above_ground: bool) -> None:
    if is_above_ground and metres > 0:
        record.properties["altitude_m"] = metres
    elif metres:
        record.properties["mission_altitude_m"] = metres
        reading.warnings.add("Altitudes that are not above the ground are not flown", record.where)
        reading.fates["mission_altitude_m"] = "Kept: not above the ground, so not flown"


def _fence_ring(shape: dict[str, Any]) -> Path:
    if round_one := members(shape.get("circle"), "circle"):
        lat, lon = position(round_one.get("center"))
        return circle((lon, lat), round_one.get("radius"))
    return _path(shape, "polygon")


def _path(shape: dict[str, Any], name: str) -> Path:
    """A plan puts latitude first."""
    return [(lon, lat) for lat, lon in map(position, listed(shape.get(name), name))]


def _add_fence(ring: Path, where: str, reading: Reading) -> None:
    reading.add(Record(where, Shapes(areas=[[ring]]), {}, periods=[(None, None)]))
